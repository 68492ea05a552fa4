from dataclasses import replace

import numpy as np
import pytest
import torch

from asrkit.acoustic.model import load_model, save_model
from asrkit.acoustic.neural import trainer
from asrkit.acoustic.neural.config import NetworkConfig, NeuralConfig, TrainConfig, check_config
from asrkit.acoustic.neural.trainer import NeuralTrainer
from asrkit.acoustic.neural.training import train_neural
from asrkit.errors import AsrkitError

CONFORMER = NetworkConfig(kind="conformer", width=16, layers=1, heads=2, kernel=5)


def same_weights(a, b):
    return all(torch.equal(tensor, b.state_dict()[name]) for name, tensor in a.state_dict().items())


@pytest.mark.parametrize(
    ("aligned", "settings"),
    [
        (True, {}),
        (False, {"phone_order": 3}),
        (False, {"criterion": "ctc", "train": {"epochs": 8}}),
        (False, {"criterion": "ctc", "pieces": 10, "train": {"epochs": 12}}),
        (True, {"network": CONFORMER}),
        (True, {"train": {"precision": "bfloat16", "optimizer": "adam"}}),
    ],
    ids=["lfmmi", "flat-start", "ctc", "pieces", "conformer", "bfloat16-adam"],
)
def test_a_model_learns_and_survives_saving(make_job, tmp_path, aligned, settings):
    job = make_job(**settings)
    model, report = train_neural(job if aligned else replace(job, alignment=None))
    first, *_, last = report["curve"]
    assert 0 < last["loss"] < first["loss"] / 2
    assert last["dev_error"] < 15
    save_model(model, tmp_path)
    features = [job.dev.features[0]]
    assert torch.equal(load_model(tmp_path).scores(features)[0], model.scores(features)[0])


@pytest.mark.parametrize("deaths", [(1,), (4, 9, 10), (14, 21)])
def test_a_killed_run_resumes_to_the_same_weights_with_the_same_batches(
    make_job, monkeypatch, deaths
):
    batches, step, pending = [], NeuralTrainer._step, []

    def mortal_step(self, batch, done):
        if pending and self.progress.steps == pending[0]:
            del pending[0]
            raise KeyboardInterrupt
        batches.append(batch)
        step(self, batch, done)

    monkeypatch.setattr(NeuralTrainer, "_step", mortal_step)
    monkeypatch.setattr(trainer, "_SAVE_SECONDS", -1)
    unbroken, expected = train_neural(make_job("unbroken", train={"epochs": 3}))
    in_order, batches[:], pending[:] = batches[:], [], deaths
    assert sorted(utterance for batch in in_order for utterance, _ in batch) == sorted(
        3 * list(range(48))
    )
    job = make_job("broken", train={"epochs": 3})
    for _ in deaths:
        with pytest.raises(KeyboardInterrupt):
            train_neural(job)
    resumed, report = train_neural(job)
    assert (batches, report) == (in_order, expected)
    assert same_weights(resumed, unbroken)
    assert same_weights(train_neural(job)[0], unbroken)  # killed after the last step


def test_bad_utterances_are_reported_and_do_no_harm(make_job):
    job = make_job()
    job.train.transcripts[3] = ["mat"] * 40
    job.train.features[5][7, 2] = np.nan
    job.train.features[6][:] = np.inf
    job.dev.features[0][:] = np.nan
    model, report = train_neural(replace(job, alignment=None))
    broken = "its loss is not finite"
    assert report["left_out"] == {"u3": "too short for its transcript", "u5": broken, "u6": broken}
    assert all(tensor.isfinite().all() for tensor in model.state_dict().values())
    assert report["curve"][-1]["dev_error"] < 15


def test_float16_finds_a_loss_scale_without_losing_a_batch(make_job, monkeypatch):
    monkeypatch.setattr(trainer, "_FIRST_LOSS_SCALE", 2.0**30)
    _, report = train_neural(make_job(train={"precision": "float16"}))
    assert not report["left_out"]
    assert report["curve"][-1]["dev_error"] < 15


def test_training_stops_when_dev_stops_improving_and_keeps_the_best(make_job, monkeypatch):
    errors = iter([50, 10, 30, 40, 20])  # the last is that of the average
    monkeypatch.setattr(
        NeuralTrainer, "_score_dev", lambda _: {"dev_error": next(errors), "dev_loss": 1}
    )
    _, report = train_neural(make_job(train={"epochs": 3, "checks": 9, "patience": 2}))
    assert (len(report["curve"]), report["averaged"]) == (4, [1])


def test_with_no_dev_speech_the_last_checkpoints_are_averaged(make_job):
    job = replace(make_job(train={"epochs": 2, "checks": 4, "average": 2}), dev=None)
    model, report = train_neural(job)
    checkpoints = trainer.Checkpoints(job.work)
    assert report["averaged"] == [2, 3]
    a, b = (checkpoints.average([check])["output.weight"] for check in (2, 3))
    torch.testing.assert_close(model.output.weight.detach(), (a + b) / 2)


def test_two_ranks_finish_uneven_epochs_with_equal_weights(make_job):
    """The ranks compare their weights at the end. Three utterances, one to a batch, leave one rank idle each epoch."""
    launcher = ["torchrun", "--standalone", "--local_addr=127.0.0.1", "--nproc_per_node=2"]
    job = make_job(utterances=3, train={"launcher": launcher, "batch_seconds": 0.5, "epochs": 12})
    _, report = train_neural(job)
    assert report["curve"][-1]["step"] == 2 * 12
    assert report["curve"][-1]["loss"] < report["curve"][0]["loss"] / 2


@pytest.mark.parametrize(
    "config",
    [
        NeuralConfig(criterion="rnnt"),
        NeuralConfig(train=TrainConfig(epochs=0)),
        NeuralConfig(network=NetworkConfig(dropout=1.5)),
        NeuralConfig(network=NetworkConfig(kind="conformer", width=30)),
    ],
)
def test_impossible_settings_are_refused(config):
    with pytest.raises(AsrkitError, match="It must be"):
        check_config(config)
