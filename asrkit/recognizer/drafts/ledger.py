"""What asrkit wrote into a folder, so that it can go on where it stopped and tell what a person
has changed since."""

import hashlib
import itertools
import json
import shutil
from collections import defaultdict
from pathlib import Path
from typing import Any

from asrkit.files import atomic_write
from asrkit.scoring.transcripts import LEDGER

Record = dict[str, Any]


class Ledger:
    """Each folder has a hidden file, with a line for every version of a file that was written."""

    def __init__(self) -> None:
        self._folders: dict[Path, dict[str, list[Record]]] = {}

    def untouched(self, path: Path) -> Record | None:
        """What was noted of `path`, if it is exactly as asrkit wrote it."""
        if not (records := self._records(path)) or not path.is_file():
            return None
        found = checksum(path.read_bytes())
        return next((each for each in reversed(records) if each["sha256"] == found), None)

    def is_bare_draft(self, path: Path) -> bool:
        """Whether none of a person's work is in it. What was `filled` in has some."""
        record = self.untouched(path)
        return record is not None and not record.get("filled")

    def has_written(self, path: Path) -> bool:
        return bool(self._records(path))

    def write(self, path: Path, text: str, **facts: Any) -> Path | None:
        """Write `path` whole. A person's file that was there is kept under the name returned."""
        backup = None
        if path.exists() and not self.untouched(path):
            backup = _backup(path)
        content = text.encode("utf-8", "backslashreplace")
        record = {"file": path.name, "sha256": checksum(content), **facts}
        self._records(path).append(record)
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path.parent / LEDGER, "a", encoding="ascii") as ledger:
            ledger.write("\n" + json.dumps(record))  # a line that was cut short spoils no other
        with atomic_write(path, "wb") as file:
            file.write(content)
        return backup

    def _records(self, path: Path) -> list[Record]:
        if path.parent not in self._folders:
            self._folders[path.parent] = _read(path.parent / LEDGER)
        return self._folders[path.parent][path.name]


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read(path: Path) -> dict[str, list[Record]]:
    """A damaged line is passed over: its file then counts as a person's."""
    records = defaultdict(list)
    for line in path.read_bytes().splitlines() if path.is_file() else []:
        try:
            record = json.loads(line)
            if record["sha256"]:
                records[record["file"]].append(record)
        except (ValueError, LookupError, TypeError):
            continue
    return records


def _backup(path: Path) -> Path:
    suffixes = itertools.chain([".bak"], (f".{number}.bak" for number in itertools.count(2)))
    names = (path.with_name(path.name + suffix) for suffix in suffixes)
    backup = next(name for name in names if not name.exists())
    shutil.copy2(path, backup)
    return backup
