"""`model.json`: a model folder's format version, what it holds, and a checksum of every file."""

import zlib
from pathlib import Path
from typing import Any

from asrkit import __version__
from asrkit.errors import AsrkitError
from asrkit.files import read_json, write_json

FORMAT_VERSION = 2
DAMAGED = "Copy the model again, or run its recipe again."


def write_manifest(folder: Path, **contents: Any) -> None:
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    files = {path.relative_to(folder).as_posix(): _checksum(path) for path in paths}
    manifest = {"format": FORMAT_VERSION, "asrkit": __version__, **contents, "files": files}
    write_json(folder / "model.json", manifest)


def read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / "model.json").is_file():
        inside = folder / "model"
        remedy = "Give the `model` folder of a finished experiment."
        if inside.is_dir():
            remedy = f"Did you mean {inside}?"
        raise AsrkitError("is not a model: it has no model.json", remedy, folder)
    try:
        manifest: dict[str, Any] = read_json(folder / "model.json")
        newer = manifest["format"] > FORMAT_VERSION
        if not newer:
            _check_fields(manifest)
    except (AsrkitError, LookupError, TypeError, ValueError):
        cause = "the model is damaged: model.json cannot be read"
        raise AsrkitError(cause, DAMAGED, folder) from None
    if newer:
        cause = (
            f"the model is in format {manifest['format']}, "
            f"newer than the {FORMAT_VERSION} that this asrkit reads"
        )
        raise AsrkitError(cause, "Upgrade asrkit.", folder)
    return manifest


def _check_fields(manifest: dict[str, Any]) -> None:
    """Raise LookupError, TypeError or ValueError if a field is missing or of the wrong kind."""
    for name, kind in {"family": str, "features": dict, "languages": list, "files": dict}.items():
        kind(manifest[name])


def verify(folder: Path, manifest: dict[str, Any]) -> None:
    for name, checksum in manifest["files"].items():
        path = folder / name
        is_outside = ".." in path.relative_to(folder).parts
        if is_outside or not path.is_file() or _checksum(path) != checksum:
            fault = "changed" if path.exists() else "missing"
            raise AsrkitError(f"the model is damaged: {name} is {fault}", DAMAGED, folder)


def _checksum(path: Path) -> int:
    checksum = 0
    with open(path, "rb") as file:
        while block := file.read(1 << 22):
            checksum = zlib.crc32(block, checksum)
    return checksum
