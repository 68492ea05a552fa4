"""What an engine does, and the choice between the two."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Protocol

import torch

from asrkit.arrays import IntArray
from asrkit.errors import AsrkitError
from asrkit.graphs.graph import DecodingGraph, Graph
from asrkit.lattices.lattice import Lattice


@dataclass(frozen=True)
class Search:
    """The limits of a beam search. A path scores `acoustic / lm_weight + graph`, and beams are on that scale."""

    lm_weight: float
    beam: float = 13.0
    max_active: int = 4000
    lattice_beam: float = 6.0
    frame_seconds: float = 0.01  # the length of one row of scores


class Engine(Protocol):
    def align(
        self, graphs: Sequence[Graph], scores: Sequence[torch.Tensor]
    ) -> list[IntArray | None]:
        """The best path of each graph through its scores [frames, leaves]: an arc per frame, or None if none fits."""

    def total_scores(
        self, graphs: Sequence[Graph], scores: torch.Tensor, lengths: torch.Tensor
    ) -> torch.Tensor:
        """The differentiable log sum over all paths [batch], for scores [batch, frames, leaves].

        `graphs` has one graph for each utterance, or a single one that all share. Where no path fits, the total is
        -inf and its gradient zero.
        """

    def decode(
        self, graph: DecodingGraph, scores: Sequence[torch.Tensor], search: Search
    ) -> list[Lattice]:
        """A word lattice for each of `scores`. Its `lm` scores are approximate until it is rescored."""


def choose_device(name: str = "auto") -> torch.device:
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "cpu"
    try:
        return torch.empty(0, device=name).device
    except (RuntimeError, AssertionError) as error:
        raise AsrkitError(
            f"device={name} cannot be used: {error}", "Set device=cpu, or see `asrkit doctor`."
        ) from None


def choose_engine(name: str, device: torch.device) -> Engine:
    """`auto` is k2 on a GPU where k2 is installed, and otherwise the native engine, which is faster on a CPU."""
    if name == "auto":
        name = "k2" if device.type == "cuda" and find_spec("k2") else "native"
    if name == "native":
        from asrkit.engines.native import NativeEngine

        return NativeEngine()
    if name != "k2":
        raise AsrkitError(f"engine={name} is not known", "Choose auto, native or k2.")
    try:
        from asrkit.engines.k2 import K2Engine
    except ImportError as error:
        raise AsrkitError(
            f"engine=k2 cannot be loaded: {error}", "`asrkit doctor` says how to install it."
        ) from None
    return K2Engine()
