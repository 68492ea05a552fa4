"""The features of many utterances in one file, mapped into memory rather than loaded."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Protocol

import numpy as np

from asrkit.arrays import FloatArray, IntArray
from asrkit.files import read_json, write_json

_MAPPED_BYTES = 1 << 27  # a larger store is read an utterance at a time: mapped pages would pile up


class Utterances(Protocol):
    """Features by index: a list, or a store."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> FloatArray: ...


class FeatureStore:
    """`store[i]` is utterance i's [frames, dimensions]; `rows` is all of them, utterance i from `offsets[i]`."""

    def __init__(self, path: Path, writable: bool = False) -> None:
        index = read_json(path.with_suffix(".json"))
        self.path = path
        self.lengths: IntArray = np.array(index["lengths"], np.int64)
        self.offsets: IntArray = np.r_[0, np.cumsum(self.lengths)]
        shape = (int(self.offsets[-1]), index["dimensions"])
        mapped = (
            np.memmap(path, "<f4", "r+" if writable else "c", shape=shape)
            if shape[0]
            else np.zeros(shape, "<f4")
        )
        self.rows: FloatArray = np.asarray(mapped)
        self._streamed = not writable and self.rows.nbytes > _MAPPED_BYTES

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, index: int) -> FloatArray:
        frames = self.rows[self.offsets[index] : self.offsets[index + 1]]
        if not self._streamed:
            return frames
        start = int(self.offsets[index]) * self.rows.strides[0]
        return np.fromfile(self.path, "<f4", frames.size, offset=start).reshape(frames.shape)

    def __iter__(self) -> Iterator[FloatArray]:
        return (self[index] for index in range(len(self)))


def write_features(path: Path, utterances: Iterable[FloatArray]) -> FeatureStore:
    """Write little-endian float32 rows to `path`, and their lengths to a JSON file beside it."""
    lengths, dimensions = [], 0
    path.unlink(missing_ok=True)  # an earlier store at this path may still be mapped
    with open(path, "wb") as file:
        for features in utterances:
            file.write(np.ascontiguousarray(features, "<f4").data)
            lengths.append(len(features))
            dimensions = features.shape[1]
    write_json(
        path.with_suffix(".json"), {"version": 1, "dimensions": dimensions, "lengths": lengths}
    )
    return FeatureStore(path)
