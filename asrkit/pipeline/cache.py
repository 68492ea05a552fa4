"""Finished work, kept by key. An entry is built beside its place and renamed into it, so it is whole or absent."""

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
            raise AsrkitError(
                f"cannot be read: {error.strerror}", "Check the path.", path
            ) from None
    parts += [(str(path), (status := os.stat(path)).st_size, status.st_mtime_ns) for path in audio]
    return digest(parts)


def read_stamp(folder: Path) -> dict[str, Any] | None:
    """What a finished folder says of itself, or None if it is absent or has lost any of its files."""
    try:
        stamp: dict[str, Any] = read_json(folder / STAMP)
        whole = all((folder / name).stat().st_size == size for name, size in stamp["files"].items())
        return stamp if whole and stamp["format"] == FORMAT_VERSION else None
    except (AsrkitError, OSError, LookupError, TypeError, AttributeError):
        return None


def link_tree(source: Path, destination: Path) -> None:
    """Add a file, or a folder's files, at `destination`: as hard links, which take no space, or else as copies."""

    def link(old: str | Path, new: str | Path) -> None:
        Path(new).unlink(missing_ok=True)
        try:
            os.link(old, new)
        except OSError:
            shutil.copyfile(old, new)

    if source.is_dir():
        shutil.copytree(source, destination, copy_function=link, dirs_exist_ok=True)
    else:
        destination.parent.mkdir(parents=True, exist_ok=True)
        link(source, destination)


def publish(source: Path, destination: Path) -> None:
    """Make `destination` hold the files of `source` and nothing else, without ever being half written."""
    partial = destination.with_name(f".{destination.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    link_tree(source, partial)
    _replace(partial, destination)


def _replace(new: Path, destination: Path) -> None:
    old = destination.with_name(f".{destination.name}.old")
    shutil.rmtree(old, ignore_errors=True)
    if destination.exists():
        destination.rename(old)
    new.rename(destination)
    shutil.rmtree(old, ignore_errors=True)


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
        """The entry for `identity`, made by `build(folder, work)` if need be. `work` outlives an interrupted build."""
        entry = self.path(name, identity)
        partial, work = entry.with_suffix(".partial"), entry.with_suffix(".work")
        self.root.mkdir(parents=True, exist_ok=True)
        with FileLock(
            entry.with_suffix(".lock")
        ):  # another experiment may be building the same entry
            if force or read_stamp(entry) is None:
                shutil.rmtree(partial, ignore_errors=True)
                partial.mkdir()
                work.mkdir(exist_ok=True)
                try:
                    began = time.perf_counter()
                    build(partial, work)
                    _seal(partial, identity, time.perf_counter() - began)
                    _replace(partial, entry)
                except OSError as error:
                    error.filename = error.filename or str(self.root)
                    raise
                finally:
                    shutil.rmtree(partial, ignore_errors=True)
            shutil.rmtree(work, ignore_errors=True)
        return entry


def _seal(folder: Path, identity: dict[str, Any], seconds: float) -> None:
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and path != folder / STAMP)
    files = {path.relative_to(folder).as_posix(): path.stat().st_size for path in paths}
    stamp = {"format": FORMAT_VERSION, "key": digest(identity), "seconds": round(seconds, 2)}
    write_json(folder / STAMP, stamp | {"identity": identity, "files": files})
