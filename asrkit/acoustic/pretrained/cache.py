"""A frozen encoder's outputs on disk, a file for each utterance, named by what it holds."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors import SafetensorError
from safetensors.torch import load, save
from torch import Tensor

from asrkit.arrays import FloatArray
from asrkit.files import atomic_write

_VERSION = 1

Packed = dict[str, Tensor]  # `values` [frames, columns] in 8 bits, and each column's `scale`


class StateCache:
    """Experiments share it whenever they have the same audio and the same `encoder`."""

    def __init__(self, root: Path, encoder: Any) -> None:
        self.folder = root / f"encoded-{_digest([_VERSION, encoder])}"

    def get(self, samples: FloatArray, variant: Any, compute: Callable[[], Packed]) -> Packed:
        """The stored outputs for a `variant` (any JSON) of `samples`, computed if need be."""
        name = _digest([checksum(samples), variant])
        path = self.folder / name[:2] / f"{name}.safetensors"
        try:
            return load(path.read_bytes())
        except (FileNotFoundError, SafetensorError):
            packed = compute()
        with atomic_write(path, "wb") as file:
            file.write(save(packed))
        return packed


def pack(states: Tensor) -> Packed:
    scale = states.abs().amax(0).float() / 127 + 1e-9
    return {"values": (states / scale).round().to("cpu", torch.int8), "scale": scale.cpu()}


def unpack(packed: Packed, device: torch.device) -> Tensor:
    return packed["values"].to(device).float().mul_(packed["scale"].to(device))


def checksum(samples: FloatArray) -> int:
    return int(hashlib.sha256(np.ascontiguousarray(samples).data).hexdigest()[:30], 16)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]
