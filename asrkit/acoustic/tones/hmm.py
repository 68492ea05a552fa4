"""The paper's tone model: a three-state GMM-HMM for each tone, over the voiced part of a syllable."""

from collections.abc import Sequence

import numpy as np
import torch
from numba import njit
from scipy.special import log_softmax

from asrkit.acoustic.gmm.estimation import (
    AlignedFrames,
    accumulate,
    maximize,
    single_gaussians,
    split,
)
from asrkit.acoustic.gmm.mixtures import Mixtures
from asrkit.acoustic.tones.syllables import VOICED, Syllables, Tensors, voiced_parts
from asrkit.arrays import FloatArray, IntArray

_STATES = 3
_ITERATIONS = 16
_PRIOR_WEIGHTS = (0.0, 1.0, 2.0, 4.0, 8.0, 16.0)
_FRAME_WEIGHT = (
    0.1  # frames are far from independent, so posteriors are softened; the best tone stays the same
)


def train(
    utterances: Sequence[Syllables], tones: int, gaussians: int, generator: torch.Generator
) -> Tensors:
    """Viterbi training, then the weight θ of the prior that does best on the same syllables (equation 6)."""
    offsets = np.cumsum([0, *(len(utterance.features) for utterance in utterances)])
    features = np.concatenate([utterance.features for utterance in utterances])
    spans = np.concatenate(
        [u.spans + offset for u, offset in zip(utterances, offsets, strict=False)]
    )
    tone = np.concatenate([utterance.tones for utterance in utterances])
    parts, frames = voiced_parts(features, spans), np.ascontiguousarray(features[:, :VOICED])
    lengths = parts[:, 1] - parts[:, 0]
    step = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    rows, first_leaf = np.repeat(parts[:, 0], lengths) + step, np.repeat(tone * _STATES, lengths)
    aligned = AlignedFrames(rows, first_leaf + step * _STATES // np.repeat(lengths, lengths))
    mixtures = single_gaussians(aligned, frames, tones * _STATES, torch.device("cpu"))
    for iteration in range(_ITERATIONS):
        if iteration % 4 == 2:
            changes = _viterbi(mixtures(torch.from_numpy(frames)).numpy(), parts)[1][
                np.arange(len(tone)), tone
            ]
            aligned = AlignedFrames(
                rows, first_leaf + (rows[:, None] >= np.repeat(changes, lengths, 0)).sum(1)
            )
        stats = accumulate(mixtures, aligned, frames)
        size = min(gaussians, round(1.4 ** (iteration + 1)))
        mixtures = split(maximize(mixtures, stats), stats, size * tones * _STATES, generator)
    likelihoods = _viterbi(mixtures(torch.from_numpy(frames)).numpy(), parts)[0]
    prior = np.log((np.bincount(tone, minlength=tones) + 1) / (len(tone) + tones))
    theta = max(
        _PRIOR_WEIGHTS, key=lambda weight: ((likelihoods + weight * prior).argmax(1) == tone).sum()
    )
    return {**mixtures.state_dict(), "prior": torch.from_numpy(theta * prior)}


def log_posteriors(model: Tensors, features: FloatArray, spans: IntArray) -> FloatArray:
    mixtures = Mixtures(model["means"], model["variances"], model["log_weights"])
    likelihoods = _viterbi(
        mixtures(torch.from_numpy(features[:, :VOICED])).numpy(), voiced_parts(features, spans)
    )[0]
    return log_softmax(_FRAME_WEIGHT * (likelihoods + model["prior"].numpy()), axis=1)


@njit(cache=True, nogil=True)
def _viterbi(scores: FloatArray, parts: IntArray) -> tuple[FloatArray, IntArray]:
    """The best score [parts, tones] through each tone's states, and the frames [parts, tones, 2] where it moves on."""
    tones = scores.shape[1] // _STATES
    totals, changes = np.zeros((len(parts), tones)), np.zeros((len(parts), tones, 2), np.int64)
    for i in range(len(parts)):
        for tone in range(tones if parts[i, 1] - parts[i, 0] >= _STATES else 0):
            first, second, third, entered = (
                scores[parts[i, 0], tone * _STATES] + 0.0,
                -np.inf,
                -np.inf,
                0,
            )
            for t in range(parts[i, 0] + 1, parts[i, 1]):
                if second > third:
                    third, changes[i, tone, 0], changes[i, tone, 1] = second, entered, t
                if first > second:
                    second, entered = first, t
                first += scores[t, tone * _STATES]
                second += scores[t, tone * _STATES + 1]
                third += scores[t, tone * _STATES + 2]
            totals[i, tone] = third
    return totals, changes
