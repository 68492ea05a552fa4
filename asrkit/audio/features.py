"""Frames of 10 ms from samples, through Lhotse, and their normalisation."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from asrkit.arrays import FloatArray
from asrkit.audio.config import FeatureConfig

FRAME_SECONDS = 0.01
PITCH_COLUMNS = 3
_FULL_SCALE = 32768  # features are those of 16-bit samples, so the floor under the log is far below any signal


def extract(samples: FloatArray, config: FeatureConfig) -> FloatArray:
    """[frames, dimensions], before normalisation. A fixed dither of one bit keeps digital silence finite."""
    hop = round(config.sample_rate * FRAME_SECONDS)
    samples = np.pad(samples, (0, max(0, 4 * hop - len(samples))))
    if config.kind == "waveform":
        return np.pad(samples, (0, hop))[: (len(samples) + hop // 2) // hop * hop].reshape(-1, hop)
    dithered = samples * np.float32(_FULL_SCALE) + np.resize(_dither(), len(samples))
    features = _extractor(config.kind, config.sample_rate, config.bins).extract(dithered, config.sample_rate)
    if config.pitch:
        from asrkit.audio.pitch import pitch_features

        features = np.c_[features, pitch_features(samples, config.sample_rate)]
    return np.asarray(features, np.float32)


def normalizer(group: Iterable[FloatArray], config: FeatureConfig) -> tuple[FloatArray, FloatArray]:
    """The mean to subtract from a group of utterances and the deviation to divide by. Pitch columns are left alone."""
    count, total, squares = 0, np.zeros(1), np.zeros(1)
    for features in group:
        values = features.astype(np.float64)
        count, total, squares = count + len(values), total + values.sum(0), squares + (values**2).sum(0)
    mean = total / count
    deviation = np.sqrt(np.maximum(squares / count - mean**2, 1e-4)) if config.variance else np.ones_like(mean)
    normalized = 0 if config.cmvn == "none" or config.kind == "waveform" else config.bins
    mean[normalized:], deviation[normalized:] = 0, 1
    return mean.astype(np.float32), deviation.astype(np.float32)


def normalize_speaker(utterances: list[FloatArray], config: FeatureConfig) -> list[FloatArray]:
    """CMVN over one speaker's utterances: together or one by one, as `config.cmvn` says."""
    normalized = []
    for group in [utterances] if config.cmvn == "speaker" else [[features] for features in utterances]:
        mean, deviation = normalizer(group, config)
        normalized += [(features - mean) / deviation for features in group]
    return normalized


def cepstral_matrix(config: FeatureConfig, cepstra: int) -> FloatArray:
    """The matrix that takes a frame to its first `cepstra` MFCCs, followed by its pitch columns if it has them."""
    from lhotse.features.kaldi.layers import Wav2MFCC

    cepstra, extra = min(cepstra, config.bins), PITCH_COLUMNS * config.pitch
    matrix = np.eye(cepstra + extra, config.bins + extra, config.bins - cepstra)
    matrix[:cepstra] = np.eye(cepstra, config.bins + extra)
    if config.kind == "fbank":
        dct = Wav2MFCC.make_dct_matrix(cepstra, config.bins) * Wav2MFCC.make_lifter(cepstra, 22)
        matrix[:cepstra, : config.bins] = dct.numpy().T
    return matrix.astype(np.float32)


@cache
def _dither() -> FloatArray:
    return np.random.default_rng(0).standard_normal(100_003, np.float32)


@cache
def _extractor(kind: str, rate: int, bins: int) -> Any:
    from lhotse import Fbank, FbankConfig, Mfcc, MfccConfig

    if kind == "mfcc":
        return Mfcc(MfccConfig(sampling_rate=rate, num_filters=bins, num_ceps=bins))
    return Fbank(FbankConfig(sampling_rate=rate, num_filters=bins))
