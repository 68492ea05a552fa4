# The first supported Python that is present, unless PYTHON names one.
PYTHONS = python3.11 python3.12 python3.13 python3 python
PYTHON ?= $(shell for python in $(PYTHONS); do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)
K2_PYTHON ?= python3.11
BIN = $(if $(filter Windows_NT,$(OS)),Scripts,bin)
K2_HASH = 5b5f709b12b9cd092b583984d0b7d940c9f898101259c998d68d1f4adefa48d4

.PHONY: demo test test-k2 lint benchmark

test test-k2: export HF_HUB_OFFLINE = 1
# Compiling every installed module takes minutes, so each is compiled when imported, and kept.
unexport PYTHONDONTWRITEBYTECODE

demo: .venv/.installed
	.venv/$(BIN)/asrkit run demo

test: .venv/.installed-dev
	OMP_NUM_THREADS=1 .venv/$(BIN)/pytest -n 2 --dist loadfile

test-k2: .venv-k2/.installed
	ASRKIT_REQUIRE_K2=1 .venv-k2/bin/pytest tests/k2

lint: .venv/.installed-dev
	.venv/$(BIN)/ruff check .
	.venv/$(BIN)/ruff format --check .
	.venv/$(BIN)/mypy
	.venv/$(BIN)/lint-imports

benchmark: .venv/.installed-dev
	.venv/$(BIN)/python benchmarks/run.py

.venv/pyvenv.cfg:
	$(or $(PYTHON),$(error asrkit needs Python 3.11 or later: install it, or set PYTHON)) -m venv .venv

.venv-k2/pyvenv.cfg:
	@$(K2_PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11))' \
		|| { echo 'The k2 tests need Python 3.11: install it, or set K2_PYTHON.'; exit 1; }
	$(K2_PYTHON) -m venv .venv-k2

.venv/.installed: pyproject.toml | .venv/pyvenv.cfg
	.venv/$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | .venv/pyvenv.cfg
	.venv/$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/.installed

# PyPI's only k2 is built for torch 1.13.1. Its files are misnamed, so the right one is
# chosen by its hash.
.venv-k2/.installed: pyproject.toml | .venv-k2/pyvenv.cfg
	.venv-k2/bin/pip install --quiet --no-compile torch==1.13.1 'numpy<2' graphviz kaldi-decoder pytest --editable .
	echo 'k2==1.23.4 --hash=sha256:$(K2_HASH)' > .venv-k2/k2.txt
	.venv-k2/bin/pip install --quiet --no-deps --require-hashes -r .venv-k2/k2.txt
	touch $@
