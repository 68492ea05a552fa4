"""The k2 engine: batched, on the device of the scores. It calls only what k2 1.23.4 and 1.24.4 both have."""

import threading
from collections.abc import Sequence

import k2
import numpy as np
import torch
from torch import Tensor

from asrkit.arrays import IntArray
from asrkit.engines.beam_search import decode_lattice
from asrkit.engines.engine import Search
from asrkit.graphs.graph import DecodingGraph, Graph, graph_from_arcs
from asrkit.lattices.lattice import Lattice

_SUM_BEAM = 30.0  # paths this far below the best add nothing that float32 can hold
_BEST_BEAM = 1.0
_MIN_ACTIVE = 100
_UNFINISHED = (
    -1e3
)  # the price of ending in a state that is not final, which a search pays only if it must


class K2Engine:
    """See `Engine`."""

    def __init__(self) -> None:
        self._lock = (
            threading.Lock()
        )  # k2 fills the caches of a graph on first use, which threads must not share
        self._decoding: tuple[Graph, k2.Fsa] | None = None

    def align(self, graphs: Sequence[Graph], scores: Sequence[Tensor]) -> list[IntArray | None]:
        paths: list[IntArray | None] = [None] * len(scores)
        dense, order = _dense(*_padded(scores))
        if order:
            lattices = k2.intersect_dense(
                _fsas([graphs[i] for i in order], dense.device), dense, _BEST_BEAM
            )
            for i, (_, _, arcs) in zip(order, _arcs(k2.shortest_path(lattices, True)), strict=True):
                paths[i] = arcs[:-1] if len(arcs) else None
        return paths

    def total_scores(self, graphs: Sequence[Graph], scores: Tensor, lengths: Tensor) -> Tensor:
        graphs = list(graphs) * len(scores) if len(graphs) == 1 else graphs
        dense, order = _dense(scores, lengths)
        without_frames = torch.tensor([graph.final[0] for graph in graphs], dtype=torch.float32)
        totals = without_frames.masked_fill(lengths.cpu() > 0, torch.nan).to(scores.device)
        if not order:
            return totals
        lattices = k2.intersect_dense(
            _fsas([graphs[i] for i in order], dense.device), dense, _SUM_BEAM
        )
        found = lattices.get_tot_scores(log_semiring=True, use_double_scores=True)
        return totals.index_put((torch.tensor(order, device=scores.device),), found.float())

    def decode(
        self, graph: DecodingGraph, scores: Sequence[Tensor], search: Search
    ) -> list[Lattice]:
        """k2 searches the graph; the few paths that it keeps are then joined into words on the CPU."""
        padded, lengths = _padded(scores)
        dense, order = _dense(padded / search.lm_weight, lengths)
        kept: dict[int, Graph] = {}
        if order:
            with self._lock:
                if self._decoding is None or self._decoding[0] is not graph.graph:
                    ending = graph.graph._replace(
                        final=np.maximum(graph.graph.final, np.float32(_UNFINISHED))
                    )
                    self._decoding = graph.graph, _fsas([ending], dense.device)
                limits = (
                    search.beam,
                    search.lattice_beam,
                    min(_MIN_ACTIVE, search.max_active - 1),
                    search.max_active,
                )
                lattices = k2.intersect_dense_pruned(self._decoding[1], dense, *limits)
            found = zip(order, _arcs(lattices), strict=True)
            kept = {i: _unrolled(graph.graph, *arcs) for i, arcs in found if len(arcs[0])}
        return [
            decode_lattice(
                graph._replace(graph=kept.get(i, graph.graph)), rows.float().cpu().numpy(), search
            )
            for i, rows in enumerate(row.detach().contiguous() for row in scores)
        ]


def _padded(scores: Sequence[Tensor]) -> tuple[Tensor, Tensor]:
    """Utterances may differ in their number of leaves as well as of frames."""
    shape = np.max([(0, 0), *(rows.shape for rows in scores)], 0)
    padded = torch.zeros(len(scores), *shape, device=scores[0].device if scores else None)
    for place, rows in zip(padded, scores, strict=True):
        place[: len(rows), : rows.shape[1]] = rows.detach()
    return padded, torch.tensor([len(rows) for rows in scores])


def _dense(scores: Tensor, lengths: Tensor) -> tuple[k2.DenseFsaVec, list[int]]:
    """The utterances that k2 can take, which have frames and no NaN, longest first as it requires."""
    frames, broken = lengths.tolist(), (scores.isnan() | scores.isposinf()).any(2).cpu()
    usable = (i for i, count in enumerate(frames) if count and not broken[i, :count].any())
    order = sorted(usable, key=lambda i: -frames[i])
    segments = torch.tensor([[i, 0, frames[i]] for i in order], dtype=torch.int32)
    return (k2.DenseFsaVec(scores.float(), segments) if order else None), order


def _fsas(graphs: Sequence[Graph], device: torch.device) -> k2.Fsa:
    """A graph that occurs several times is converted, and copied to the device, once."""
    distinct = {id(graph): graph for graph in graphs}
    fsas = k2.arc_sort(k2.create_fsa_vec([_fsa(graph) for graph in distinct.values()]).to(device))
    place = {key: i for i, key in enumerate(distinct)}
    return k2.index_fsa(
        fsas, torch.tensor([place[id(graph)] for graph in graphs], dtype=torch.int32, device=device)
    )


def _fsa(graph: Graph) -> k2.Fsa:
    """Final weights become arcs labelled -1 into one last state. `origin` is ~state there, or else the old arc."""
    ends, last = np.flatnonzero(graph.final > -np.inf), len(graph.final)
    source = np.r_[graph.source, ends]
    weight = np.r_[graph.weight, graph.final[ends]].astype(np.float32).view(np.int32)
    columns = (
        source,
        np.r_[graph.target, np.full(len(ends), last)],
        np.r_[graph.leaf, np.full(len(ends), -1)],
        weight,
    )
    order = np.argsort(source, kind="stable")
    fsa = k2.Fsa(torch.from_numpy(np.stack(columns, 1).astype(np.int32)[order]))
    fsa.origin = torch.from_numpy(
        np.r_[np.arange(len(graph.target)), ~ends].astype(np.int32)[order]
    )
    return fsa


def _arcs(lattices: k2.Fsa) -> list[tuple[IntArray, IntArray, IntArray]]:
    """The source, target and origin of the arcs of each lattice."""
    ends = (
        lattices.arcs.row_splits(2).cpu().numpy()[lattices.arcs.row_splits(1).cpu().numpy()][1:-1]
    )
    source, target = lattices.arcs.values()[:, :2].cpu().numpy().T
    return list(
        zip(
            *(np.split(c, ends) for c in (source, target, lattices.origin.cpu().numpy())),
            strict=True,
        )
    )


def _unrolled(graph: Graph, source: IntArray, target: IntArray, origin: IntArray) -> Graph:
    """The part of `graph` that a lattice holds, with a state for each state and frame."""
    inner, final = origin >= 0, np.full(target.max() + 1, -np.inf)
    final[source[~inner]] = graph.final[~origin[~inner]]
    old = origin[inner]
    leaf, weight, mark, label = (
        graph.leaf[old],
        graph.weight[old],
        graph.mark[old],
        graph.label[old],
    )
    return graph_from_arcs(source[inner], target[inner], leaf, weight, final, mark, label)
