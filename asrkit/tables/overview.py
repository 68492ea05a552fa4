"""What held and what did not, over all the tables that have been run."""

import csv
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from asrkit.errors import AsrkitError
from asrkit.files import read_lines
from asrkit.tables.formats import write_markdown, write_plot
from asrkit.tables.page import CHECK_FAILED, NOT_HELD, VERDICTS, Grid, Page
from asrkit.tables.protocol import table_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Claims = dict[str, dict[str, str]]  # each claim's cells, by their headings

_COLOURS = ("#0072b2", "#d55e00", "#999999", "#f0e442", "#eeeeee")  # of the verdicts, in order


def overview(home: Path) -> tuple[Page, list[Path]]:
    """The page, and the files in `home` that it was written to."""
    stems = [name + suffix for name in table_names() for suffix in ("", "-modern")]
    paths = [home / stem / f"{stem}.csv" for stem in stems]
    tables = {path.stem: _claims(path) for path in paths if path.exists()}
    if not tables:
        raise AsrkitError("holds no table's results", "Run `asrkit table NAME` first.", home)
    counts = {
        stem: Counter(cells["Verdict"] for cells in claims.values())
        for stem, claims in tables.items()
    }
    tally = [[stem, *(count[verdict] for verdict in VERDICTS)] for stem, count in counts.items()]
    failures = [
        [stem, claim, cells["Ours"]]
        for stem, claims in tables.items()
        for claim, cells in claims.items()
        if cells["Verdict"] in (NOT_HELD, CHECK_FAILED)
    ]
    grids = [
        Grid("Verdicts", ["Table", *map(str.capitalize, VERDICTS)], tally, "Checks are left out."),
        Grid("What did not hold", ["Table", "Claim", "Ours"], failures),
    ]
    page = Page("The papers' claims", ["Made by `asrkit table overview`."], grids)
    markdown = home / "overview.md"
    plot = home / "overview.png"
    write_plot([partial(_draw, counts)], plot)
    write_markdown(page, markdown, plot)
    return page, [markdown, plot]


def _claims(path: Path) -> Claims:
    claims: Claims = defaultdict(dict)
    for cell in csv.DictReader(read_lines(path)):
        if cell["grid"] == "Claims":
            claims[cell["row"]][cell["column"]] = cell["value"]
    return claims


def _draw(counts: dict[str, Counter[str]], axes: "Axes") -> None:
    left = [0] * len(counts)
    for verdict, colour in zip(VERDICTS, _COLOURS, strict=True):
        widths = [count[verdict] for count in counts.values()]
        axes.barh(list(counts), widths, left=left, color=colour, label=verdict)
        left = [start + width for start, width in zip(left, widths, strict=True)]
    axes.set(xlabel="claims", ylim=(len(counts) - 0.5, -0.5))
    axes.locator_params(axis="x", integer=True)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
