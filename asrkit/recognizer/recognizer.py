"""What `asrkit.load` returns."""

import itertools
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import soxr

from asrkit.arrays import FloatArray
from asrkit.audio.features import extract, normalize_speaker
from asrkit.audio.read import read_audio
from asrkit.errors import AsrkitError
from asrkit.lattices.consensus import TimedWord
from asrkit.parallel import thread_map, without_thread_teams
from asrkit.recognizer.saved import SavedModel

Audio = str | os.PathLike[str] | Any  # a file, or samples as an array or tensor: [samples] or [channels, samples]
_AT_ONCE = 32


class Recognizer:
    def __init__(self, path: str | os.PathLike[str], lang: str | None, device: str, engine: str) -> None:
        self._model = SavedModel(path, lang, device, engine)

    def transcribe(self, audio: Audio, sample_rate: int | None = None) -> str:
        """The text of a file, or of samples between -1 and 1 at `sample_rate` (by default the model's own)."""
        return " ".join(word.word for word in self.words(audio, sample_rate))

    def words(self, audio: Audio, sample_rate: int | None = None) -> list[TimedWord]:
        """The same as words, each with its `word`, its `start` and `end` in seconds, and its `confidence`."""
        return next(recognize(self._model, [audio], sample_rate))


def recognize(
    model: SavedModel, recordings: Iterable[Audio], sample_rate: int | None = None
) -> Iterator[list[TimedWord]]:
    """The words of each recording in turn. Each counts as a speaker of its own, so none affects another."""

    def features(audio: Audio) -> FloatArray:
        samples = _samples(audio, sample_rate, model.features.sample_rate)
        return normalize_speaker([extract(samples, model.features)], model.features)[0]

    remaining = iter(recordings)
    while batch := list(itertools.islice(remaining, _AT_ONCE)):
        with without_thread_teams():
            lattices = dict(model.decoder.lattices(list(thread_map(features, batch)), range(len(batch))))
            words = list(thread_map(model.reading.words, [lattices[i] for i in range(len(batch))]))
        yield from words


def _samples(audio: Audio, given_rate: int | None, rate: int) -> FloatArray:
    if isinstance(audio, str | os.PathLike):
        return read_audio(os.fspath(audio), rate)
    samples = np.asarray(audio.detach().cpu() if hasattr(audio, "detach") else audio)
    if samples.dtype.kind not in "fi" or samples.ndim not in (1, 2) or not np.isfinite(samples).all():
        raise AsrkitError("this is not audio", "Give a path, or finite samples as [samples] or [channels, samples].")
    if samples.dtype.kind == "i":
        samples = samples / -float(np.iinfo(samples.dtype).min)
    if samples.ndim == 2:
        samples = samples.mean(int(np.argmin(samples.shape)))
    return np.asarray(
        soxr.resample(samples, given_rate, rate) if given_rate not in (None, rate) else samples, np.float32
    )
