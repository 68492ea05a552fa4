"""Accuracy on a few minutes of real speech. Each bound lies a few points above what is reached."""

import json

import pytest

from asrkit.cli.main import main
from asrkit.tables.loose import read_table, write_table


def excerpt(source, folder, sizes):
    """A corpus of evenly spread rows of each of the tables of `source`."""
    for split, size in zip(("train", "dev", "test"), sizes, strict=True):
        rows = read_table(source / f"{split}.tsv")
        chosen = rows[:: len(rows) // size][:size]
        located = [row | {"path": str(source / "clips" / row["path"])} for row in chosen]
        write_table(folder / f"{split}.tsv", located)
    return folder


def run(recipe, folder, *overrides):
    assert main(["run", recipe, f"exp_dir={folder}", *map(str, overrides)]) == 0
    return json.loads((folder / "results.json").read_text())["test"]


@pytest.fixture(scope="module")
def kichwa(data, tmp_path_factory):
    """Runs crosslingual on three minutes of Kichwa, with the LM of 600 training sentences."""
    home = tmp_path_factory.mktemp("kichwa")
    source = data / "speech/kichwa"
    corpus = excerpt(source, home / "corpus", (50, 15, 30))
    sentences = [row["sentence"] for row in read_table(source / "train.tsv")[::5]]
    (home / "text.txt").write_text("\n".join(sentences), encoding="utf-8")
    common = [f"lang={source / 'kichwa.yaml'}", f"corpus.root={corpus}", f"lm.text={home}/text.txt"]
    return lambda name, *more: run("crosslingual", home / name, *common, "lm.order=3", *more)


def test_the_universal_model_hears_kichwa_untrained_and_learns_from_three_minutes(kichwa, models):
    untrained = kichwa("untrained", "corpus.train_minutes=0")
    trained = kichwa("trained", "am.neural.augment.copies=0", "am.neural.train.epochs=8")
    assert untrained["cer"] < 16
    assert trained["cer"] < 9


def test_the_small_model_needs_no_encoder(kichwa, monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("ASRKIT_MODELS", str(tmp_path))
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    assert kichwa("small", "am.neural.train.epochs=8")["cer"] < 19
    assert "Starting from universal-small instead" in capsys.readouterr().err


def test_its_gmm_hears_kichwa_untrained(kichwa):
    assert kichwa("gmm", "am=gmm", "corpus.train_minutes=0")["cer"] < 40


@pytest.mark.parametrize("pieces", [0, 40])
def test_ctc_needs_no_gmm(data, models, tmp_path_factory, pieces):
    home = tmp_path_factory.getbasetemp() / "ctc"
    source = data / "speech/an4"
    if not home.exists():
        excerpt(source, home / "corpus", (100, 10, 30))
    results = run(
        "monolingual",
        home / str(pieces),
        *("lang=en", f"corpus.root={home / 'corpus'}", f"lexicon.path={source / 'lexicon.dic'}"),
        *("am=encoder", "am.steps=[{kind:neural}]", "am.neural.criterion=ctc", "lm.units=word"),
        f"am.neural.pieces={pieces}",
        "am.neural.network={width:128,layers:2,bottleneck:32}",
        "am.neural.train={epochs:10,batch_seconds:10,checks:1,learning_rate:0.006}",
        "am.neural.augment.copies=0",
    )
    assert results["error_rate"] < 17
