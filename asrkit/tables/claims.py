"""Whether our results bear out what a paper says."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import norm

from asrkit.tables.page import (
    CHECK_FAILED,
    CHECK_PASSED,
    HELD,
    NOT_HELD,
    NOT_RUN,
    TOO_WEAK,
    WITHIN_NOISE,
    Verdict,
    span,
)
from asrkit.tables.protocol import Claim
from asrkit.tables.rows import Outcome
from asrkit.tables.uncertainty import gap_interval

_FEWEST_POINTS = 4  # for which Fisher's transformation gives an interval


def judge(
    claim: Claim, outcomes: Mapping[str, Outcome], level: float = 0.95, weakest: float = math.inf
) -> Verdict:
    """Error rates are compared by an interval at `level`. Sizes have no noise.

    A baseline with more than `weakest` percent errors says nothing about the claim.
    """
    lower = outcomes[claim.lower]
    than = outcomes[claim.than]
    text = f"{claim.text} ({claim.lower} against {claim.than})"
    if lacking := [outcome.row.name for outcome in (lower, than) if outcome.not_run]:
        return Verdict(text, claim.paper, f"needs {lacking[0]}", NOT_RUN)
    if claim.figure:
        new = lower.figure(claim.figure) or 0
        old = than.figure(claim.figure) or 0
        ours = f"{change(new, old)} {claim.figure}"
        return (checked if claim.check else exactly)(text, claim.paper, ours, new < old)

    interval = gap_interval(lower.runs, than.runs, level)
    gap = lower.error_rate - than.error_rate
    relative = change(lower.error_rate, than.error_rate)
    ours = f"{relative} errors: {gap:+.1f} points ({span(*interval, '+.1f')})"
    if claim.margin:
        text += f", with a margin of {claim.margin:g} in the error rate"
    verdict = below(interval, claim.margin)
    if claim.check:
        return checked(text, claim.paper, ours, verdict != NOT_HELD)
    return Verdict(text, claim.paper, ours, TOO_WEAK if than.error_rate > weakest else verdict)


def agreed(runs: Sequence[Verdict]) -> Verdict:
    """One verdict for an analysis's claim, from that of each run. It must be the same in all."""
    verdicts = {run.verdict for run in runs}
    ours = "; ".join(dict.fromkeys(run.ours for run in runs))
    if len(verdicts) == 1:
        return replace(runs[0], ours=ours)
    verdict = CHECK_FAILED if CHECK_FAILED in verdicts else WITHIN_NOISE
    return replace(runs[0], ours=ours, verdict=verdict)


def below(interval: tuple[float, float], limit: float = 0.0) -> str:
    """The verdict on a claim that something is below `limit`, from its interval."""
    low, high = interval
    if high < limit:
        return HELD
    return NOT_HELD if low > limit else WITHIN_NOISE


def exactly(claim: str, paper: str, ours: str, holds: bool) -> Verdict:
    return Verdict(claim, paper, ours, HELD if holds else NOT_HELD)


def checked(claim: str, paper: str, ours: str, holds: bool) -> Verdict:
    return Verdict(claim, paper, ours, CHECK_PASSED if holds else CHECK_FAILED)


def correlated(
    claim: str, paper: str, x: Sequence[float], y: Sequence[float], sign: int, level: float = 0.95
) -> Verdict:
    """The verdict on a claim that Pearson's r has this `sign`."""
    if len(x) < _FEWEST_POINTS or not np.ptp(x) or not np.ptp(y):
        return Verdict(claim, paper, f"needs {_FEWEST_POINTS} points that differ", NOT_RUN)
    r = float(np.clip(np.corrcoef(x, y)[0, 1], -0.999999, 0.999999))
    margins = np.array(norm.interval(level)) / np.sqrt(len(x) - 3)
    low, high = np.tanh(np.arctanh(r) + margins).tolist()
    ours = f"r = {r:+.2f} ({span(low, high, '+.2f')}), over {len(x)}"
    return Verdict(claim, paper, ours, below((low, high) if sign < 0 else (-high, -low)))


def change(new: float, old: float) -> str:
    if new == old:
        return "as many"
    if not old:
        return "more"
    return f"{100 * abs(new - old) / old:.1f}% {'fewer' if new < old else 'more'}"
