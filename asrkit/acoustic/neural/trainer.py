"""The training loop. All chance in a step comes from the seed and the step's number, so a run resumes exactly."""

import logging
import math
import time
from collections import Counter
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from asrkit.acoustic.alignment import Alignment
from asrkit.acoustic.data import Speech
from asrkit.acoustic.neural.batches import Batch, plan_batches
from asrkit.acoustic.neural.checkpoints import Checkpoints, Progress
from asrkit.acoustic.neural.config import NeuralConfig, TrainConfig
from asrkit.acoustic.neural.model import BACKBONE, NeuralModel
from asrkit.acoustic.neural.objective import Objective
from asrkit.acoustic.neural.optimizer import Optimizer
from asrkit.acoustic.neural.pretrained import PretrainedEncoder
from asrkit.acoustic.neural.ranks import gather, rank_and_count, sum_gradients
from asrkit.audio.config import FRAME_SECONDS
from asrkit.engines.engine import choose_engine
from asrkit.errors import AsrkitError

log = logging.getLogger(__name__)

_SAVE_SECONDS = 120
_DEV_UTTERANCES = 300
_MOST_EPOCHS = 80
_LARGEST_GRADIENT = 5.0
_FIRST_LOSS_SCALE = (
    2.0**12
)  # for float16; it is halved, and the step done again, whenever a gradient overflows
_TOO_SHORT = "too short for its transcript"


@dataclass(frozen=True)
class TrainingTask:
    """What to train on, and where. `work` holds the checkpoints, and belongs to this job alone."""

    config: NeuralConfig
    train: Speech
    dev: Speech | None
    alignment: Alignment | None  # of `train`
    work: Path
    device: str = "cpu"
    engine: str = "auto"
    seed: int = 0
    cache: Path | None = None  # where a frozen encoder's outputs are kept; by default `work`
    self_aligned: bool = False  # see `Objective`


class NeuralTrainer:
    def __init__(self, model: NeuralModel, job: TrainingTask) -> None:
        self.job, self.config, self.device = job, job.config.train, torch.device(job.device)
        self.rank, self.ranks = rank_and_count()
        self.precision = choose_precision(self.config.precision, self.device)
        torch.manual_seed(job.seed)
        engine = choose_engine(job.engine, self.device)
        self.model = model
        backbone = self._set_up_backbone()
        self.objective = Objective(
            model, job.config, job.train, job.alignment, engine, job.self_aligned
        )
        self.objective.to(self.device)
        self.optimizer = Optimizer(
            self.objective, model.encoder, self.config, self.precision, backbone
        )
        self.checkpoints = Checkpoints(job.work)
        self.state = _learning(self.objective) | self.optimizer.state
        start = Progress(loss_scale=_FIRST_LOSS_SCALE if self.precision == torch.float16 else 1.0)
        self.progress = self.checkpoints.restore(self.state) or start

        usable = job.train.usable
        fewest = np.array([self.objective.fewest_frames(utterance) for utterance in usable])
        fits = job.train.features.lengths[usable] >= fewest
        self.progress.left_out |= {
            job.train.ids[utterance]: _TOO_SHORT for utterance in usable[~fits]
        }
        if not fits.any():
            raise AsrkitError(
                "every utterance is too short for its transcript",
                "Lower the network's subsampling.",
            )
        self.utterances, self.fewest = usable[fits], fewest[fits]
        hours = job.train.features.lengths[self.utterances].sum() * FRAME_SECONDS / 3600
        by_effort = min(
            max(round(self.config.effort / math.sqrt(hours)), self.config.min_epochs), _MOST_EPOCHS
        )
        self.epochs = self.config.epochs or by_effort

    def _set_up_backbone(self) -> nn.Module | None:
        """Unfreeze as much of a pretrained encoder as is asked for, or as suits the device."""
        encoder = self.model.encoder
        if not isinstance(encoder, PretrainedEncoder):
            return None
        encoder.backbone.tune(tuned_layers(encoder, self.config, self.device))
        if encoder.backbone.frozen:
            encoder.cache_in(self.job.cache or self.job.work)
        else:
            encoder.cache = None
        return encoder.backbone

    def run(self) -> dict[str, Any]:
        """Train the model in place. Returns the training curve, the checks averaged and the utterances left out."""
        progress, saved = self.progress, time.monotonic()
        size = sum(parameter.numel() for parameter in self.optimizer.parameters.values())
        log.info(
            "training %.1f M weights for %d epochs, from step %d",
            size / 1e6,
            self.epochs,
            progress.steps,
        )
        while progress.epoch < self.epochs and not self._stalled():
            steps = self._plan(progress.epoch)
            for batch in steps[progress.position :]:
                self._step(
                    batch, (progress.epoch + (progress.position + 0.5) / len(steps)) / self.epochs
                )
                epochs = progress.epoch + (progress.position + 1) / len(steps)
                progress.epoch, progress.position = (
                    int(epochs),
                    (progress.position + 1) % len(steps),
                )
                if (
                    epochs * self.config.checks >= (len(progress.curve) + 1) * self.epochs
                    or epochs == self.epochs
                ):
                    self._check(epochs)
                    if self._stalled():
                        break
                elif self.rank == 0 and time.monotonic() > saved + _SAVE_SECONDS:
                    self.checkpoints.save(self.state, progress)
                    saved = time.monotonic()
        averaged = self._choose_weights()
        self.model.eval()
        return {
            "epochs": self.epochs,
            "curve": progress.curve,
            "averaged": averaged,
            "left_out": progress.left_out,
        }

    def _plan(self, epoch: int) -> list[Batch]:
        """This rank's batch at each step of an epoch. The last may be empty."""
        seed, speed = [self.job.seed, epoch], self.job.config.augment.speed
        speeds = np.random.default_rng(seed).uniform(1 - speed, 1 + speed, len(self.utterances))
        frames = np.maximum(
            np.rint(self.job.train.features.lengths[self.utterances] / speeds).astype(int),
            self.fewest,
        )
        batches = plan_batches(self.utterances, frames, self.config.batch_seconds, seed)
        return [*batches, *[[]] * (-len(batches) % self.ranks)][self.rank :: self.ranks]

    def _step(self, batch: Batch, done: float) -> None:
        progress, parameters = self.progress, list(self.optimizer.parameters.values())
        while True:
            results = gather(self._backward(batch))
            sum_gradients(parameters)
            norm = (
                float(torch.stack([p.grad.norm() for p in parameters]).norm()) / progress.loss_scale
            )  # type: ignore[union-attr]
            if math.isfinite(norm) or progress.loss_scale == 1:
                break
            progress.loss_scale /= 2
        progress.steps += 1
        if math.isfinite(norm):
            for parameter in (
                parameters if norm > _LARGEST_GRADIENT or progress.loss_scale > 1 else ()
            ):
                parameter.grad.div_(progress.loss_scale * max(norm / _LARGEST_GRADIENT, 1))  # type: ignore[union-attr]
            self.optimizer.step(progress.steps, done)
        for used, loss, left_out in results:
            progress.left_out |= left_out
            progress.loss += loss
            progress.rows += sum(self.model.rows(frames) for _, frames in used)
            if not math.isfinite(norm):
                progress.left_out |= {
                    self.job.train.ids[i]: "in a batch with no finite gradient" for i, _ in used
                }

    def _backward(self, batch: Batch) -> tuple[Batch, float, dict[str, str]]:
        """Set the gradients from the utterances whose loss is finite. Returns those, their loss, and the others."""
        self.objective.train().zero_grad(set_to_none=True)
        left_out: dict[str, str] = {}
        while batch:
            random = np.random.default_rng([self.job.seed, self.progress.steps, self.rank, 1])
            torch.manual_seed(int(random.integers(1 << 62)))
            with self._autocast(), np.errstate(invalid="ignore"):
                losses, regularizer = self.objective(batch, random)
            values = losses.tolist()
            if all(map(math.isfinite, values)):
                full_step = (
                    self.ranks * self.config.batch_seconds / FRAME_SECONDS / self.model.subsampling
                )
                ((losses.sum() + regularizer) * (self.progress.loss_scale / full_step)).backward()
                return batch, sum(values), left_out
            for (utterance, _), loss in zip(batch, values, strict=True):
                if not math.isfinite(loss):
                    left_out[self.job.train.ids[utterance]] = (
                        _TOO_SHORT if loss > 0 else "its loss is not finite"
                    )
            batch = [item for item, loss in zip(batch, values, strict=True) if math.isfinite(loss)]
        return [], 0.0, left_out

    def _autocast(self) -> AbstractContextManager[Any]:
        return (
            nullcontext()
            if self.precision == torch.float32
            else torch.autocast(self.device.type, self.precision)
        )

    def _check(self, epochs: float) -> None:
        progress = self.progress
        if not progress.rows:
            raise AsrkitError(
                "no utterance has a finite loss any more",
                "Lower the learning rate, or check the audio.",
            )
        point = {
            "epoch": round(epochs, 2),
            "step": progress.steps,
            "loss": progress.loss / progress.rows,
        }
        progress.curve.append(point | self._score_dev())
        progress.loss, progress.rows = 0.0, 0
        if self.rank == 0:
            log.info(", ".join(f"{name} {value:.5g}" for name, value in progress.curve[-1].items()))
            self.checkpoints.keep(len(progress.curve) - 1, _learning(self.model))
            self.checkpoints.save(self.state, progress)
            self.checkpoints.discard(self._ranking()[self.config.average :])
        gather(None)  # no rank looks for those files before they are there

    def _score_dev(self) -> dict[str, float]:
        """The loss per row, and the percentage of phones or pieces wrong with no lexicon. Empty with no dev speech."""
        dev = self.job.dev
        if dev is None:
            return {}
        usable = dev.usable[
            np.isin(dev.language[dev.usable], self.job.train.language[self.utterances])
        ]
        usable = np.random.default_rng(0).permutation(usable)[:_DEV_UTTERANCES]
        if not len(usable):
            return {}
        self.objective.eval()
        batches = plan_batches(usable, dev.features.lengths[usable], self.config.batch_seconds, [0])
        with self._autocast():
            mine = [
                self.objective.evaluate(dev, np.array(batch)[:, 0])
                for batch in batches[self.rank :: self.ranks]
            ]
        sums: Counter[str] = Counter()
        for parts in gather(mine):
            for part in parts:
                sums.update(part)
        if not sums:
            return {}
        return {
            "dev_loss": sums["loss"] / sums["rows"],
            "dev_error": 100 * sums["errors"] / sums["units"],
        }

    def _ranking(self) -> list[int]:
        """The checks, best first. With no dev speech, later is better."""
        curve = self.progress.curve
        return sorted(range(len(curve)), key=lambda check: (*_badness(curve[check]), -check))

    def _stalled(self) -> bool:
        return (
            bool(self.progress.curve)
            and len(self.progress.curve) - 1 - self._ranking()[0] >= self.config.patience
        )

    def _choose_weights(self) -> list[int]:
        best = self._ranking()[: self.config.average]
        self.model.load_state_dict(self.checkpoints.average(best), strict=False)
        if len(best) > 1 and _badness(self._score_dev()) > _badness(self.progress.curve[best[0]]):
            best = best[:1]
            self.model.load_state_dict(self.checkpoints.average(best), strict=False)
        return sorted(best)


def tuned_layers(encoder: PretrainedEncoder, config: TrainConfig, device: torch.device) -> int:
    if config.tuned_layers is not None:
        return config.tuned_layers
    return len(encoder.backbone.blocks) if device.type == "cuda" else 0


def _learning(module: nn.Module) -> dict[str, Tensor]:
    """The tensors that a checkpoint must hold: all but a pretrained encoder's frozen ones."""
    learning = {name for name, tensor in module.named_parameters() if tensor.requires_grad}
    tensors = module.state_dict().items()
    return {name: tensor for name, tensor in tensors if name in learning or BACKBONE not in name}


def _badness(point: dict[str, float]) -> tuple[float, float]:
    """Errors come first: with little speech the dev loss rises from overconfidence while they still fall."""
    return point.get("dev_error", math.inf), point.get("dev_loss", math.inf)


def choose_precision(name: str, device: torch.device) -> torch.dtype:
    """`auto` is bfloat16 where the hardware multiplies it, and otherwise float16 on a GPU and float32 on a CPU."""
    if name != "auto":
        return getattr(torch, name)
    if device.type == "cuda":
        return torch.bfloat16 if torch.cuda.get_device_capability(device)[0] >= 8 else torch.float16
    has_bfloat16 = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
    return torch.bfloat16 if device.type == "cpu" and has_bfloat16() else torch.float32
