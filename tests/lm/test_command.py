import json
from pathlib import Path

import pytest

from asrkit.cli.main import main
from asrkit.lm.arpa import read_arpa


@pytest.fixture
def lm(make_text, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in {
        "a": make_text(200),
        "b": make_text(200, prefix="x"),
        "dev": make_text(20, seed=1),
    }.items():
        Path(f"{name}.txt").write_text("\n".join(map(" ".join, text)))

    def run(command, status=0):
        assert main(["lm", *command.split()]) == status
        return "".join(capsys.readouterr())

    return run


def test_train_mix_prune_and_evaluate(lm):
    lm("train a.txt a.arpa --order 4 --min-counts 1 1 2")
    lm("train b.txt b.safetensors --smoothing good-turing")
    assert float(lm("mix b.safetensors a.arpa mixed.arpa.gz --dev dev.txt").split()[0]) < 0.05
    lm("prune mixed.arpa.gz small.arpa --size 300")
    assert read_arpa("small.arpa").size == 300
    own, foreign = (
        json.loads(lm(f"ppl {model} dev.txt --json")) for model in ("small.arpa", "b.safetensors")
    )
    words = len(Path("dev.txt").read_text().split())
    assert (own["tokens"], own["oov"], foreign["tokens"], foreign["oov"]) == (
        words + 20,
        0,
        20,
        words,
    )
    assert 10 < own["perplexity"] < 40


def test_a_forgotten_output_does_not_cost_a_text(lm):
    assert "overwrite" in lm("train a.txt b.txt", status=2)
    assert Path("b.txt").read_text().startswith("x")


def test_text_is_not_a_model(lm):
    assert "ARPA" in lm("ppl a.txt dev.txt", status=2)
