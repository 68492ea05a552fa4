"""From recordings of any length to timed words."""

import itertools
import logging
import os
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import soxr

from asrkit.acoustic.tones.syllables import VOICED, tone_frames
from asrkit.arrays import FloatArray
from asrkit.audio.features import normalize_speaker
from asrkit.audio.read import probe, read_audio, stream_audio
from asrkit.audio.store import Utterances
from asrkit.errors import AsrkitError
from asrkit.lattices.consensus import TimedWord
from asrkit.lattices.lattice import Lattice
from asrkit.parallel import thread_map, without_thread_teams
from asrkit.recognizer.saved import SavedModel
from asrkit.recognizer.segments import find_segments

log = logging.getLogger(__name__)

Audio = (
    str | os.PathLike[str] | Any
)  # a file, or samples as an array or tensor: [samples] or [channels, samples]

LONG_SECONDS = 30.0  # a longer recording is cut at its pauses, and its speakers are told apart
_AT_ONCE = 32


def recognize(
    model: SavedModel, recordings: Iterable[Audio], sample_rate: int | None = None
) -> Iterator[list[TimedWord]]:
    """The words of each recording in turn. No recording affects another's."""
    rate = model.features.sample_rate

    def frames(audio: Audio) -> FloatArray | None:
        if _seconds(audio, sample_rate or rate) > LONG_SECONDS:
            return None
        samples = (
            read_audio(os.fspath(audio), rate)
            if _is_file(audio)
            else _samples(audio, sample_rate, rate)
        )
        return normalize_speaker([_frames(model, samples)], model.features)[0]

    remaining = iter(recordings)
    while batch := list(itertools.islice(remaining, _AT_ONCE)):
        with without_thread_teams():
            short = {
                i: found for i, found in enumerate(thread_map(frames, batch)) if found is not None
            }
            words = dict(zip(short, _decode(model, list(short.values()), list(short)), strict=True))
        for i, audio in enumerate(batch):
            yield words[i] if i in words else _recognize_long(model, audio, sample_rate)


@without_thread_teams()
def _recognize_long(model: SavedModel, audio: Audio, sample_rate: int | None) -> list[TimedWord]:
    """Find the speech, cluster it by speaker, and decode with each cluster's own transform."""
    rate = model.features.sample_rate
    blocks = (
        stream_audio(os.fspath(audio), rate, 10)
        if _is_file(audio)
        else [_samples(audio, sample_rate, rate)]
    )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        segments = find_segments(
            blocks, model.features, partial(_frames, model), Path(folder, "segments.f32")
        )
        found = zip(
            segments.starts,
            _decode(model, segments.features, segments.speakers, "decoding"),
            strict=True,
        )
    return [
        replace(word, start=word.start + start, end=word.end + start)
        for start, words in found
        for word in words
    ]


def _frames(model: SavedModel, samples: FloatArray) -> FloatArray:
    """The acoustic model's features, followed by the tone model's if there is one."""
    features = model.extract(samples)
    return (
        np.c_[features, tone_frames(samples, model.features.sample_rate)]
        if model.tones
        else features
    )


def _decode(
    model: SavedModel, utterances: Utterances, speakers: list[int], label: str = ""
) -> list[list[TimedWord]]:
    decoder, edge = model.decoder, -(VOICED + 1) if model.tones else None

    def read(decoded: tuple[int, Lattice]) -> tuple[int, list[TimedWord]]:
        index, lattice = decoded
        if model.tones:
            lattice = model.tones.rescore(
                lattice, decoder.weights, utterances[index][:, edge:], model.language.tone
            )
        return index, model.reading.words(lattice)

    features = [utterances[index][:, :edge] for index in range(len(utterances))]
    words = dict(thread_map(read, decoder.lattices(features, speakers, label)))
    return [words[index] for index in range(len(words))]


def _is_file(audio: Audio) -> bool:
    return isinstance(audio, str | os.PathLike)


def _seconds(audio: Audio, rate: int) -> float:
    if not _is_file(audio):
        return max(np.shape(cast(Any, audio)), default=0) / rate
    if (info := probe(os.fspath(audio))).truncated:
        log.warning("%s is cut short; what there is of it is transcribed", audio)
    return info.duration


def _samples(audio: Audio, given_rate: int | None, rate: int) -> FloatArray:
    samples = np.asarray(audio.detach().cpu() if hasattr(audio, "detach") else audio)
    if (
        samples.dtype.kind not in "fi"
        or samples.ndim not in (1, 2)
        or not np.isfinite(samples).all()
    ):
        raise AsrkitError(
            "this is not audio",
            "Give a path, or finite samples as [samples] or [channels, samples].",
        )
    if samples.dtype.kind == "i":
        samples = samples / -float(np.iinfo(samples.dtype).min)
    if samples.ndim == 2:
        samples = samples.mean(int(np.argmin(samples.shape)))
    return np.asarray(
        samples if given_rate in (None, rate) else soxr.resample(samples, given_rate, rate),
        np.float32,
    )
