"""From the junctions that a beam search leaves to a word lattice."""

import numpy as np
from numba import njit

from asrkit.arrays import FloatArray, IntArray
from asrkit.engines.engine import Search
from asrkit.graphs.graph import DecodingGraph
from asrkit.graphs.marks import SILENCE, WORD_START, WORD_START_MASK, unpack
from asrkit.lattices.lattice import Lattice

# Scores are totals from the start of the utterance, up to and including the weight of `arc` but not its frame.
JUNCTION = np.dtype([("frame", "i4"), ("arc", "i4"), ("score", "f4"), ("graph", "f4")])  # those of its best entry
ENTRY = np.dtype([("source", "i4"), ("target", "i4"), ("arc", "i4"), ("score", "f4"), ("graph", "f4")])

_LINKS_PER_SECOND = 20_000  # the lattice beam narrows rather than let a lattice grow past this


def word_lattice(graph: DecodingGraph, junctions: np.ndarray, entries: np.ndarray, search: Search) -> Lattice:
    """Join the entries within the lattice beam into words, and merge nodes that differ only in their LM history."""
    slack = _slack(junctions, entries, np.float32(search.lattice_beam))
    limit = int(_LINKS_PER_SECOND * (1 + junctions["frame"][-1] * search.frame_seconds))
    beam = search.lattice_beam
    if np.count_nonzero(slack <= beam) > limit:
        beam = float(np.partition(slack, limit)[limit])
    entries, slack = entries[slack <= beam], slack[slack <= beam]
    used, ends = np.unique(np.r_[entries["source"], entries["target"]], return_inverse=True)
    junctions, (source, target) = junctions[used], ends.reshape(2, -1)

    mark = np.where(junctions["arc"] >= 0, graph.graph.mark[junctions["arc"]], WORD_START)
    between_words = mark & WORD_START_MASK == WORD_START
    label = np.where(entries["arc"] >= 0, graph.graph.label[entries["arc"]], -1)
    lm = entries["graph"] - junctions["graph"][source]
    am = entries["score"] - junctions["score"][source] - lm
    regret = junctions["score"][target] - entries["score"]

    # A word is an entry that ends it, together with a labelled entry into the junction that this one leaves. For a
    # word of one phone that junction is the word's own start; silence has no labelled entry.
    closing = np.flatnonzero(between_words[target] & (junctions["frame"][target] > junctions["frame"][source]))
    naming = np.flatnonzero(label >= 0)
    naming = naming[
        _best_of_each(-regret[naming], target[naming], label[naming], (source * ~between_words[target])[naming])
    ]
    last, first = _pairs(source[closing], target[naming])
    last, named = closing[last], first >= 0
    first = np.r_[naming, 0][first]
    keep = ~named | (slack[last] + regret[first] <= beam + 1e-3)
    last, first, named = last[keep], first[keep], named[keep]
    two_parts = ~between_words[source[last]]
    start, end = np.where(two_parts, source[first], source[last]), target[last]
    pronunciation = np.where(named, label[first], -1)
    variant_score = np.where(named, graph.score[pronunciation], 0)
    link_am = (am[last] + two_parts * am[first] + variant_score) * search.lm_weight
    link_lm = lm[last] + two_parts * lm[first] - variant_score
    word = np.where(named, graph.word[pronunciation], -1)

    left = np.zeros(len(junctions), np.int64)
    left[end] = np.where(named, graph.last_phone[pronunciation], SILENCE)
    frame = junctions["frame"].astype(np.int64)
    keys = np.where(frame > 0, frame << 32 | left << 16 | unpack(mark)[0], 0)
    nodes, ends = np.unique(keys[np.r_[start, end]], return_inverse=True)
    if not len(nodes):
        return _empty(graph)
    start, end = ends.reshape(2, -1)
    links = _best_of_each(link_am + search.lm_weight * link_lm, start, end, word)
    return Lattice(
        name="",
        words=graph.words,
        times=(nodes >> 32) * search.frame_seconds,
        source=start[links].astype(np.int32),
        target=end[links].astype(np.int32),
        word=word[links].astype(np.int32),
        am=link_am[links].astype(np.float64),
        lm=link_lm[links].astype(np.float64),
    )


def _empty(graph: DecodingGraph) -> Lattice:
    zero = np.zeros(1, np.int32)
    return Lattice("", graph.words, np.zeros(2), zero, zero + 1, zero - 1, np.zeros(1), np.zeros(1))


def _best_of_each(score: FloatArray, *keys: IntArray) -> IntArray:
    """The index of the highest score for each distinct combination of keys, in the order of the keys."""
    order = np.lexsort((-score, *reversed(keys)))
    new = np.arange(len(order)) == 0
    for key in keys:
        new[1:] |= key[order][1:] != key[order][:-1]
    return order[new]


def _pairs(keys: IntArray, sorted_keys: IntArray) -> tuple[IntArray, IntArray]:
    """A left outer join: every (i, j) with `keys[i] == sorted_keys[j]`, and (i, -1) where there is no such j."""
    low = np.searchsorted(sorted_keys, keys)
    matches = np.searchsorted(sorted_keys, keys, side="right") - low
    counts = np.maximum(matches, 1)
    i = np.repeat(np.arange(len(keys)), counts)
    j = low[i] + np.arange(len(i)) - (np.cumsum(counts) - counts)[i]
    return i, np.where(matches[i] > 0, j, -1)


@njit(cache=True, nogil=True)
def _slack(junctions: np.ndarray, entries: np.ndarray, beam: float) -> FloatArray:
    """How much worse than the best path the best path through each entry is. Entries are in order of time."""
    of_junction = np.full(len(junctions), np.inf, np.float32)
    of_junction[-1] = 0
    slack = np.empty(len(entries), np.float32)
    for i in range(len(entries) - 1, -1, -1):
        entry = entries[i]
        slack[i] = of_junction[entry["target"]] + (junctions[entry["target"]]["score"] - entry["score"])
        if slack[i] <= beam:
            of_junction[entry["source"]] = min(of_junction[entry["source"]], slack[i])
    return slack
