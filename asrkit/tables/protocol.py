"""What a file of `conf/tables` says: a paper's systems, its figures and its claims."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from asrkit.errors import AsrkitError
from asrkit.files import bundled, read_yaml

SYSTEMS = ("paper", "modern")


@dataclass(frozen=True)
class Setting:
    """A size or a choice, which the protocol refers to as `$name`."""

    about: str
    value: Any
    paper: Any  # what sizes=paper makes it
    # count, number or name; in the plural for a list; with " or all" if null means no limit
    kind: str = "count"


@dataclass(frozen=True)
class Input:
    """A path, referred to likewise. Unless the user gives it, it is a stand-in, made or absent."""

    about: str
    stand_in: str | None = None  # under ASRKIT_DATA
    credit: str = ""
    make: str | None = None  # a function of `tables.inputs`
    of: dict[str, Any] = field(default_factory=dict)  # its arguments


@dataclass(frozen=True)
class Rereading:
    """Other hypotheses from the lattices of earlier rows. Those of several rows are combined."""

    rows: list[str]
    consensus: bool = False
    # Decompose words, with the times and scores that this row's lattices give syllables.
    syllables: str | None = None
    normalize: bool = True  # each system's posteriors, before combining
    tones: bool = True


@dataclass(frozen=True)
class Row:
    """One system: a run of a recipe, a rereading of lattices, or part of a row's test set."""

    name: str
    about: str = ""
    section: str = "Results"
    paper: float | None = None
    printed: dict[str, Any] = field(default_factory=dict)  # the paper's figures for other columns
    recipe: str = "monolingual"
    set: dict[str, Any] = field(default_factory=dict)  # overrides
    source: str | None = None  # an earlier row, whose model is the source
    per_language: bool = False  # run once for each language of the pool
    # The fewest training speakers or sentences that will do.
    needs: dict[str, int] = field(default_factory=dict)
    reread: Rereading | None = None
    part: dict[str, str] | None = None  # {row: an earlier row, group: a name in the file `groups`}


@dataclass(frozen=True)
class Claim:
    """That row `lower` has fewer errors than row `than`, or less of another `figure`."""

    text: str
    lower: str
    than: str
    paper: str = ""
    margin: float = 0.0  # or at most this many points more: for claims that nothing is lost
    figure: str | None = None
    check: bool = False  # it is true by construction


@dataclass(frozen=True)
class Protocol:
    """`common`, `rows` and `claims` are as written: `tables.keys` fills in their `$names`."""

    name: str
    title: str
    paper: str
    notes: list[str]
    settings: dict[str, Setting]
    inputs: dict[str, Input]
    measure: str = "Word error rate"
    accuracy: bool = False  # the paper prints 100 minus the error rate
    # The headings of other figures, by their names in `tables.rows`.
    columns: dict[str, str] = field(default_factory=dict)
    common: dict[str, Any] = field(default_factory=dict)  # overrides of every row
    rows: list[dict[str, Any]] = field(default_factory=list)
    claims: list[dict[str, Any]] = field(default_factory=list)
    analysis: str | None = None  # a module of `tables.analyses`, for what is not an error rate
    printed: dict[str, Any] = field(default_factory=dict)  # the paper's figures for it
    system: str = "paper"
    only_paper: str = ""  # why the question cannot be put to the modern system

    @property
    def stem(self) -> str:
        """The name of its folder and files."""
        return self.name if self.system == "paper" else f"{self.name}-{self.system}"


def table_names() -> list[str]:
    return sorted(path.stem for path in bundled("conf").glob("tables/*.yaml"))


def load_protocol(name: str, system: str = "paper") -> Protocol:
    if name not in table_names():
        remedy = f"Choose one of: {', '.join(table_names())}."
        raise AsrkitError(f"there is no table {name!r}", remedy)
    if system not in SYSTEMS:
        raise AsrkitError(f"system cannot be {system}", "Choose paper or modern.")
    folder = bundled("conf") / "tables"
    node = _read(folder / f"{name}.yaml", system)
    node["settings"] |= read_yaml(folder / "shared/verdicts.yaml")["settings"]
    if system != "paper" and "only_paper" in node:
        cause = f"{name} has no {system} form: {node['only_paper']}"
        raise AsrkitError(cause, "Leave out system.")
    settings = {
        key: Setting(**{"paper": entry["value"], **entry})
        for key, entry in node.pop("settings").items()
    }
    inputs = {key: Input(**entry) for key, entry in node.pop("inputs").items()}
    node.pop("anchors", None)  # only there for the rest of the file to refer to
    return Protocol(name, settings=settings, inputs=inputs, system=system, **node)


def parse_row(node: dict[str, Any]) -> Row:
    return replace(Row(**node), reread=Rereading(**node["reread"]) if "reread" in node else None)


def _read(path: Path, system: str) -> dict[str, Any]:
    """A file adds to the lists and mappings of those that it `extends`, and replaces the rest.

    Its part under `systems` for this `system` then does the same to it.
    """
    own: dict[str, Any] = read_yaml(path)
    merged: dict[str, Any] = {}
    for_system = own.pop("systems", {}).get(system, {})
    names = [*own.pop("extends", ()), *for_system.pop("extends", ())]
    bases = [_read(path.parent / name, system) for name in names]
    for node in [*bases, own, for_system]:
        for key, value in node.items():
            if isinstance(value, dict):
                value = merged.get(key, {}) | value
            elif isinstance(value, list):
                value = merged.get(key, []) + value
            merged[key] = value
    return merged
