"""From a table's name to its files."""

import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace
from importlib import import_module
from itertools import chain
from pathlib import Path

from asrkit.tables.claims import agreed, judge
from asrkit.tables.formats import write_csv, write_latex, write_markdown, write_plot
from asrkit.tables.keys import Keys, chosen_system, shown
from asrkit.tables.page import Findings, Grid, Page
from asrkit.tables.protocol import Claim, load_protocol
from asrkit.tables.results import row_findings
from asrkit.tables.rows import Outcome, gathered, run_rows

_STAND_INS = (
    "**This ran on stand-ins for the paper's data, "
    "so absolute figures are not comparable with the paper's.** "
    "Only the order of the systems, and the gaps between them, can be compared."
)


def reproduce(name: str, arguments: Sequence[str] = ()) -> tuple[Page, list[Path]]:
    """Run whatever the cache lacks, and return the page and the files that it was written to."""
    protocol = load_protocol(name, chosen_system(arguments))
    keys = Keys(protocol, arguments)
    runs = [(own, run_rows(own)) for own in keys.runs()]
    outcomes = gathered([done for _, done in runs])
    found = row_findings(protocol, list(outcomes.values()))
    if protocol.analysis:
        found += _analysed(protocol.analysis, runs)
    stated = [Claim(**node) for node in keys.fill(protocol.claims)]
    verdicts = [judge(claim, outcomes, keys.level, keys["weakest"]) for claim in stated]
    rows = [astuple(verdict) for verdict in verdicts + found.verdicts]
    claims = Grid("Claims", ["Claim", "Paper", "Ours", "Verdict"], rows, _how_judged(keys))

    given = [f"{key}={text}" for key, text in keys.given.items()]
    command = shlex.join(["asrkit", "table", name, *given])
    paragraphs = [f"{protocol.paper} Made by `{command}`."]
    if any(_is_stand_in(keys, key) for key in keys.values.keys() - keys.given.keys()):
        paragraphs.append(_STAND_INS)
    paragraphs += protocol.notes
    page = Page(protocol.title, paragraphs, [*found.grids, claims, _data(keys), _sizes(keys)])

    markdown, table, latex, plot = (
        keys.folder / f"{protocol.stem}.{suffix}" for suffix in ("md", "csv", "tex", "png")
    )
    plot.unlink(missing_ok=True)
    if panels := found.panels:
        write_plot(panels, plot)
    write_markdown(page, markdown, plot if panels else None)
    write_csv(page, table)
    write_latex(page, latex)
    return page, [path for path in (markdown, table, latex, plot) if path.exists()]


def _analysed(name: str, runs: Sequence[tuple[Keys, Mapping[str, Outcome]]]) -> Findings:
    """The first run's grids and plots, with the verdicts of all."""
    analysis = import_module(f"asrkit.tables.analyses.{name}")
    found: list[Findings] = [analysis.analyse(keys, outcomes) for keys, outcomes in runs]
    by_claim = defaultdict(list)
    for verdict in chain.from_iterable(one.verdicts for one in found):
        by_claim[verdict.claim].append(verdict)
    return replace(found[0], verdicts=[agreed(verdicts) for verdicts in by_claim.values()])


def _how_judged(keys: Keys) -> str:
    count = keys["runs"]
    luck = f"the test set and of {count} runs" if count > 1 else "the test set, in one run"
    return (
        f"A claim is within noise if its {keys['confidence']}% interval, in brackets, allows both "
        f"answers. The interval covers the luck of {luck}. A baseline with over "
        f"{keys['weakest']}% errors is too weak to tell. A check is true by construction."
    )


def _is_stand_in(keys: Keys, key: str) -> bool:
    return key in keys.protocol.inputs and bool(keys.protocol.inputs[key].stand_in)


def _data(keys: Keys) -> Grid:
    """The inputs that were used."""
    rows = []
    for key, one in keys.protocol.inputs.items():
        if key in keys.given:
            rows.append([f"`{key}`", one.about, f"`{keys.given[key]}`"])
        elif keys.values.get(key):
            origin = "made by the table"
            if one.stand_in:
                origin = f"`$ASRKIT_DATA/{one.stand_in}`: {one.credit}"
            rows.append([f"`{key}`", one.about, origin])
    return Grid("Data", ["Key", "What", "Used"], rows)


def _sizes(keys: Keys) -> Grid:
    protocol = keys.protocol
    rows = [
        [f"`{key}`", one.about, shown(keys[key]), shown(one.paper)]
        for key, one in protocol.settings.items()
    ]
    plain = {
        key: value
        for key, value in protocol.common.items()
        if key != "am.steps" and "$" not in str(value)
    }
    overrides = plain | dict(keys.workshop.overrides)
    common = ", ".join(f"`{key}={shown(value)}`" for key, value in overrides.items())
    note = f"Unless a row says otherwise: {common}. " if common else ""
    note += f"`conf/tables/{protocol.name}.yaml` has the whole protocol."
    return Grid("Sizes", ["Key", "What", "Used", "With `sizes=paper`"], rows, note)
