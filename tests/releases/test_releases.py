"""What earlier releases stored must still open.

Each archive holds two experiments on the toy corpus, `gmm` and `tdnn`, as a release of that format left them, but for
their features, logs and reports. An archive is never made again.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import asrkit
from asrkit.cli.main import main
from asrkit.corpora.download import unpack
from asrkit.pipeline.compose import compose_config
from asrkit.pipeline.plan import plan
from asrkit.report.page import write_report
from tests.toy import say

ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.xz"))


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda path: path.name)
def stored(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release") / "experiments"
    unpack(request.param, folder)
    return folder


@pytest.mark.parametrize("family", ["gmm", "tdnn"])
def test_a_stored_model_transcribes(stored, family):
    samples, _ = say(["kuba", "di", "akim"], np.random.default_rng(0))
    assert asrkit.load(stored / family / "model").transcribe(samples) == "kuba di akim"


def test_stored_experiments_are_compared_and_reported(stored, capsys):
    assert main(["compare", str(stored / "gmm"), str(stored / "tdnn"), "--json"]) == 0
    assert [row["ref_len"] for row in json.loads(capsys.readouterr().out)["experiments"]] == [29, 29]
    assert "kuba" in write_report(stored / "tdnn").read_text(encoding="utf-8")


def test_the_same_settings_do_not_train_a_stored_model_again(stored, toy_corpus):
    sizes = "1.gaussians=40", "2.gaussians=40", "2.dimensions=16", "3.gaussians=40", "3.leaves=30"
    config = compose_config("monolingual", [f"corpus.root={toy_corpus}", *(f"am.steps.{size}" for size in sizes)])
    now = plan(config, last="am")[-1].identity
    then = json.loads((stored / "gmm/05_am/stage.json").read_text())["identity"]
    assert (now["version"], now["settings"]) == (then["version"], then["settings"])
    config.am.neural.augment.reverb = 0.5
    assert plan(config, last="am")[-1].identity["settings"] != then["settings"]
