"""What a table has found, before it is given a format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HELD = "held"
NOT_HELD = "not held"
WITHIN_NOISE = "within noise"
TOO_WEAK = "too weak to tell"
NOT_RUN = "not run"
VERDICTS = (HELD, NOT_HELD, WITHIN_NOISE, TOO_WEAK, NOT_RUN)
# What is true by construction tests our code and not the paper, so it is not counted.
CHECK_PASSED = "check passed"
CHECK_FAILED = "check failed"


@dataclass(frozen=True)
class Grid:
    """The first cell of a row names it. A float is shown to one decimal, and None as nothing."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""

    @property
    def texts(self) -> list[list[str]]:
        return [[_text(cell) for cell in row] for row in self.rows]


@dataclass(frozen=True)
class Verdict:
    claim: str
    paper: str
    ours: str
    verdict: str


@dataclass(frozen=True)
class Findings:
    grids: list[Grid] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    # Each draws a part of the plot.
    panels: list[Callable[["Axes"], object]] = field(default_factory=list)

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            self.grids + other.grids, self.verdicts + other.verdicts, self.panels + other.panels
        )


@dataclass(frozen=True)
class Page:
    title: str
    paragraphs: list[str]
    grids: list[Grid]


def span(low: float, high: float, form: str = ".1f") -> str:
    return f"{low:{form}} to {high:{form}}"


def _text(cell: object) -> str:
    if cell is None:
        return ""
    return f"{cell:.1f}" if isinstance(cell, float) else str(cell)
