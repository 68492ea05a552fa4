"""Corpora listed in tables: Common Voice releases, FLEURS, and people's own spreadsheets."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from asrkit.corpora.entries import Entry, parse_seconds, split_named
from asrkit.corpora.folder import Folder, plain_name
from asrkit.corpora.table import NoHeader, Row, read_table
from asrkit.errors import AsrkitError
from asrkit.files import read_lines

_TABLES = (
    r".*\.(tsv|csv|tab|xlsx|xlsm)|(train|dev|test|metadata|corpus|transcripts|transcriptions)\.txt"
)
_UNCHECKED = {
    "invalidated",
    "other",
    "reported",
    "clip_durations",
    "validated_sentences",
    "unvalidated_sentences",
}
_FLEURS_COLUMNS = 7  # sentence number, file, raw text, normalised text, letters, samples, gender


def candidates(folder: Folder) -> list[Path]:
    """Files that may be tables, without the lists in a Common Voice release that hold no checked speech."""
    if folder.chosen:
        return [folder.chosen]
    return [
        path
        for path in folder.named(_TABLES)
        if plain_name(path).removesuffix(".tsv") not in _UNCHECKED
    ]


def find(folder: Folder) -> list[Path]:
    tables = candidates(folder)
    readable = {path for path in tables if _has_header(folder, path)}
    if not readable:
        return []
    # A split's table that cannot be read is an error to report, not a file to pass over.
    splits = {
        path for path in folder.named(r"(train|dev|test)\.(tsv|csv|xlsx)") if path.stat().st_size
    }
    return [path for path in tables if path in readable or path in splits]


def _has_header(folder: Folder, path: Path) -> bool:
    try:
        next(read_table(path, folder.config.encoding, folder.config.columns), None)
    except NoHeader:
        return False
    except AsrkitError:
        return path.suffix.lower() != ".txt"  # its fault is reported if this layout is chosen
    return True


def read(folder: Folder, path: Path) -> Iterator[Entry]:
    folder.texts.add(path)
    split = folder.split_of(path)
    for row in read_table(path, folder.config.encoding, folder.config.columns):
        cells = row.cells
        entry = Entry(
            path,
            row.line,
            text=cells["text"],
            id=cells.get("id", ""),
            speaker=cells.get("speaker", ""),
            split=split_named(cells.get("split", "")) or split_named(row.sheet) or split,
            translation=cells.get("translation", ""),
            fault=row.fault,
        )
        yield folder.with_audio(_with_times(entry, row), cells["audio"])


def _with_times(entry: Entry, row: Row) -> Entry:
    """A row with no times is a whole recording. A duration alone only describes one."""
    cells = row.cells
    if not (cells.get("start") or cells.get("end")):
        return entry
    try:
        start = parse_seconds(cells.get("start", "0"))
        if "end" in cells:
            return replace(entry, start=start, end=parse_seconds(cells["end"]))
        end = start + parse_seconds(cells["duration"]) if "duration" in cells else None
        return replace(entry, start=start, end=end)
    except ValueError as error:
        return replace(entry, fault=str(error))


def find_fleurs(folder: Folder) -> list[Path]:
    return [path for path in folder.named(r"(train|dev|test)\.tsv") if _is_fleurs(path)]


def _is_fleurs(path: Path) -> bool:
    with suppress(AsrkitError):
        for line in islice(filter(str.strip, read_lines(path)), 1):
            cells = line.split("\t")
            return len(cells) == _FLEURS_COLUMNS and cells[0].isdigit() and cells[5].isdigit()
    return False


def read_fleurs(folder: Folder, path: Path) -> Iterator[Entry]:
    """FLEURS has no header, and does not say who speaks."""
    for number, line in folder.numbered(path):
        cells = line.split("\t")
        entry = Entry(path, number, split=folder.split_of(path))
        if len(cells) == _FLEURS_COLUMNS:
            yield folder.with_audio(replace(entry, text=cells[2]), cells[1])
        else:
            yield replace(
                entry,
                fault=f"the row has {len(cells)} cells, and a FLEURS row has {_FLEURS_COLUMNS}",
            )
