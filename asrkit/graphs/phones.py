"""Automata over phones: what a transcript or a language model allows, before contexts and HMMs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asrkit.arrays import FloatArray, IntArray
from asrkit.graphs.state_ids import FIRST, LAST, SILENCE_ID

# A phone, its position in its word, and its second neighbours to the left and right in that word.
Unit = tuple[int, int, int, int]
SILENCE_UNIT: Unit = (SILENCE_ID, FIRST | LAST, SILENCE_ID, SILENCE_ID)
EPSILON = -1


class PhoneGraph(NamedTuple):
    """An automaton over phones, in which state 0 is the start and weights are natural logs.

    A word's label is on an epsilon arc after its last phone.
    """

    offsets: IntArray  # [states + 1]
    target: IntArray  # [arcs]
    unit: IntArray  # [arcs] a row of `units`, or EPSILON
    label: IntArray  # [arcs] -1 for none
    weight: FloatArray  # [arcs]
    final: FloatArray  # [states]
    units: IntArray  # [units, 4]


def phone_graph(
    source: IntArray,
    target: IntArray,
    unit: IntArray,
    label: IntArray,
    weight: FloatArray,
    final: FloatArray,
    units: Sequence[Unit] | IntArray,
) -> PhoneGraph:
    """A phone graph from arcs in any order. It must have no epsilon cycle."""
    order = np.argsort(source, kind="stable")
    offsets = np.searchsorted(source[order], np.arange(len(final) + 1)).astype(np.int32)
    target, unit, label = (column[order].astype(np.int32) for column in (target, unit, label))
    weight = weight[order].astype(np.float32)
    final = final.astype(np.float32)
    return PhoneGraph(offsets, target, unit, label, weight, final, np.asarray(units, np.int32))


def word_units(phones: Sequence[int], width: int) -> list[Unit]:
    """The units of one pronunciation, for a model that sees `width` phones to each side."""
    seen = phones if width > 1 else [SILENCE_ID] * len(phones)
    padded = [SILENCE_ID, SILENCE_ID, *seen, SILENCE_ID, SILENCE_ID]
    last = len(phones) - 1
    return [
        (phone, FIRST * (i == 0) | LAST * (i == last), padded[i], padded[i + 4])
        for i, phone in enumerate(phones)
    ]
