"""Which HMM state each frame of a set of utterances belongs to. An alignment does not depend on any tree."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file, save

from asrkit.arrays import FloatArray, IntArray
from asrkit.files import atomic_write
from asrkit.graphs.marks import (
    CENTRE,
    FIRST,
    LAST,
    LEFT,
    LEFT2,
    POSITION,
    RIGHT,
    RIGHT2,
    SILENCE,
    unpack,
)

LANGUAGE = POSITION + 1  # the column that the contexts of an alignment have beyond those of a graph


@dataclass(frozen=True)
class Alignment:
    """Stays in one HMM state, in order of utterance and time. An utterance that could not be aligned has none."""

    utterance: IntArray  # [stays]
    start: IntArray  # [stays] frames from the start of the utterance
    duration: IntArray  # [stays]
    mark: IntArray  # [stays] see `graphs.marks`
    score: FloatArray  # [utterances] how far the path scores below each frame's best, on average; NaN if none

    @property
    def state(self) -> IntArray:
        return unpack(self.mark)[2]

    def select(self, utterances: IntArray) -> "Alignment":
        """The stays of `utterances`, which are in rising order."""
        first, last = (
            np.searchsorted(self.utterance, utterances.astype(np.int32), side)
            for side in ("left", "right")
        )
        counts = last - first
        stays = np.repeat(last - np.cumsum(counts), counts) + np.arange(counts.sum())
        return Alignment(
            self.utterance[stays],
            self.start[stays],
            self.duration[stays],
            self.mark[stays],
            self.score,
        )

    def contexts(self, languages: IntArray | None = None) -> IntArray:
        """[stays, 7]: the columns of `graphs.marks`, then LANGUAGE, which `languages` gives for each utterance."""
        opens = self.state == 0
        phone, position, _ = unpack(self.mark[opens])
        utterance = self.utterance[opens]
        contexts = np.zeros((len(phone), LANGUAGE + 1), np.int16)
        contexts[:, CENTRE], contexts[:, POSITION] = phone, position
        edges = np.r_[True, utterance[1:] != utterance[:-1], True][: len(phone) + 1]
        for step, near, far, edge, at_edge in (
            (1, LEFT, LEFT2, FIRST, edges[:-1]),
            (-1, RIGHT, RIGHT2, LAST, edges[1:]),
        ):
            inside_word = (position | np.roll(position, step)) & edge == 0
            contexts[:, near] = np.where(at_edge, SILENCE, np.roll(phone, step))
            contexts[:, far] = np.where(inside_word, np.roll(phone, 2 * step), SILENCE)
        if languages is not None:
            contexts[:, LANGUAGE] = languages[utterance]
        return contexts[np.cumsum(opens) - 1]

    def rows(self, offsets: IntArray) -> IntArray:
        """[frames] the row of each aligned frame, in a store whose utterances begin at `offsets`."""
        before = np.cumsum(self.duration) - self.duration
        return self.per_frame(offsets[self.utterance] + self.start - before) + np.arange(
            self.duration.sum()
        )

    def per_frame(self, values: IntArray) -> IntArray:
        """[frames] from one value for each stay."""
        return np.repeat(values, self.duration)


def from_marks(
    utterances: Sequence[IntArray | None], scores: Sequence[float] | FloatArray
) -> Alignment:
    """From the mark of each frame's arc, or None for an utterance that has no path."""
    parts = [np.zeros((4, 0), np.int32)]
    for index, marks in enumerate(utterances):
        if marks is not None:
            start = np.flatnonzero(marks >= 0)
            duration = np.diff(start, append=len(marks))
            parts.append(
                np.array([np.full(len(start), index), start, duration, marks[start]], np.int32)
            )
    utterance, start, duration, mark = np.concatenate(parts, axis=1)
    return Alignment(utterance, start, duration, mark, np.array(scores, np.float32))


def save_alignment(alignment: Alignment, path: Path) -> None:
    with atomic_write(path, "wb") as file:
        file.write(
            save(
                {
                    f.name: np.ascontiguousarray(getattr(alignment, f.name))
                    for f in fields(alignment)
                }
            )
        )


def load_alignment(path: Path) -> Alignment:
    return Alignment(**load_file(path))
