"""The CPU engine: numba kernels that release the GIL, so callers can give each core an utterance."""

from collections.abc import Sequence

import numpy as np
import torch
from numba import njit

from asrkit.arrays import FloatArray, IntArray
from asrkit.engines.beam_search import decode_lattice
from asrkit.engines.forward_backward import total_scores
from asrkit.engines.search import Search
from asrkit.graphs.graph import DecodingGraph, Graph
from asrkit.lattices.lattice import Lattice


class NativeEngine:
    """See `Engine`."""

    def align(
        self, graphs: Sequence[Graph], scores: Sequence[torch.Tensor]
    ) -> list[IntArray | None]:
        paths = (
            _viterbi(
                graph.offsets, graph.target, graph.leaf, graph.weight, graph.final, _as_array(rows)
            )
            for graph, rows in zip(graphs, scores, strict=True)
        )
        return [path if len(path) else None for path in paths]

    def total_scores(
        self, graphs: Sequence[Graph], scores: torch.Tensor, lengths: torch.Tensor
    ) -> torch.Tensor:
        return total_scores(graphs, scores, lengths)

    def decode(
        self, graph: DecodingGraph, scores: Sequence[torch.Tensor], search: Search
    ) -> list[Lattice]:
        return [decode_lattice(graph, _as_array(rows), search) for rows in scores]


def _as_array(scores: torch.Tensor) -> FloatArray:
    return scores.detach().to("cpu", torch.float32).contiguous().numpy()


@njit(cache=True, nogil=True)
def _viterbi(
    offsets: IntArray,
    target: IntArray,
    leaf: IntArray,
    weight: FloatArray,
    final: FloatArray,
    scores: FloatArray,
) -> IntArray:
    """δ_t(j) = max over arcs i→j of δ_{t-1}(i) + weight + scores[t, leaf], with no pruning. Empty if no path fits."""
    frames, states = len(scores), len(final)
    source = np.empty(len(target), np.uint32)
    for state in range(states):
        for arc in range(offsets[state], offsets[state + 1]):
            source[arc] = state
    best = np.full((frames + 1, states), -np.inf, np.float32)
    best[0, 0] = 0
    for t in range(
        frames
    ):  # no branch and no back-pointer here: the way back is found by comparing again
        row, now, ahead = scores[t], best[t], best[t + 1]
        for arc in range(len(target)):
            j = np.uint32(target[arc])
            ahead[j] = max(ahead[j], now[source[arc]] + weight[arc] + row[np.uint32(leaf[arc])])
    end, total = 0, -np.inf
    for state in range(states):
        if best[frames, state] + final[state] > total:
            end, total = state, best[frames, state] + final[state]
    path = np.empty(frames if total > -np.inf else 0, np.int32)
    for t in range(len(path) - 1, -1, -1):
        total = -np.inf
        for arc in range(len(target)):
            if (
                target[arc] == end
                and best[t, source[arc]] + weight[arc] + scores[t, leaf[arc]] > total
            ):
                path[t], total = arc, best[t, source[arc]] + weight[arc] + scores[t, leaf[arc]]
        end = source[path[t]]
    return path
