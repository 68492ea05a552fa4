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
    write_json(
        folder / "model.json",
        {"format": FORMAT_VERSION, "asrkit": __version__, **contents, "files": files},
    )


def read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / "model.json").is_file():
        inside = folder / "model"
        remedy = (
            f"Did you mean {inside}?"
            if inside.is_dir()
            else "Give the `model` folder of a finished experiment."
        )
        raise AsrkitError("is not a model: it has no model.json", remedy, folder)
    try:
        manifest: dict[str, Any] = read_json(folder / "model.json")
        newer = manifest["format"] > FORMAT_VERSION
        if not newer:
            _ = (
                manifest["family"],
                dict(manifest["features"]),
                list(manifest["languages"]),
                dict(manifest["files"]),
            )
    except (AsrkitError, LookupError, TypeError, ValueError):
        raise AsrkitError(
            "the model is damaged: model.json cannot be read", DAMAGED, folder
        ) from None
    if newer:
        cause = f"the model is in format {manifest['format']}, newer than the {FORMAT_VERSION} that this asrkit reads"
        raise AsrkitError(cause, "Upgrade asrkit.", folder)
    return manifest


def verify(folder: Path, manifest: dict[str, Any]) -> None:
    for name, checksum in manifest["files"].items():
        path = folder / name
        if (
            ".." in path.relative_to(folder).parts
            or not path.is_file()
            or _checksum(path) != checksum
        ):
            raise AsrkitError(
                f"the model is damaged: {name} is {'changed' if path.exists() else 'missing'}",
                DAMAGED,
                folder,
            )


def _checksum(path: Path) -> int:
    checksum = 0
    with open(path, "rb") as file:
        while block := file.read(1 << 22):
            checksum = zlib.crc32(block, checksum)
    return checksum
