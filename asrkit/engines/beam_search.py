"""Token-passing beam search that keeps a trellis of word hypotheses.

A token remembers only its last *junction*: the last frame and state at which it began a word or met a word's label.
Every way of *entering* a junction is recorded, not just the best, so alternative words, tonal homophones among them,
survive the merging of tokens at a small cost, and no state-level lattice is ever stored.
"""

import threading

import numpy as np
from numba import njit

from asrkit.arrays import FloatArray, IntArray
from asrkit.engines.engine import Search
from asrkit.engines.trellis import ENTRY, JUNCTION, word_lattice
from asrkit.graphs.graph import DecodingGraph
from asrkit.graphs.marks import WORD_START, WORD_START_MASK
from asrkit.lattices.lattice import Lattice

# `score` is the path's total and `graph` the graph's share of it. `opened` is the junction at this state and frame.
_TOKEN = np.dtype([("state", "i4"), ("junction", "i4"), ("opened", "i4"), ("score", "f4"), ("graph", "f4")])
_BINS = 256
_MIN_ACTIVE = 100
_scratch = threading.local()


def decode_lattice(graph: DecodingGraph, scores: FloatArray, search: Search) -> Lattice:
    """The word lattice for scores [frames, leaves]. If no final state survives, every surviving state counts as one."""
    states = len(graph.graph.final)
    if len(getattr(_scratch, "slots", ())) < states:
        _scratch.slots = np.zeros(states, np.int32)
    junctions, entries = _search(
        *graph.graph,
        scores,
        np.float32(1 / search.lm_weight),
        np.float32(search.beam),
        search.max_active,
        np.float32(search.lattice_beam),
        _scratch.slots,
    )
    return word_lattice(graph, junctions, entries, search)


@njit(cache=True, nogil=True)
def _search(
    offsets: IntArray,
    target: IntArray,
    leaf: IntArray,
    weight: FloatArray,
    mark: IntArray,
    label: IntArray,
    final: FloatArray,
    scores: FloatArray,
    scale: float,
    beam: float,
    max_active: int,
    lattice_beam: float,
    slots: IntArray,
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the junctions, of which the first starts and the last ends the utterance, and their entries."""
    tokens, ahead = np.zeros(1024, _TOKEN), np.zeros(1024, _TOKEN)
    junctions, entries = np.zeros(1024, JUNCTION), np.zeros(1024, ENTRY)
    junctions[0]["arc"] = -1
    active, junction_count, entry_count, frames = 1, 1, 0, 0
    for t in range(len(scores)):
        row = scores[t]
        best, cutoff, width = _cutoff(tokens, active, beam, max_active)
        arcs = 1
        for i in range(active):
            if tokens[i]["score"] >= cutoff:
                arcs += offsets[tokens[i]["state"] + 1] - offsets[tokens[i]["state"]]
        ahead = _reserve(ahead, 0, arcs)
        junctions = _reserve(junctions, junction_count, arcs)
        entries = _reserve(entries, entry_count, arcs)

        floor = np.float32(-np.inf)
        for arc in range(offsets[tokens[best]["state"]], offsets[tokens[best]["state"] + 1]):
            floor = max(floor, tokens[best]["score"] + weight[arc] + scale * row[leaf[arc]] - width)
        count = 0
        for i in range(active):
            token = tokens[i]
            if token["score"] < cutoff:
                continue
            for arc in range(offsets[token["state"]], offsets[token["state"] + 1]):
                before = token["score"] + weight[arc]
                score = before + scale * row[leaf[arc]]
                if not score > floor:
                    continue
                floor = max(floor, score - width)
                slot = slots[target[arc]]  # stale values are told from live ones by looking at the token
                if slot >= count or ahead[slot]["state"] != target[arc]:
                    slot = slots[target[arc]] = count
                    ahead[slot]["state"], ahead[slot]["score"], ahead[slot]["opened"] = target[arc], -np.inf, -1
                    count += 1
                rival, junction, graph = ahead[slot], token["junction"], token["graph"] + weight[arc]
                crosses = label[arc] >= 0 or mark[arc] & WORD_START_MASK == WORD_START
                if crosses and score > rival["score"] - lattice_beam:
                    if rival["opened"] < 0:
                        rival["opened"] = junction_count
                        junctions[junction_count]["frame"], junctions[junction_count]["score"] = t, -np.inf
                        junction_count += 1
                    _enter(junctions, entries[entry_count], junction, rival["opened"], arc, before, graph)
                    entry_count += 1
                    junction = rival["opened"]
                if score > rival["score"]:
                    rival["score"], rival["graph"], rival["junction"] = score, graph, junction
        if count == 0:
            break
        tokens, ahead, active, frames = ahead, tokens, count, t + 1

    junctions, entries = _reserve(junctions, junction_count, 1), _reserve(entries, entry_count, active)
    junctions[junction_count]["frame"], junctions[junction_count]["score"] = frames, -np.inf
    any_final = False
    for i in range(active):
        any_final |= final[tokens[i]["state"]] > -np.inf
    for i in range(active):
        last = final[tokens[i]["state"]] if any_final else np.float32(0)
        if last > -np.inf:
            score, graph = tokens[i]["score"] + last, tokens[i]["graph"] + last
            _enter(junctions, entries[entry_count], tokens[i]["junction"], junction_count, -1, score, graph)
            entry_count += 1
    return junctions[: junction_count + 1], entries[:entry_count]


@njit(inline="always")
def _enter(
    junctions: np.ndarray, entry: np.ndarray, source: int, target: int, arc: int, score: float, graph: float
) -> None:
    entry["source"], entry["target"], entry["arc"], entry["score"], entry["graph"] = source, target, arc, score, graph
    if score > junctions[target]["score"]:
        junctions[target]["score"], junctions[target]["graph"], junctions[target]["arc"] = score, graph, arc
        junctions[target]["source"] = source


@njit(cache=True, nogil=True)
def _cutoff(tokens: np.ndarray, active: int, beam: float, max_active: int) -> tuple[int, float, float]:
    """The best token, the score that about `max_active` tokens reach, and the beam to use for their successors."""
    best = 0
    for i in range(active):
        if tokens[i]["score"] > tokens[best]["score"]:
            best = i
    top = tokens[best]["score"]
    if active <= _MIN_ACTIVE:
        return best, np.float32(-np.inf), np.float32(2 * beam)  # type: ignore[return-value]
    width = beam
    if active > max_active:
        histogram = np.zeros(_BINS + 1, np.int32)
        for i in range(active):
            histogram[int(min((top - tokens[i]["score"]) / beam, 1.0) * _BINS)] += 1
        kept, bins = 0, 0
        while bins < _BINS and kept < max_active:
            kept, bins = kept + histogram[bins], bins + 1
        width = beam * bins / _BINS
    return best, np.float32(top - width), np.float32(min(beam, width + 0.5))  # type: ignore[return-value]


@njit(cache=True, nogil=True)
def _reserve(array: np.ndarray, used: int, more: int) -> np.ndarray:
    if used + more <= len(array):
        return array
    larger = np.empty(2 * (used + more), array.dtype)
    for i in range(used):
        larger[i] = array[i]
    return larger
