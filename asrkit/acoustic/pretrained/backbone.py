"""The one interface to pretrained encoders."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn

from asrkit.errors import AsrkitError

SAMPLE_RATE = 16000
FRAME_SAMPLES = 320  # every family gives a frame each 20 ms

_SIGNATURE_TOLERANCE = 0.005  # float16 rounding moves a signature ten times less


class Backbone(nn.Module, ABC):
    """A pretrained stack of transformer layers over a waveform.

    A family provides `width`, `blocks`, `forward` and `rename`. It is made from the checkpoint's
    `config.json`, with weights that are yet to be loaded.
    """

    width: int

    @property
    @abstractmethod
    def blocks(self) -> Sequence[nn.Module]:
        """The transformer layers, lowest first."""

    @abstractmethod
    def forward(self, samples: Tensor, taps: Sequence[int]) -> Tensor:
        """The outputs [frames, taps, width] of the layers `taps`, counted from 1, for [samples].

        There are ceil(samples / FRAME_SAMPLES) frames.
        """

    @abstractmethod
    def rename(self, name: str) -> str:
        """What this module calls a tensor of a checkpoint."""

    def tune(self, layers: int) -> None:
        """Let the top `layers` learn, and freeze all else."""
        self.requires_grad_(False)
        for block in list(self.blocks)[max(len(self.blocks) - layers, 0) :]:
            block.requires_grad_(True)

    @property
    def frozen(self) -> bool:
        return not any(parameter.requires_grad for parameter in self.parameters())

    def load_checkpoint(self, tensors: dict[str, Tensor], origin: object) -> None:
        """Take this module's weights from among `tensors`, which may hold a decoder's too."""
        offered = {self.rename(name): tensor for name, tensor in tensors.items()}
        needed = self.state_dict()
        remedy = "Download the checkpoint again, with the config.json that belongs to it."
        if missing := [name for name in needed if name not in offered]:
            cause = f"{len(missing)} of the encoder's {len(needed)} tensors are missing"
            raise AsrkitError(f"{cause}, such as {missing[0]}", remedy, str(origin))
        for name, tensor in needed.items():
            found = offered[name]
            if found.shape != tensor.shape:
                shapes = f"{name} is {list(found.shape)}, not {list(tensor.shape)}"
                cause = f"the weights do not fit the configuration: {shapes}"
                raise AsrkitError(cause, remedy, str(origin))
            if not torch.isfinite(found).all():
                raise AsrkitError(f"the weights are damaged: see {name}", remedy, str(origin))
        self.load_state_dict({name: offered[name] for name in needed})

    def signature(self) -> list[float]:
        """A number for each matrix, which tells other weights from these in any precision."""
        numbers = []
        for _, tensor in sorted(self.state_dict().items()):
            if tensor.ndim > 1:
                weights = tensor.cpu().flatten()[: 1 << 16].double()
                pattern = torch.arange(len(weights), dtype=torch.float64).square().cos()
                numbers.append(round(float(weights @ pattern / (weights.norm() + 1e-9)), 4))
        return numbers

    def has_signature(self, expected: Sequence[float]) -> bool:
        own = self.signature()
        if len(own) != len(expected):
            return False
        return all(abs(a - b) < _SIGNATURE_TOLERANCE for a, b in zip(own, expected, strict=True))


def make_backbone(config: dict[str, Any], depth: int) -> Backbone:
    """The lowest `depth` layers of the encoder that a `config.json` describes, frozen."""
    backbone: Backbone
    if config["model_type"] == "whisper":
        from asrkit.acoustic.pretrained.whisper import Whisper

        backbone = Whisper(config, depth)
    else:
        from asrkit.acoustic.pretrained.wav2vec2 import Wav2Vec2Family

        backbone = Wav2Vec2Family(config, depth)
    backbone.tune(0)
    return backbone.eval()


def frame_count(samples: int) -> int:
    return (samples + FRAME_SAMPLES - 1) // FRAME_SAMPLES
