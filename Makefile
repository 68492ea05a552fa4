PYTHON ?= python3.11
K2_HASH = 5b5f709b12b9cd092b583984d0b7d940c9f898101259c998d68d1f4adefa48d4

.PHONY: demo test test-k2 lint benchmark

demo: .venv/.installed
	.venv/bin/asrkit run demo

test: .venv/.installed-dev
	OMP_NUM_THREADS=1 .venv/bin/pytest -n 2 --dist loadfile

test-k2: .venv-k2/.installed
	ASRKIT_REQUIRE_K2=1 .venv-k2/bin/pytest tests/k2

lint: .venv/.installed-dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

benchmark: .venv/.installed-dev
	.venv/bin/python benchmarks/run.py

.venv/bin/pip .venv-k2/bin/pip:
	$(PYTHON) -m venv $(firstword $(subst /, ,$@))

.venv/.installed: pyproject.toml | .venv/bin/pip
	.venv/bin/pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | .venv/bin/pip
	.venv/bin/pip install --quiet --editable '.[dev]'
	touch $@ .venv/.installed

# PyPI's only k2 is built for torch 1.13.1. Its files are misnamed, so the right one is chosen by its hash.
.venv-k2/.installed: pyproject.toml | .venv-k2/bin/pip
	.venv-k2/bin/pip install --quiet torch==1.13.1 'numpy<2' graphviz kaldi-decoder pytest --editable .
	echo 'k2==1.23.4 --hash=sha256:$(K2_HASH)' > .venv-k2/k2.txt
	.venv-k2/bin/pip install --quiet --no-deps --require-hashes -r .venv-k2/k2.txt
	touch $@
