"""The grids and the chart of a table's rows."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from asrkit.tables.page import Findings, Grid, span
from asrkit.tables.protocol import Protocol
from asrkit.tables.rows import Outcome
from asrkit.tables.uncertainty import rate_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def row_findings(protocol: Protocol, outcomes: Sequence[Outcome]) -> Findings:
    sections = dict.fromkeys(outcome.row.section for outcome in outcomes)
    grids = [
        _section(protocol, title, [one for one in outcomes if one.row.section == title])
        for title in sections
    ]
    run = [outcome for outcome in outcomes if not outcome.not_run]
    if len(run) > 1 and len(codes := list(run[0].scores)) > 1:
        rows = [[one.row.name, *(one.scores[code].error_rate for code in codes)] for one in run]
        grids.append(Grid(f"{protocol.measure} by language (%)", ["System", *codes], rows))
    return Findings(grids, panels=[partial(_draw, protocol, run)] if len(run) > 1 else [])


def _rates(protocol: Protocol, outcome: Outcome) -> tuple[float, float, float]:
    """The figure as the paper would print it, and its interval."""
    rate = outcome.error_rate
    low, high = rate_interval(outcome.runs, 0.95)
    return (100 - rate, 100 - high, 100 - low) if protocol.accuracy else (rate, low, high)


def _each_run(protocol: Protocol, outcome: Outcome) -> str:
    rates = (run.error_rate for run in outcome.runs)
    return ", ".join(f"{100 - rate if protocol.accuracy else rate:.1f}" for rate in rates)


def _section(protocol: Protocol, title: str, outcomes: Sequence[Outcome]) -> Grid:
    """Columns that would be empty are left out."""
    rows: list[dict[str, object]] = []
    for outcome in outcomes:
        row = outcome.row
        cells: dict[str, object] = {"System": row.name, "What": row.about, "Paper": row.paper}
        if outcome.not_run:
            cells |= {"Ours": f"not run: {outcome.not_run}", "95% interval": None, "Runs": None}
        else:
            rate, low, high = _rates(protocol, outcome)
            cells |= {"Ours": rate, "95% interval": span(low, high)}
            cells["Runs"] = _each_run(protocol, outcome) if outcome.repeats else None
        for name, heading in protocol.columns.items():
            cells |= {heading: outcome.figure(name), f"{heading}, paper": row.printed.get(name)}
        rows.append(cells)
    header = [
        heading for heading in rows[0] if any(cells[heading] not in (None, "") for cells in rows)
    ]
    note = f"{protocol.measure} on test, in percent."
    scores = [outcome.score for outcome in outcomes if not outcome.not_run and not outcome.row.part]
    if scores:
        first = scores[0]
        size = f"{len(first.utterances)} utterances of {first.tally.ref_len} {first.unit}s"
        note += f" Ours is over {size}."
    return Grid(title, header, [[cells[heading] for heading in header] for cells in rows], note)


def _draw(protocol: Protocol, outcomes: Sequence[Outcome], axes: "Axes") -> None:
    rate, low, high = zip(*(_rates(protocol, outcome) for outcome in outcomes), strict=True)
    places = range(len(outcomes))
    axes.hlines(places, low, high)
    axes.plot(rate, places, "o", label="ours, with its 95% interval")
    printed = [(one.row.paper, i) for i, one in enumerate(outcomes) if one.row.paper is not None]
    if printed:
        axes.plot(*zip(*printed, strict=True), "x", label="the paper, on its own corpus")
    axes.set_yticks(places, [outcome.row.name for outcome in outcomes])
    axes.set(xlabel=f"{protocol.measure} (%)", ylim=(len(outcomes) - 0.5, -0.5))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
