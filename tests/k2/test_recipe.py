import json

import pytest
import torch

import asrkit
from asrkit.cli.main import main
from asrkit.recognizer.self_test import self_test

TINY = (
    "{network:{width:48,layers:2,bottleneck:12},"
    "train:{epochs:12,batch_seconds:8,checks:2,learning_rate:0.02}}"
)


@pytest.mark.parametrize(
    "settings",
    [
        ["am.steps=[{kind:mono,iterations:6,realign:3},{kind:neural}]"],
        ["am.steps=[{kind:neural}]", "am.neural.criterion=ctc"],
    ],
    ids=["lfmmi", "ctc"],
)
def test_a_recipe_trains_and_decodes_with_k2(toy_corpus, tmp_path, settings):
    places = [f"corpus.root={toy_corpus}", f"exp_dir={tmp_path}/exp"]
    assert (
        main(
            ["run", "monolingual", "am=tdnn", "engine=k2", f"am.neural={TINY}", *places, *settings]
        )
        == 0
    )
    assert json.loads((tmp_path / "exp/results.json").read_text())["test"]["error_rate"] < 10
    k2, native = (asrkit.load(tmp_path / "exp/model", engine=engine) for engine in ("k2", "native"))
    for clip in sorted(toy_corpus.rglob("*.wav"))[:5]:
        assert k2.transcribe(clip) == native.transcribe(clip) != ""


def test_the_self_test_passes_with_k2():
    findings = list(self_test(torch.device("cpu"), "k2"))
    assert [finding.broken for finding in findings] == [False] * 3, findings
