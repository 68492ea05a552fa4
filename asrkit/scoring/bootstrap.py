"""How much an error rate, or the gap between two, owes to the choice of test utterances (Bisani & Ney)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from asrkit.arrays import FloatArray
from asrkit.errors import AsrkitError

if TYPE_CHECKING:
    from asrkit.scoring.errors import Score

RESAMPLES = 2000


@dataclass(frozen=True)
class Comparison:
    """The second system's error rate minus the first's, in percentage points: below zero, the second is better."""

    difference: float
    interval: tuple[float, float]  # 95%
    p_value: float  # two-sided


def bootstrap_interval(errors: ArrayLike, lengths: ArrayLike, seed: int = 0) -> tuple[float, float]:
    """The 95% interval of the error rate in percent, from each utterance's `errors` [U] and reference length [U]."""
    return _central(
        _resampled_rates(np.stack([np.asarray(errors), np.asarray(lengths)], axis=1), 1, seed)
    )


def paired_bootstrap(first: "Score", second: "Score", seed: int = 0) -> Comparison:
    """Compare two systems on the same utterances, by drawing the same resamples for both."""
    a, b = (
        {utterance.id: utterance.tally for utterance in score.utterances}
        for score in (first, second)
    )
    if a.keys() != b.keys() or first.unit != second.unit:
        cause = "the two systems were not scored on the same utterances in the same unit."
        raise AsrkitError(cause, "Compare them on one test set.")
    rates = _resampled_rates(
        [[(side[name].errors, side[name].ref_len) for side in (a, b)] for name in a], 2, seed
    )
    gaps = rates[:, 1] - rates[:, 0]
    rarer = min(np.count_nonzero(gaps <= 0), np.count_nonzero(gaps >= 0))
    p_value = min(1.0, 2 * (int(rarer) + 1) / (RESAMPLES + 1))
    return Comparison(second.error_rate - first.error_rate, _central(gaps), p_value)


def _resampled_rates(counts: ArrayLike, systems: int, seed: int) -> FloatArray:
    """[RESAMPLES, systems] the error rates of test sets drawn with replacement.

    `counts` [U, systems, 2] holds errors and reference lengths. Utterances with equal counts are drawn as one kind.
    """
    kinds, frequency = np.unique(np.reshape(counts, (-1, 2 * systems)), axis=0, return_counts=True)
    if not len(kinds):
        return np.zeros((RESAMPLES, systems))
    generator, total = np.random.default_rng(seed), frequency.sum()
    sums = np.array(
        [generator.multinomial(total, frequency / total) @ kinds for _ in range(RESAMPLES)]
    )
    return 100 * sums[:, 0::2] / np.maximum(sums[:, 1::2], 1)


def _central(values: FloatArray) -> tuple[float, float]:
    low, high = np.percentile(values, [2.5, 97.5])
    return float(low), float(high)
