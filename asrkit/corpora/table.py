"""Parse tables as people and spreadsheets save them: TSV, CSV with any usual delimiter, and Excel workbooks."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from asrkit.corpora.folder import AUDIO_SUFFIX
from asrkit.errors import AsrkitError
from asrkit.files import read_lines
from asrkit.workbooks import read_workbook

# Each role's usual column names, best first, in lower case and without spaces or punctuation.
COLUMNS = {
    "audio": "path audiopath audiofilepath audiofile audiofilename filepath filename wavfilename wavpath wavfile wav "
    "audio file soundfile sound recording clip media recordingid fileid audioid utteranceid uttid id",
    "text": "sentence text transcript transcription transcripts rawtranscription normalizedtext orthography "
    "utterance words wrd prompt phrase label",
    "speaker": "clientid speaker speakerid speakername spk spkid spkr talker participant consultant",
    "id": "utteranceid uttid utt segmentid id",
    "split": "split subset partition set",
    "start": "start starttime begin begintime onset offset",
    "end": "end endtime stop stoptime",
    "duration": "duration",
    "translation": "translation freetranslation",
}
HEADER_WITHIN = 30  # rows
_DELIMITERS = "\t,;|"

Cells = tuple[int, list[str]]  # a row's line number and cells


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]  # by role
    sheet: str = ""
    fault: str = ""


class NoHeader(AsrkitError):
    """The file may be a sound table of something other than utterances."""


def read_table(
    path: Path, encoding: str | None = None, names: Mapping[str, str] | None = None
) -> Iterator[Row]:
    """The rows below the header, without blank ones. `names` gives the columns of some roles."""
    wanted = _wanted(names or {})
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        sheets = read_workbook(path)
        usable = {name: rows for name, rows in sheets.items() if _has_header(rows, wanted)}
        if not usable:
            raise _no_header(path, [row for rows in sheets.values() for row in rows], wanted)
        for name, rows in usable.items():
            yield from _rows(iter(rows), wanted, name)
        return
    text = "\n".join(read_lines(path, encoding))
    heads = {
        delimiter: list(islice(split_rows(text, delimiter), HEADER_WITHIN))
        for delimiter in _DELIMITERS
    }
    for delimiter, head in heads.items():
        if _has_header(head, wanted):
            yield from _rows(split_rows(text, delimiter), wanted)
            return
    for delimiter, head in heads.items():
        if not names and _is_bare_list(head, delimiter):
            for line, cells in split_rows(text, delimiter):
                yield _row(line, cells, {"audio": 0, "text": len(head[0][1]) - 1}, len(head[0][1]))
            return
    raise _no_header(path, [row for head in heads.values() for row in head], wanted)


def split_rows(text: str, delimiter: str) -> Iterator[Cells]:
    """Split delimited text into rows of trimmed cells, leaving out blank rows.

    Quotes count only around a whole cell, and never take in a TSV's tab or, across lines, the name of a recording.
    So the lone quotes of Common Voice sentences stay text, and cannot swallow the rows that follow.
    """
    stop = re.escape(delimiter)
    inside = '[^"\t]*' if delimiter == "\t" else '[^"]*'
    quoted = re.compile(rf' *"({inside}(?:""{inside})*)" *(?=[{stop}\n]|\Z)')
    bare = re.compile(rf"[^{stop}\n]*")
    position, line = 0, 1
    while position < len(text):
        start, end = position, text.find("\n", position)
        end = len(text) if end < 0 else end
        if text.find('"', start, end) < 0:
            cells, position = text[start:end].split(delimiter), end + 1
        else:
            cells = []
            while not cells or text[position - 1 : position] == delimiter:
                match = quoted.match(text, position)
                if match and not ("\n" in match[1] and AUDIO_SUFFIX.search(match[1])):
                    cells.append(match[1].replace('""', '"'))
                elif match := bare.match(text, position):
                    cells.append(match[0])
                position = match.end() + 1 if match else len(text)
        if any(cells := [cell.strip() for cell in cells]):
            yield line, cells
        line += text.count("\n", start, position)


def _wanted(names: Mapping[str, str]) -> dict[str, list[str]]:
    if unknown := sorted(names.keys() - COLUMNS.keys()):
        raise AsrkitError(
            f"corpus.columns has no role {unknown[0]!r}", f"The roles are {', '.join(COLUMNS)}."
        )
    return {
        role: [_key(names[role])] if role in names else usual.split()
        for role, usual in COLUMNS.items()
    }


def _key(name: str) -> str:
    name = unicodedata.normalize("NFC", name).casefold()
    return re.sub(r"[(\[_ ](s|secs?|seconds)[)\]]?$|[\W_]", "", name)


def _roles(cells: Sequence[str], wanted: Mapping[str, list[str]]) -> dict[str, int]:
    keys = [_key(cell[:100]) for cell in cells]
    roles: dict[str, int] = {}
    for role, usual in wanted.items():
        if found := [
            keys.index(name)
            for name in usual
            if name in keys and keys.index(name) not in roles.values()
        ]:
            roles[role] = found[0]
    return roles


def _has_header(rows: Sequence[Cells], wanted: Mapping[str, list[str]]) -> bool:
    return any(_is_header(cells, wanted) for _, cells in rows[:HEADER_WITHIN])


def _is_header(cells: Sequence[str], wanted: Mapping[str, list[str]]) -> bool:
    return {"audio", "text"} <= _roles(cells, wanted).keys()


def _is_bare_list(head: Sequence[Cells], delimiter: str) -> bool:
    """With no header, only `recording, text` and LJSpeech's `name|text|normalised text` are beyond doubt."""
    if delimiter == "|":
        return bool(head) and all(len(cells) in (2, 3) for _, cells in head)
    return bool(head) and all(
        len(cells) == 2 and AUDIO_SUFFIX.search(cells[0]) and any(map(str.isalpha, cells[1]))
        for _, cells in head[:3]
    )


def _rows(rows: Iterator[Cells], wanted: Mapping[str, list[str]], sheet: str = "") -> Iterator[Row]:
    header = next(cells for _, cells in rows if _is_header(cells, wanted))
    roles = _roles(header, wanted)
    for line, cells in rows:
        if cells != header:  # tables that were joined end to end repeat it
            yield _row(line, cells, roles, len(header), sheet)


def _row(
    line: int, cells: Sequence[str], roles: Mapping[str, int], width: int, sheet: str = ""
) -> Row:
    values = {
        role: " ".join(cells[index].splitlines()) if index < len(cells) else ""
        for role, index in roles.items()
    }
    if any(cells[width:]) and not sheet:
        fault = f"the row has {len(cells)} cells and the table {width} columns; put quotes around text with delimiters"
        return Row(line, values, sheet, fault)
    return Row(line, values, sheet)


def _no_header(path: Path, rows: Sequence[Cells], wanted: Mapping[str, list[str]]) -> NoHeader:
    if not rows:
        return NoHeader("is empty", "A table needs a header, and a row for each utterance.", path)
    line, cells = max(rows, key=lambda row: (len(_roles(row[1], wanted)), -row[0], len(row[1])))
    missing = " or ".join(role for role in ("audio", "text") if role not in _roles(cells, wanted))
    remedy = "Call the columns path and sentence, or name them: +corpus.columns.audio=NAME +corpus.columns.text=NAME."
    return NoHeader(f"no {missing} column among {', '.join(cells)[:200]!r}", remedy, path, line)
