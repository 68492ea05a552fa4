"""Lhotse manifests, read as plain JSON: Lhotse itself would run their commands and fetch their URLs."""

import math
import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from asrkit.corpora.entries import Entry
from asrkit.corpora.folder import Folder, plain_name
from asrkit.errors import AsrkitError
from asrkit.files import parse_json, read_json

_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, OverflowError)


def find(folder: Folder) -> list[Path]:
    """Cuts are often made from the supervisions beside them, so the two are never both read."""
    supervisions = [
        path
        for path in folder.named(r".*supervisions.*\.jsonl?")
        if _recordings_file(path).exists()
    ]
    return supervisions or folder.named(
        r".*\.jsonl?" if folder.chosen else r"(.*[^a-z])?cuts([^a-z].*)?\.jsonl?"
    )


def read(folder: Folder, path: Path) -> Iterator[Entry]:
    recordings = {}
    if "supervisions" in plain_name(path):
        items = _items(folder, _recordings_file(path))
        recordings = {str(item.get("id")): item for _, item in items if isinstance(item, dict)}
    for line, item in _items(folder, path):
        entry = Entry(path, line, split=folder.split_of(path))
        try:
            if "recording_id" in item:
                yield _supervised(
                    folder, entry, item, recordings.get(str(item["recording_id"])), 0.0
                )
            else:
                yield from _cut(folder, entry, item)
        except _MALFORMED as error:
            yield replace(
                entry, fault=f"not a Lhotse cut or supervision ({type(error).__name__}: {error})"
            )


def _recordings_file(supervisions: Path) -> Path:
    return supervisions.with_name(
        re.sub("supervisions(?!.*supervisions)", "recordings", supervisions.name)
    )


def _items(folder: Folder, path: Path) -> Iterator[tuple[int | None, Any]]:
    if plain_name(path).endswith(".json"):
        folder.texts.add(path)
        items = read_json(path)
        yield from ((None, item) for item in (items if isinstance(items, list) else [items]))
        return
    for number, line in enumerate(folder.lines(path, verbatim=True), 1):
        if line := line.strip().lstrip("\ufeff"):
            yield number, parse_json(line, path, number)


def _cut(folder: Folder, entry: Entry, cut: Any) -> Iterator[Entry]:
    if "tracks" in cut or not cut["supervisions"]:
        yield replace(
            entry, id=str(cut["id"]), fault="the cut is mixed or padded, or has no supervision"
        )
        return
    for supervision in cut["supervisions"]:
        found = _supervised(folder, entry, supervision, cut.get("recording"), float(cut["start"]))
        yield replace(found, channel=None) if (cut.get("custom") or {}).get("downmix") else found


def _supervised(
    folder: Folder, entry: Entry, supervision: Any, recording: Any, offset: float
) -> Entry:
    start = offset + float(supervision["start"])
    end = start + float(supervision["duration"])
    if not math.isfinite(end):
        raise ValueError("its times are not numbers")
    entry = replace(
        entry,
        id=_string(supervision["id"]),
        text=_string(supervision.get("text")),
        speaker=_string(supervision.get("speaker")),
        translation=_string((supervision.get("custom") or {}).get("translation")),
        start=start,
        end=end,
    )
    if recording is None:
        return replace(entry, fault=f"no manifest holds the recording of {entry.id}")
    if any(transform["name"] != "Resample" for transform in recording.get("transforms") or []):
        return replace(
            entry, fault="its recording is augmented; use the manifests from before augmentation"
        )
    channels = supervision.get("channel", 0)
    channels = channels if isinstance(channels, list) else [channels]
    source = next(
        iter(source for source in recording["sources"] if channels[0] in source["channels"]), None
    )
    if source is None:
        return replace(entry, fault=f"its recording has no channel {channels[0]}")
    if len(channels) == 1 and len(source["channels"]) > 1:
        entry = replace(entry, channel=source["channels"].index(channels[0]))
    if source["type"] == "command":
        return folder.with_command(entry, _string(source["source"]))
    if source["type"] != "file":
        return replace(
            entry,
            fault=f"its audio is of type {source['type']!r}, and asrkit reads only local files",
        )
    return folder.with_audio(entry, _string(source["source"]))


def _string(value: object) -> str:
    """JSON escapes can spell what no text file holds: zero bytes and halves of surrogate pairs."""
    return "" if value is None else re.sub("[\0\ud800-\udc7f\udd00-\udfff]", "", str(value))


def find_mgb2(folder: Folder) -> list[Path]:
    return folder.named(r"text\.non_overlap_speech")


def read_mgb2(folder: Folder, path: Path) -> Iterator[Entry]:
    """Lhotse's recipe selects MGB-2's segments and undoes its transliteration; asrkit reads what that writes."""
    corpus = path.parent.parent
    command = shlex.join(["lhotse", "prepare", "mgb2", str(corpus), str(corpus / "manifests")])
    raise AsrkitError(
        "is MGB-2, which is read through Lhotse's manifests", f"Make them once: {command}", corpus
    )
