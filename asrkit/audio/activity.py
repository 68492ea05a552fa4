"""Find the speech in a recording of any length, with no trained model.

Syllables make the level of speech rise and fall several times a second, while its harmonics glide. Noise keeps its
level, and music keeps its pitches or its beat. A frame is speech if it stands out from the background and the sound
around it is of the first kind. Doubt counts for speech, which the recogniser can still take for silence.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from asrkit.arrays import BoolArray, FloatArray

HOP, WINDOW = 0.02, 0.064  # seconds; the window is long enough to resolve harmonics
BAND_EDGES = np.array([90, 310, 560, 950, 1500, 2450, 4000])  # Hz
MIN_MODULATION = 0.95  # dB of syllable-rate change; steady noise has about 0.7
STEADINESS_COST = 5.0  # further dB that a sound needs if its harmonics do not move at all
BEAT_COST = 4.0  # further dB for a sound with a beat: no more, since people also count and chant
BEAT_RANGE = 0.3, 0.5  # the self-similarity that speech seldom reaches, and that of a clear beat
MIN_RISE = 7.0  # dB over the background, in some band
QUIETEST = 1e-4  # the amplitude under which sound is faint enough to be rounding noise

# Lengths in frames.
_SYLLABLE, _CONTEXT, _BACKGROUND, _PITCH_LAG = 25, 75, 201, 6
_BEAT_LAGS, _BEAT_CONTEXT = range(12, 110), 250
_SHORTEST, _PADDING, _LONGEST_PAUSE = 4, 12, 30
_CHUNK, _MARGIN = 1500, 250  # judged at once, and seen on either side of that


class Segment(NamedTuple):
    start: float  # seconds
    end: float
    samples: FloatArray


def speech_segments(
    blocks: Iterable[FloatArray], rate: int, max_seconds: float = 20.0
) -> Iterator[Segment]:
    """The stretches of speech in mono `blocks` of any size, in order and in flat memory.

    Each keeps a little of the pause around it. One that would pass `max_seconds` is cut where it is quietest.
    """
    hop = round(HOP * rate)
    longest = max(1, int(max_seconds * rate / hop))
    samples, speech, level = np.zeros(0, np.float32), np.zeros(0, bool), np.zeros(0)
    done = 0  # frames before these
    for chunk, its_speech, its_level, last in _judged_chunks(blocks, rate):
        samples, speech, level = (
            np.r_[samples, chunk],
            np.r_[speech, its_speech],
            np.r_[level, its_level],
        )
        keep = len(speech)
        for start, stop in _runs(speech):
            while stop - start > longest:
                cut = start + _quietest(level[start:stop], longest)
                yield _segment(samples[start * hop : cut * hop], (done + start) * hop, rate)
                start = cut
            if stop == len(speech) and not last:
                keep = start
            else:
                yield _segment(samples[start * hop : stop * hop], (done + start) * hop, rate)
        samples, speech, level, done = (
            samples[keep * hop :],
            speech[keep:],
            level[keep:],
            done + keep,
        )


def _segment(samples: FloatArray, offset: int, rate: int) -> Segment:
    return Segment(offset / rate, (offset + len(samples)) / rate, samples.copy())


def _runs(mask: BoolArray) -> list[list[int]]:
    """The start and stop of each run of true values."""
    return list(np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist())


def _quietest(level: FloatArray, longest: int) -> int:
    """Where to cut a run that is too long, leaving no scrap on either side."""
    first, last = max(1, longest // 3), min(longest, len(level) - longest // 10)
    return first + int(np.argmin(level[first : last + 1]))


def _judged_chunks(
    blocks: Iterable[FloatArray], rate: int
) -> Iterator[tuple[FloatArray, BoolArray, FloatArray, bool]]:
    """Consecutive samples, whether each of their frames is speech, its level, and whether they are the last."""
    hop = round(HOP * rate)
    buffer, past = (
        np.zeros(0, np.float32),
        0,
    )  # the buffer starts with `past` frames that were already given out
    for block in blocks:
        buffer = np.concatenate([buffer, block], dtype=np.float32)
        while len(buffer) >= (past + _CHUNK + _MARGIN) * hop:
            stop = past + _CHUNK
            speech, level = _judge(buffer[: (stop + _MARGIN) * hop], rate)
            yield buffer[past * hop : stop * hop], speech[past:stop], level[past:stop], False
            buffer, past = buffer[(stop - _MARGIN) * hop :], _MARGIN
    if len(buffer):
        speech, level = _judge(buffer, rate)
        yield buffer[past * hop :], speech[past:], level[past:], True


def _judge(samples: FloatArray, rate: int) -> tuple[BoolArray, FloatArray]:
    """Whether each frame belongs to a segment of speech, and its level in dB, smoothed: both [frames]."""
    power = _spectrogram(samples, rate)
    starts = np.rint((BAND_EDGES[:-1] - BAND_EDGES[0]) * WINDOW).astype(int)
    bands = _mean(10 * np.log10(np.add.reduceat(power, starts[starts < power.shape[1]], axis=1)), 3)
    level = 10 * np.log10(power.sum(1))
    modulation = (_modulation(bands) + _modulation(_mean(level, 3)[:, None])) / 2
    musical = STEADINESS_COST * _steadiness(power, level).clip(0) + np.interp(
        _beat(bands), BEAT_RANGE, (0, BEAT_COST)
    )
    speechlike = modulation > MIN_MODULATION + musical
    audible = (bands - ndimage.minimum_filter1d(_mean(bands, 5), _BACKGROUND, axis=0)).max(
        1
    ) > MIN_RISE
    speech = _widen(~_widen(~(speechlike & audible), _SHORTEST // 2), _SHORTEST // 2 + _PADDING)
    for start, stop in _runs(~speech):
        speech[start:stop] = (
            start > 0 and stop < len(speech) and stop - start + 2 * _PADDING <= _LONGEST_PAUSE
        )
    return speech, _mean(level, 9)


def _spectrogram(samples: FloatArray, rate: int) -> FloatArray:
    """Power between the outer band edges: [frames, bins]."""
    hop, width = round(HOP * rate), round(WINDOW * rate)
    padded = np.pad(samples, ((width - hop) // 2, width), "reflect")
    frames = np.lib.stride_tricks.sliding_window_view(padded, width)[: len(samples) : hop]
    low, high = np.rint(BAND_EDGES[[0, -1]] * WINDOW).astype(int)
    spectrum = fft.rfft(frames * np.hanning(width).astype(np.float32))[:, low:high]
    return np.asarray(abs(spectrum) ** 2 + QUIETEST**2 * width / 10)


def _modulation(levels: FloatArray) -> FloatArray:
    """How far `levels` [frames, bands] swing at the rate of syllables, in dB: [frames].

    The trend is a median, which follows a step, so that the start of a loud noise is no syllable.
    """
    swing = levels - ndimage.median_filter(levels, (_SYLLABLE, 1), mode="reflect")
    return np.asarray(np.sqrt(np.maximum(_mean(swing**2, _CONTEXT), 0)).mean(1))


def _steadiness(power: FloatArray, level: FloatArray) -> FloatArray:
    """How well the spectral peaks of the loud frames nearby correlate with those a moment earlier: [frames]."""
    peaks = np.maximum(np.log(power / ndimage.convolve1d(power, np.full(21, 1 / 21), axis=1)), -2)
    peaks -= ndimage.uniform_filter1d(peaks, 21, axis=1)
    peaks /= np.linalg.norm(peaks, axis=1, keepdims=True) + 1e-3
    loud = level > ndimage.maximum_filter1d(level, _CONTEXT) - 15
    both_loud = (loud & np.roll(loud, _PITCH_LAG)).astype(np.float32)
    correlation = (peaks * np.roll(peaks, _PITCH_LAG, axis=0)).sum(1)
    return _mean(correlation * both_loud, _CONTEXT) / (_mean(both_loud, _CONTEXT) + 1e-3)


def _beat(bands: FloatArray) -> FloatArray:
    """How well the changes of level nearby correlate with themselves, at the best of the lags: [frames]."""
    change = np.diff(bands, axis=0, prepend=bands[:1])
    products = np.zeros((len(change), len(_BEAT_LAGS)), change.dtype)
    for column, lag in enumerate(_BEAT_LAGS):
        product = np.einsum("tb,tb->t", change[lag:], change[:-lag])
        products[lag // 2 : lag // 2 + len(product), column] = product
    return np.asarray(
        _mean(products, _BEAT_CONTEXT).max(1) / (_mean((change**2).sum(1), _BEAT_CONTEXT) + 1e-3)
    )


def _mean(values: FloatArray, frames: int) -> FloatArray:
    return np.asarray(ndimage.uniform_filter1d(values, frames, axis=0))


def _widen(mask: BoolArray, frames: int) -> BoolArray:
    return np.asarray(ndimage.maximum_filter1d(mask, 2 * frames + 1))
