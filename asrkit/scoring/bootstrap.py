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
    return _central(_resampled_rates(errors, lengths, seed))


def paired_bootstrap(first: "Score", second: "Score", seed: int = 0) -> Comparison:
    """Compare two systems on the same utterances, by drawing the same resamples for both."""
    a, b = ({utterance.id: utterance.tally for utterance in score.utterances} for score in (first, second))
    if a.keys() != b.keys() or first.unit != second.unit:
        cause = "the two systems were not scored on the same utterances in the same unit."
        raise AsrkitError(cause, "Compare them on one test set.")
    rates_a, rates_b = (
        _resampled_rates([tallies[name].errors for name in a], [tallies[name].ref_len for name in a], seed)
        for tallies in (a, b)
    )
    gaps = rates_b - rates_a
    rarer = min(np.count_nonzero(gaps <= 0), np.count_nonzero(gaps >= 0))
    p_value = min(1.0, 2 * (int(rarer) + 1) / (RESAMPLES + 1))
    return Comparison(second.error_rate - first.error_rate, _central(gaps), p_value)


def _resampled_rates(errors: ArrayLike, lengths: ArrayLike, seed: int) -> FloatArray:
    """[RESAMPLES] the error rates of test sets drawn with replacement. The draws depend only on U and `seed`."""
    errors, lengths = np.asarray(errors, np.int64), np.asarray(lengths, np.int64)
    generator, rates = np.random.default_rng(seed), np.zeros(RESAMPLES)
    batch = max(1, 200_000 // max(1, len(errors)))
    for start in range(0, RESAMPLES if len(errors) else 0, batch):
        drawn = generator.integers(len(errors), size=(min(batch, RESAMPLES - start), len(errors)))
        rates[start : start + batch] = 100 * errors[drawn].sum(axis=1) / np.maximum(lengths[drawn].sum(axis=1), 1)
    return rates


def _central(values: FloatArray) -> tuple[float, float]:
    low, high = np.percentile(values, [2.5, 97.5])
    return float(low), float(high)
