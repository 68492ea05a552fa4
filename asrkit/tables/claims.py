"""Whether our results bear out what a paper says."""

from collections.abc import Mapping, Sequence

import numpy as np

from asrkit.scoring.bootstrap import paired_bootstrap
from asrkit.tables.page import HELD, NOT_HELD, NOT_RUN, WITHIN_NOISE, Verdict, span
from asrkit.tables.protocol import Claim
from asrkit.tables.rows import Outcome

_FEWEST_POINTS = 4  # for which Fisher's transformation gives an interval


def judge(claim: Claim, outcomes: Mapping[str, Outcome]) -> Verdict:
    """Error rates are compared by a paired bootstrap over test utterances. Sizes have no noise."""
    lower = outcomes[claim.lower]
    than = outcomes[claim.than]
    text = f"{claim.text} ({claim.lower} against {claim.than})"
    if lacking := [outcome.row.name for outcome in (lower, than) if outcome.not_run]:
        return Verdict(text, claim.paper, f"needs {lacking[0]}", NOT_RUN)
    if claim.figure:
        new = lower.figure(claim.figure) or 0
        old = than.figure(claim.figure) or 0
        return exactly(text, claim.paper, f"{_change(new, old)} {claim.figure}", new < old)
    gap = paired_bootstrap(than.score, lower.score)
    change = _change(lower.score.error_rate, than.score.error_rate)
    ours = f"{change} errors: {gap.difference:+.1f} points ({span(*gap.interval, '+.1f')})"
    allowed = f", with a margin of {claim.margin:g} in the error rate" if claim.margin else ""
    return Verdict(text + allowed, claim.paper, ours, below(gap.interval, claim.margin))


def below(interval: tuple[float, float], limit: float = 0.0) -> str:
    """The verdict on a claim that something is below `limit`, from its 95% interval."""
    low, high = interval
    if high < limit:
        return HELD
    return NOT_HELD if low > limit else WITHIN_NOISE


def exactly(claim: str, paper: str, ours: str, holds: bool) -> Verdict:
    return Verdict(claim, paper, ours, HELD if holds else NOT_HELD)


def correlated(
    claim: str, paper: str, x: Sequence[float], y: Sequence[float], sign: int
) -> Verdict:
    """The verdict on a claim that Pearson's r has this `sign`."""
    if len(x) < _FEWEST_POINTS or not np.ptp(x) or not np.ptp(y):
        return Verdict(claim, paper, f"needs {_FEWEST_POINTS} points that differ", NOT_RUN)
    r = float(np.clip(np.corrcoef(x, y)[0, 1], -0.999999, 0.999999))
    margins = np.array([-1.96, 1.96]) / np.sqrt(len(x) - 3)
    low, high = np.tanh(np.arctanh(r) + margins).tolist()
    ours = f"r = {r:+.2f} ({span(low, high, '+.2f')}), over {len(x)}"
    return Verdict(claim, paper, ours, below((low, high) if sign < 0 else (-high, -low)))


def _change(new: float, old: float) -> str:
    if new == old:
        return "as many"
    if not old:
        return "more"
    return f"{100 * abs(new - old) / old:.1f}% {'fewer' if new < old else 'more'}"
