"""Finished work, kept by key.

An entry is built beside its place and renamed into it, so it is whole or absent.
"""

import gc
import hashlib
import json
import os
import shutil
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from asrkit.errors import AsrkitError
from asrkit.files import read_json, write_json

STAMP = "stage.json"
FORMAT_VERSION = 1

_PAUSES = (0.0, 0.1, 0.4, 1.5)  # seconds before each new try at a folder that is in use


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def fingerprint(texts: Iterable[str | Path], audio: Iterable[str | Path] = ()) -> str:
    """A digest of user files: text by its content, audio by its size and time."""
    parts: list[Any] = []
    for path in texts:
        try:
            with open(path, "rb") as file:
                parts.append(hashlib.file_digest(file, "sha256").hexdigest())
        except OSError as error:
            cause = f"cannot be read: {error.strerror}"
            raise AsrkitError(cause, "Check the path.", path) from None
    for path in audio:
        status = os.stat(path)
        parts.append((str(path), status.st_size, status.st_mtime_ns))
    return digest(parts)


def read_stamp(folder: Path) -> dict[str, Any] | None:
    """What a finished folder says of itself, or None if it is absent or has lost any file."""
    try:
        stamp: dict[str, Any] = read_json(folder / STAMP)
        whole = all((folder / name).stat().st_size == size for name, size in stamp["files"].items())
        return stamp if whole and stamp["format"] == FORMAT_VERSION else None
    except (AsrkitError, OSError, LookupError, TypeError, AttributeError):
        return None


def link_tree(source: Path, destination: Path) -> None:
    """Add a file, or a folder's files, at `destination`.

    They are hard links, which take no space, or copies where the file system has no links.
    """
    if source.is_dir():
        destination.mkdir(parents=True, exist_ok=True)
        for path in source.iterdir():
            link_tree(path, destination / path.name)
        return
    destination.parent.mkdir(parents=True, exist_ok=True)
    destination.unlink(missing_ok=True)
    try:
        os.link(source.resolve(), destination)  # a relative symbolic link would dangle there
    except OSError:
        shutil.copyfile(source, destination)


def publish(source: Path, destination: Path) -> None:
    """Make `destination` hold the files of `source` and no others. It is never half written."""
    partial = _vacant(destination.with_name(f".{destination.name}.partial"))
    link_tree(source, partial)
    _replace(partial, destination)


@dataclass(frozen=True)
class Cache:
    root: Path

    def path(self, name: str, identity: dict[str, Any]) -> Path:
        return self.root / f"{name.replace(':', '-')}-{digest(identity)}"

    def get(
        self,
        name: str,
        identity: dict[str, Any],
        build: Callable[[Path, Path], None],
        force: bool = False,
    ) -> Path:
        """The entry for `identity`, made by `build(folder, work)` if need be.

        `work` outlives an interrupted build.
        """
        entry = self.path(name, identity)
        work = entry.with_suffix(".work")
        self.root.mkdir(parents=True, exist_ok=True)
        with FileLock(entry.with_suffix(".lock")):  # another experiment may be building it too
            if force or read_stamp(entry) is None:
                work.mkdir(exist_ok=True)
                self._build(entry, identity, lambda folder: build(folder, work))
            _discard(work)
        return entry

    def _build(self, entry: Path, identity: dict[str, Any], fill: Callable[[Path], None]) -> None:
        partial = _vacant(entry.with_suffix(".partial"))
        partial.mkdir()
        try:
            began = time.perf_counter()
            fill(partial)
            _seal(partial, identity, time.perf_counter() - began)
            _replace(partial, entry)
        except OSError as error:
            error.filename = error.filename or str(self.root)
            raise
        finally:
            _discard(partial)


def _seal(folder: Path, identity: dict[str, Any], seconds: float) -> None:
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and path != folder / STAMP)
    files = {path.relative_to(folder).as_posix(): path.stat().st_size for path in paths}
    stamp = {"format": FORMAT_VERSION, "key": digest(identity), "seconds": round(seconds, 2)}
    write_json(folder / STAMP, stamp | {"identity": identity, "files": files})


# Windows neither renames nor deletes a folder while a file in it is open or mapped. The holder
# may be an array that only awaits the garbage collector, or a virus scanner that soon lets go.


def _replace(new: Path, destination: Path) -> None:
    old = _vacant(destination.with_name(f".{destination.name}.old"))
    if destination.exists():
        _rename(destination, old)
    _rename(new, destination)
    _discard(old)


def _rename(folder: Path, destination: Path) -> None:
    for pause in (*_PAUSES, None):
        try:
            folder.rename(destination)
            return
        except PermissionError as error:
            if pause is None:
                remedy = "Close any program that has its files open, and run the command again."
                raise AsrkitError(f"cannot be moved: {error.strerror}", remedy, folder) from None
            gc.collect()
            time.sleep(pause)


def _discard(folder: Path) -> None:
    """Delete as much of `folder` as the system allows."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        gc.collect()
        shutil.rmtree(folder, ignore_errors=True)


def _vacant(path: Path) -> Path:
    """`path` with nothing there, or a name beside it if what is there cannot be deleted."""
    number = 1
    candidate = path
    _discard(candidate)
    while candidate.exists():
        number += 1
        candidate = path.with_name(f"{path.name}{number}")
        _discard(candidate)
    return candidate
