"""Token-passing beam search that keeps a trellis of word hypotheses.

A token remembers only its last *junction*: the last frame and state at which it began a word or met a word's label.
Every way of *entering* a junction is recorded, not just the best, so alternative words, tonal homophones among them,
survive the merging of tokens at a small cost, and no state-level lattice is ever stored.

A frame's arcs are all scored before any is followed. Scoring reads the graph in order and has no branch, while
following misses the processor's cache, so it is kept for the arcs that survive pruning.
"""

import threading

import numpy as np
from numba import njit

from asrkit.arrays import FloatArray, IntArray
from asrkit.engines.intrinsics import prefetch
from asrkit.engines.search import Search
from asrkit.engines.trellis import ENTRY, JUNCTION, enter, word_lattice
from asrkit.graphs.graph import DecodingGraph
from asrkit.graphs.marks import WORD_START, WORD_START_MASK
from asrkit.lattices.lattice import Lattice

# `score` is the path's total and `graph` the graph's share of it. `opened` is the junction at this state and frame.
_TOKEN = np.dtype(
    [("state", "i4"), ("junction", "i4"), ("opened", "i4"), ("score", "f4"), ("graph", "f4")]
)
_MOVE = np.dtype([("token", "u4"), ("arc", "u4"), ("score", "f4")])
_BINS = 512  # of the histogram of moves, which spans two beams
_FEWEST_MOVES = (
    300  # kept even outside the beam, which costs little and saves paths where the scores are sharp
)
_WIDENING = 2.0  # how much further below the best a frame may keep moves than the frame before did
_AHEAD = 8  # memory is asked for this many turns of a loop before it is needed
_KEPT_ENTRIES = 1 << 22  # a thread's arrays are let go once they hold more


class _Scratch(threading.local):
    """Arrays that a thread uses again for each utterance, since fresh memory costs as much as the search itself."""

    def __init__(self) -> None:
        self.slots = np.zeros(0, np.int32)  # each state's place among the tokens
        self.junctions, self.entries = np.zeros(1, JUNCTION), np.zeros(1, ENTRY)


_scratch = _Scratch()


def decode_lattice(graph: DecodingGraph, scores: FloatArray, search: Search) -> Lattice:
    """The word lattice for scores [frames, leaves]. If no final state survives, every surviving state counts as one."""
    if len(_scratch.slots) < len(graph.graph.final):
        _scratch.slots = np.zeros(len(graph.graph.final), np.int32)
    junctions, junction_count, entries, entry_count = _search(
        *graph.graph,
        scores,
        np.float32(1 / search.lm_weight),
        np.float32(min(search.beam, 1e6)),
        search.max_active,
        np.float32(search.lattice_beam),
        _scratch.slots,
        _scratch.junctions,
        _scratch.entries,
    )
    if len(entries) <= _KEPT_ENTRIES:
        _scratch.junctions, _scratch.entries = junctions, entries
    return word_lattice(graph, junctions[:junction_count], entries[:entry_count], search)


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
    junctions: np.ndarray,
    entries: np.ndarray,
) -> tuple[np.ndarray, int, np.ndarray, int]:
    """Fill, or enlarge, and count `junctions`, from the utterance's start to its end, and their `entries`."""
    tokens, ahead, moves = np.zeros(1024, _TOKEN), np.zeros(1024, _TOKEN), np.zeros(1024, _MOVE)
    junctions[0]["arc"] = -1
    active, junction_count, entry_count, frames = 1, 1, 0, 0
    depth, moves_per_token = 2.0 * beam, 1.0
    for t in range(len(scores)):
        row = scale * scores[t]
        moves, found, top = _score_moves(
            tokens[:active], offsets, leaf, weight, row, depth + _WIDENING, moves
        )
        kept, depth = _prune(moves[:found], top, beam, int(max_active * moves_per_token))
        if not kept:
            break
        ahead = _reserve(ahead, 0, kept)
        junctions, entries = (
            _reserve(junctions, junction_count, kept),
            _reserve(entries, entry_count, kept),
        )
        count = 0
        for i in range(kept):
            soon, later = (
                moves[min(i + _AHEAD, kept - 1)]["arc"],
                moves[min(i + 3 * _AHEAD, kept - 1)]["arc"],
            )
            (
                prefetch(target, later),
                prefetch(label, later),
                prefetch(mark, later),
                prefetch(slots, target[soon]),
            )
            token, arc, score = tokens[moves[i]["token"]], moves[i]["arc"], moves[i]["score"]
            state = np.uint32(target[arc])
            slot = np.uint32(
                slots[state]
            )  # stale values are told from live ones by looking at the token
            if slot >= count or ahead[slot]["state"] != state:
                slot = slots[state] = np.uint32(count)
                ahead[slot]["state"], ahead[slot]["score"], ahead[slot]["opened"] = (
                    state,
                    -np.inf,
                    -1,
                )
                count += 1
            rival, junction, graph = ahead[slot], token["junction"], token["graph"] + weight[arc]
            crosses = label[arc] >= 0 or mark[arc] & WORD_START_MASK == WORD_START
            if crosses and score > rival["score"] - lattice_beam:
                if rival["opened"] < 0:
                    rival["opened"] = junction_count
                    junctions[junction_count]["frame"], junctions[junction_count]["score"] = (
                        t,
                        -np.inf,
                    )
                    junction_count += 1
                before = token["score"] + weight[arc]
                enter(
                    junctions, entries[entry_count], junction, rival["opened"], arc, before, graph
                )
                entry_count += 1
                junction = rival["opened"]
            if score > rival["score"]:
                rival["score"], rival["graph"], rival["junction"] = score, graph, junction
        tokens, ahead, active, frames, moves_per_token = ahead, tokens, count, t + 1, kept / count

    junctions, entries = (
        _reserve(junctions, junction_count, 1),
        _reserve(entries, entry_count, active),
    )
    junctions[junction_count]["frame"], junctions[junction_count]["score"] = frames, -np.inf
    any_final = False
    for i in range(active):
        any_final |= final[tokens[i]["state"]] > -np.inf
    for i in range(active):
        last = final[tokens[i]["state"]] if any_final else np.float32(0)
        if last > -np.inf:
            score, graph = tokens[i]["score"] + last, tokens[i]["graph"] + last
            enter(
                junctions,
                entries[entry_count],
                tokens[i]["junction"],
                junction_count,
                -1,
                score,
                graph,
            )
            entry_count += 1
    return junctions, junction_count + 1, entries, entry_count


@njit(cache=True, nogil=True)
def _score_moves(
    tokens: np.ndarray,
    offsets: IntArray,
    leaf: IntArray,
    weight: FloatArray,
    row: FloatArray,
    depth: float,
    moves: np.ndarray,
) -> tuple[np.ndarray, int, float]:
    """Fill `moves`, enlarged if need be, with at least those within `depth` of the best; count them; give the best."""
    spans, arcs, best = np.empty((len(tokens), 2), np.uint32), 0, 0
    for i in range(len(tokens)):
        state = np.uint32(tokens[i]["state"])
        spans[i, 0], spans[i, 1] = offsets[state], offsets[state + 1]
        arcs += offsets[state + 1] - offsets[state]
        best = i if tokens[i]["score"] > tokens[best]["score"] else best
    moves, top, found = _reserve(moves, 0, arcs), np.float32(-np.inf), np.uint64(0)
    for arc in range(spans[best, 0], spans[best, 1]):
        top = max(top, tokens[best]["score"] + weight[arc] + row[leaf[arc]])
    for i in range(len(tokens)):
        soon = spans[min(i + _AHEAD, len(tokens) - 1), 0]
        prefetch(leaf, soon), prefetch(weight, soon)
        before, floor = tokens[i]["score"], top - np.float32(depth)
        for arc in range(spans[i, 0], spans[i, 1]):
            move, score = moves[found], before + weight[arc] + row[np.uint32(leaf[arc])]
            move["token"], move["arc"], move["score"] = i, arc, score
            found += np.uint64(score > floor)
            top = max(top, score)
    return moves, np.int64(found), top  # type: ignore[return-value]


@njit(cache=True, nogil=True)
def _prune(moves: np.ndarray, top: float, beam: float, most: int) -> tuple[int, float]:
    """Bring up to about `most` of the best moves to the front. Returns how many, and how far below `top` they reach."""
    histogram, scale = np.zeros(_BINS + 1, np.int32), np.float32(_BINS / 2 / beam)
    for i in range(len(moves)):
        histogram[np.uint32(min(np.float32(_BINS), (top - moves[i]["score"]) * scale))] += 1
    bins, count = 0, 0
    while bins < _BINS and count < (most if bins < _BINS // 2 else min(most, _FEWEST_MOVES)):
        bins, count = bins + 1, count + histogram[bins]
    kept = np.uint64(0)
    for i in range(len(moves)):
        moves[kept] = moves[i]
        kept += np.uint64((top - moves[i]["score"]) * scale < bins)
    return np.int64(kept), bins / scale  # type: ignore[return-value]


@njit(cache=True, nogil=True)
def _reserve(array: np.ndarray, used: int, more: int) -> np.ndarray:
    if used + more <= len(array):
        return array
    larger = np.empty(2 * (used + more), array.dtype)
    for i in range(used):
        larger[i] = array[i]
    return larger
