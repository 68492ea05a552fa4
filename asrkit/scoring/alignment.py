"""Align a hypothesis with its reference as NIST's sclite does, alternatives and optional words included."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, cast

import numba
import numpy as np

from asrkit.arrays import IntArray
from asrkit.errors import AsrkitError

CORRECT, SUBSTITUTION, DELETION, INSERTION = KINDS = "CSDI"
MAX_CELLS = 250_000_000  # reference tokens times hypothesis tokens, at four bytes each

# sclite's costs, in thousandths. Passing over an empty alternative is not quite free, so words are preferred.
_SUBSTITUTE, _SKIP, _SKIP_OPTIONAL, _SKIP_NOTHING = 4000, 3000, 2000, 1
_UNREACHABLE = 2**31 - 1


@dataclass(frozen=True)
class Choice:
    """`{ a / b c / @ }`: any one of the options is right. An option may be empty."""

    options: tuple[tuple["Item", ...], ...]


@dataclass(frozen=True)
class Optional:
    """`(uh)`: a word that counts as correct when the other side lacks it."""

    word: str


Item = str | Optional | Choice


class Edit(NamedTuple):
    """One column of an alignment. The side that has no token there is None."""

    kind: str  # one of KINDS
    ref: str | None
    hyp: str | None


_edit = lru_cache(maxsize=1 << 16)(
    Edit
)  # most columns recur, and sharing them saves time and memory


def is_plain(items: Sequence[Item]) -> bool:
    """Whether they are all words, as nearly all transcripts are."""
    return set(map(type, items)) <= {str}


def align(ref: Sequence[Item], hyp: Sequence[Item]) -> list[Edit]:
    """The cheapest alignment when a substitution costs 4, and an insertion or a deletion 3."""
    numbers: dict[str | None, int] = {None: -1}
    (ref_words, ref_arcs), (hyp_words, hyp_arcs) = _network(ref, numbers), _network(hyp, numbers)
    if len(ref_words) * len(hyp_words) > MAX_CELLS:
        cause = f"an utterance of {len(ref_words) - 2} tokens is too long to align with one of {len(hyp_words) - 2}."
        raise AsrkitError(cause, "Score it in shorter segments.")
    edits = []
    for i, j in _cheapest_path(ref_arcs, hyp_arcs).tolist():
        said, heard = ref_words[i], hyp_words[j]
        if said is not None and heard is not None:
            edits.append(_edit(CORRECT if said == heard else SUBSTITUTION, said, heard))
        elif said is not None:
            edits.append(_edit(DELETION if ref_arcs[_COST, i] == _SKIP else CORRECT, said, None))
        elif heard is not None:
            edits.append(_edit(INSERTION if hyp_arcs[_COST, j] == _SKIP else CORRECT, None, heard))
    return edits


_WORD, _COST, _AFTER, _OR_AFTER = range(4)


def _network(
    items: Sequence[Item], numbers: dict[str | None, int]
) -> tuple[Sequence[str | None], IntArray]:
    """The A arcs of `items` in order, between a first and a last arc that have no word.

    Returns their words and [4, A]: the word's number, the cost of skipping it, and the two arcs that it may follow.
    They are the same arc except where options meet again.
    """
    if is_plain(items):
        plain, table = [None, *cast(Sequence[str], items), None], _plain_arcs(len(items)).copy()
        table[_WORD] = [numbers.setdefault(word, len(numbers)) for word in plain]
        return plain, table
    arcs: list[tuple[str | None, int, int, int]] = [(None, 0, 0, 0)]

    def add(word: str | None, cost: int, after: int, or_after: int) -> int:
        arcs.append((word, cost, after, or_after))
        return len(arcs) - 1

    def chain(items: Sequence[Item], last: int) -> int:
        for item in items:
            if isinstance(item, str):
                last = add(item, _SKIP, last, last)
            elif isinstance(item, Optional):
                last = add(item.word, _SKIP_OPTIONAL, last, last)
            else:
                last, *others = [
                    chain(option, last) if option else add(None, _SKIP_NOTHING, last, last)
                    for option in item.options
                ]
                for other in others:
                    last = add(None, 0, last, other)
        return last

    last = chain(items, 0)
    add(None, 0, last, last)
    words, *columns = zip(*arcs, strict=True)
    return words, np.array(
        [[numbers.setdefault(word, len(numbers)) for word in words], *columns], np.int32
    )


@lru_cache(maxsize=256)
def _plain_arcs(length: int) -> IntArray:
    """The arcs of so many words in a row, but for their numbers."""
    after = np.r_[0, np.arange(length + 1)]
    return np.array([after, np.r_[0, np.full(length, _SKIP), 0], after, after], np.int32)


@numba.njit(cache=True, nogil=True)
def _cheapest_path(ref: IntArray, hyp: IntArray) -> IntArray:
    """[steps, 2] the reference arc and the hypothesis arc that each step reads; 0 for a side that stays."""
    cost = np.zeros((ref.shape[1], hyp.shape[1]), np.int32)
    for i in range(ref.shape[1]):
        for j in range(0 if i else 1, hyp.shape[1]):
            cost[i, j] = _best_step(cost, ref, hyp, i, j)[0]
    path = np.zeros((ref.shape[1] + hyp.shape[1], 2), np.int32)
    first, i, j = len(path), ref.shape[1] - 1, hyp.shape[1] - 1
    while i or j:
        _, from_i, from_j = _best_step(cost, ref, hyp, i, j)
        first -= 1
        path[first, 0], path[first, 1] = i * (from_i != i), j * (from_j != j)
        i, j = from_i, from_j
    return path[first:]


@numba.njit(inline="always")
def _best_step(
    cost: IntArray, ref: IntArray, hyp: IntArray, i: int, j: int
) -> tuple[int, int, int]:
    """The lowest cost of reading up to arcs i and j, and the cell before. Ties are settled in sclite's order."""
    up, left = ref[_AFTER, i], hyp[_AFTER, j]
    if i and ref[_COST, i] == 0:
        up = up if cost[up, j] <= cost[ref[_OR_AFTER, i], j] else ref[_OR_AFTER, i]
        return cost[up, j], up, j
    if j and hyp[_COST, j] == 0:
        left = left if cost[i, left] <= cost[i, hyp[_OR_AFTER, j]] else hyp[_OR_AFTER, j]
        return cost[i, left], i, left
    paired = inserted = deleted = _UNREACHABLE
    if ref[_WORD, i] >= 0 and hyp[_WORD, j] >= 0:
        paired = cost[up, left] + (0 if ref[_WORD, i] == hyp[_WORD, j] else _SUBSTITUTE)
    if j:
        inserted = cost[i, left] + hyp[_COST, j]
    if i:
        deleted = cost[up, j] + ref[_COST, i]
    if paired <= min(inserted, deleted):
        return paired, up, left
    return (inserted, i, left) if inserted <= deleted else (deleted, up, j)
