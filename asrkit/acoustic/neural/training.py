"""From transcribed speech to a trained neural model: the one entry to this package's training."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import torch

from asrkit.acoustic.data import Speech
from asrkit.acoustic.neural import wav2vec2
from asrkit.acoustic.neural.config import NeuralConfig, check_config
from asrkit.acoustic.neural.launch import launch
from asrkit.acoustic.neural.model import Architecture, NeuralModel
from asrkit.acoustic.neural.outputs import output_tree
from asrkit.acoustic.neural.pieces import respell, train_pieces
from asrkit.acoustic.neural.trainer import Job, Trainer
from asrkit.acoustic.neural.transfer import transfer
from asrkit.acoustic.tree.tree import ContextTree, monophone_tree
from asrkit.errors import AsrkitError

log = logging.getLogger(__name__)


def train_neural(job: Job, source: NeuralModel | None = None) -> tuple[NeuralModel, dict[str, Any]]:
    """Train a new model, or resume the training that `job.work` holds. Returns it with a report for JSON.

    With a `source`, the model has that one's network and criterion, whatever `job.config` says, and starts from its
    weights (see `transfer`). The tree is grown anew on `job.train` either way. With a source and no speech, the result
    is the source with an output for each new phone.
    """
    if source is not None:
        job = replace(
            job,
            config=replace(
                job.config, criterion=source.criterion, network=source.architecture.network
            ),
        )
    check_config(job.config)
    _check_features(job.config, job.train, source)
    if not len(job.train.usable):
        if source is None:
            raise AsrkitError(
                "there is no transcribed speech to train a network on", "See `asrkit check`."
            )
        model = transfer(source, monophone_tree(job.train.phones, 1), job.train.languages)
        return model, {
            "leaves": model.tree.size,
            "epochs": 0,
            "curve": [],
            "averaged": [],
            "left_out": {},
        }
    job.work.mkdir(parents=True, exist_ok=True)
    if job.config.criterion == "ctc" and job.config.pieces:
        units = train_pieces(job.train, job.config.pieces)
        job = replace(
            job, train=_in_units(job.train, units), dev=job.dev and _in_units(job.dev, units)
        )
    tree = output_tree(job.config, job.train, job.alignment, job.work)
    torch.manual_seed(job.seed)
    model = (
        transfer(source, tree, job.train.languages)
        if source
        else _new_model(job.config, job.train, tree)
    )
    report = launch(model, job) if job.config.train.launcher else Trainer(model, job).run()
    if left_out := report["left_out"]:
        examples = "; ".join(f"{name}: {why}" for name, why in list(left_out.items())[:3])
        log.warning("%d utterances were left out of neural training (%s)", len(left_out), examples)
    return model, {"leaves": tree.size, **report}


def _in_units(speech: Speech, units: tuple[str, ...]) -> Speech:
    return replace(speech, lexicon=respell(speech.lexicon, units), phones=units)


def _check_features(config: NeuralConfig, speech: Speech, source: NeuralModel | None) -> None:
    features, dimensions = speech.feature_config, speech.features.rows.shape[1]
    if config.network.kind == "wav2vec2" and (features.kind, features.sample_rate) != (
        "waveform",
        wav2vec2.SAMPLE_RATE,
    ):
        raise AsrkitError(
            "wav2vec2 listens to the waveform",
            "Set features.kind=waveform features.sample_rate=16000.",
        )
    if source is not None and len(speech.usable) and source.architecture.dimensions != dimensions:
        cause = f"the source model takes {source.architecture.dimensions} features a frame, not {dimensions}"
        raise AsrkitError(cause, "Use the features settings that it was trained with.")


def _new_model(config: NeuralConfig, speech: Speech, tree: ContextTree) -> NeuralModel:
    network, rows = config.network, speech.features.rows
    if network.kind == "wav2vec2":
        shape, weights = wav2vec2.pretrained(network.pretrained)
        start = {f"network.{name}": tensor for name, tensor in weights.items()}
    else:
        some = rows[:: max(1, len(rows) // 50_000)]
        sample = torch.from_numpy(some[np.isfinite(some).all(1)])
        shape, start = (
            None,
            {"stem.mean": sample.mean(0), "stem.deviation": sample.std(0).clamp(min=1e-3)},
        )
    model = NeuralModel(
        Architecture(network, rows.shape[1], shape), tree, config.criterion, speech.languages
    )
    try:
        model.encoder.load_state_dict(start, strict=shape is not None)
    except RuntimeError as error:
        cause = f"its weights do not fit its configuration: {str(error)[:300]}"
        raise AsrkitError(
            cause, "Give the checkpoint of a wav2vec 2.0 model.", network.pretrained
        ) from None
    return model
