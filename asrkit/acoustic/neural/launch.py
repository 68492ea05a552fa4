"""Training in several processes. The job goes to disk, and a launcher such as torchrun runs this module for each rank.

The pipeline itself stays one process, so its other stages need know nothing of ranks.
"""

import logging
import os
import subprocess
import sys
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import distributed

from asrkit.acoustic.alignment import load_alignment, save_alignment
from asrkit.acoustic.data import Speech
from asrkit.acoustic.model import load_model, save_model
from asrkit.acoustic.neural.config import AugmentConfig, NetworkConfig, NeuralConfig, TrainConfig
from asrkit.acoustic.neural.model import NeuralModel
from asrkit.acoustic.neural.ranks import gather
from asrkit.acoustic.neural.trainer import NeuralTrainer, TrainingTask
from asrkit.audio.config import FeatureConfig
from asrkit.audio.store import FeatureStore
from asrkit.errors import AsrkitError
from asrkit.files import read_json, write_json
from asrkit.lexicon.lexicon import Pronunciation


def launch(model: NeuralModel, job: TrainingTask) -> dict[str, Any]:
    """As `NeuralTrainer(model, job).run()`, through the command in `train.launcher`. Every node must see `job.work`."""
    _write_job(job)
    save_model(model, job.work / "initial")
    command = list(job.config.train.launcher)
    if command[0] == "torchrun":  # that of this Python, whether or not it is on the PATH
        command[:1] = [sys.executable, "-m", "torch.distributed.run"]
    try:
        subprocess.run([*command, "-m", __name__, str(job.work.resolve())], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise AsrkitError(
            f"the launcher failed: {error}", "Mend what it reports and run again, to resume."
        ) from None
    model.load_state_dict(load_model(job.work / "trained").state_dict())
    model.eval()
    return read_json(job.work / "trained" / "report.json")


def _train_one_rank(work: Path) -> None:
    job, model = _read_job(work), load_model(work / "initial")
    assert isinstance(model, NeuralModel)
    on_gpu = job.device.startswith("cuda")
    if on_gpu:
        job = replace(job, device=f"cuda:{os.environ['LOCAL_RANK']}")
        torch.cuda.set_device(job.device)
    distributed.init_process_group("nccl" if on_gpu else "gloo")
    first = distributed.get_rank() == 0
    logging.basicConfig(level=logging.INFO if first else logging.WARNING, format="%(message)s")
    report = NeuralTrainer(model, job).run()
    if (
        len(
            set(
                gather(
                    tuple(float(tensor.double().sum()) for tensor in model.state_dict().values())
                )
            )
        )
        > 1
    ):
        raise RuntimeError("the ranks ended with different weights")
    if first:
        save_model(model, work / "trained")
        write_json(work / "trained" / "report.json", report)
    distributed.destroy_process_group()


def _write_job(job: TrainingTask) -> None:
    def describe(speech: Speech) -> dict[str, Any]:
        return {
            field.name: getattr(speech, field.name) for field in fields(speech) if field.init
        } | {
            "features": str(speech.features.path.resolve()),
            "feature_config": asdict(speech.feature_config),
            "speaker": speech.speaker.tolist(),
            "language": speech.language.tolist(),
            "lexicon": {
                word: [(v.phones, v.probability) for v in found]
                for word, found in speech.lexicon.items()
            },
        }

    if job.alignment is not None:
        save_alignment(job.alignment, job.work / "alignment.safetensors")
    speech = {
        "train": describe(job.train),
        "dev": job.dev and describe(job.dev),
        "aligned": job.alignment is not None,
    }
    settings = {
        "config": asdict(job.config),
        "device": job.device,
        "engine": job.engine,
        "seed": job.seed,
        "cache": str((job.cache or job.work).resolve()),
        "self_aligned": job.self_aligned,
    }
    write_json(job.work / "job.json", {"version": 1, **settings, **speech})


def _read_job(work: Path) -> TrainingTask:
    def speech(stored: dict[str, Any]) -> Speech:
        lexicon = {
            w: tuple(Pronunciation(tuple(p), q) for p, q in found)
            for w, found in stored["lexicon"].items()
        }
        stored |= {"features": FeatureStore(Path(stored["features"])), "lexicon": lexicon}
        stored |= {"feature_config": FeatureConfig(**stored["feature_config"])}
        stored |= {name: np.array(stored[name]) for name in ("speaker", "language")}
        stored |= {name: tuple(stored[name]) for name in ("phones", "languages", "groups")}
        return Speech(**stored)

    job = read_json(work / "job.json")
    parts = {"network": NetworkConfig, "augment": AugmentConfig, "train": TrainConfig}
    config = NeuralConfig(
        **job["config"] | {name: kind(**job["config"][name]) for name, kind in parts.items()}
    )
    alignment = load_alignment(work / "alignment.safetensors") if job["aligned"] else None
    train, dev = speech(job["train"]), job["dev"] and speech(job["dev"])
    return TrainingTask(
        config,
        train,
        dev,
        alignment,
        work,
        job["device"],
        job["engine"],
        job["seed"],
        Path(job["cache"]),
        job["self_aligned"],
    )


if __name__ == "__main__":
    try:
        _train_one_rank(Path(sys.argv[1]))
    except AsrkitError as mistake:
        sys.exit(f"error: {mistake}")
