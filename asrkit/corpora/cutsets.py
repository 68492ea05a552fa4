"""Store Lhotse cuts that are in memory as a corpus."""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asrkit.corpora.entries import SPLITS, split_named
from asrkit.errors import AsrkitError
from asrkit.files import atomic_write

if TYPE_CHECKING:
    from lhotse import CutSet

_SUFFIXES = {b"fLaC": ".flac", b"OggS": ".ogg", b"RIFF": ".wav"}  # by a file's first bytes
_CUSTOM_FIELDS = ("translation", "downmix")  # the others are of no use to asrkit


def store_cuts(cuts: "CutSet | Mapping[str, CutSet]", folder: str | Path) -> Path:
    """Write `cuts`, or the cuts of each split, into `folder`, which `corpus.root` can then name.

    The same cuts give the same bytes, and a file that would not change is left alone, so a run on
    them stays cached. Audio files stay where they are; audio in memory is written out.
    """
    folder = Path(folder).expanduser().absolute()
    lines = defaultdict(list)
    for name, own in cuts.items() if isinstance(cuts, Mapping) else [(None, cuts)]:
        for cut in own:
            manifest = _plain(cut.to_dict(), folder)
            lines[_file_name(name)].append(json.dumps(manifest, sort_keys=True) + "\n")
    if not lines:
        raise AsrkitError("the corpus has no cuts", "Give a CutSet with supervisions.")
    for name in map(_file_name, (None, *SPLITS)):
        if name in lines:
            _write(folder / name, "".join(lines[name]).encode())
        else:  # it may be left from other cuts
            (folder / name).unlink(missing_ok=True)
    return folder


def _file_name(split: str | None) -> str:
    if split is None:
        return "cuts.jsonl"
    if not split_named(split):
        raise AsrkitError(f"there is no split {split!r}", "Call them train, dev and test.")
    return f"cuts_{split_named(split)}.jsonl"


def _plain(value: Any, folder: Path) -> Any:
    """Part of a cut as JSON: without features, and with all its audio in files."""
    if isinstance(value, list | tuple):
        return [_plain(item, folder) for item in value]
    if not isinstance(value, dict):
        return value.tolist() if hasattr(value, "tolist") else value  # NumPy's numbers
    value = {key: item for key, item in value.items() if key not in ("features", "alignment")}
    if custom := value.get("custom"):
        value["custom"] = {key: custom[key] for key in _CUSTOM_FIELDS if key in custom}
    if value.get("type") == "memory":
        value |= {"type": "file", "source": _store_audio(value["source"], folder)}
    elif value.get("type") == "file":
        value["source"] = os.path.abspath(value["source"])
    return {key: _plain(item, folder) for key, item in value.items()}


def _store_audio(content: bytes, folder: Path) -> str:
    name = hashlib.sha256(content).hexdigest()[:32] + _SUFFIXES.get(content[:4], ".mp3")
    _write(folder / "audio" / name, content)
    return f"audio/{name}"


def _write(path: Path, content: bytes) -> None:
    if not path.is_file() or path.read_bytes() != content:
        with atomic_write(path, "wb") as file:
            file.write(content)
