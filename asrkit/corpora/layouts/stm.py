"""NIST's STM references: `recording channel speaker start end <labels> text`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from asrkit.corpora.entries import Entry, parse_seconds
from asrkit.corpora.folder import Folder
from asrkit.corpora.hypotheses import CHANNELS

_LINE = re.compile(r"(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)(?:\s+<[^<>\s]*>(?!\S))?\s*(.*)")


def find(folder: Folder) -> list[Path]:
    return folder.named(r".*\.stm")


def read(folder: Folder, path: Path) -> Iterator[Entry]:
    # A file for each recording is named after it, and only a folder can name its split.
    split = folder.split_of(path.parent if folder.locate(path.stem, path.parent) else path)
    for number, line in folder.numbered(path):
        if line.startswith(";"):
            continue
        entry = Entry(path, number, split=split)
        if not (match := _LINE.fullmatch(line)):
            yield replace(entry, fault="expected: recording channel speaker start end text")
            continue
        recording, channel, speaker, start, end, text = match.groups()
        if not text or text.lower() == "ignore_time_segment_in_scoring":
            folder.notes.append(
                "a stretch that its STM file marks as having no words to score is left out"
            )
            continue
        words = _first_alternatives(text)
        entry = replace(entry, text=words, speaker=speaker, channel=CHANNELS.get(channel.lower()))
        try:
            entry = replace(entry, start=parse_seconds(start), end=parse_seconds(end))
        except ValueError as error:
            entry = replace(entry, fault=str(error))
        yield folder.with_audio(entry, recording)


def _first_alternatives(text: str) -> str:
    """`{ um / uh / @ }` offers a choice, in which `@` is no word."""
    chosen = re.sub(r"\{([^{}/]*)/[^{}]*\}", r" \1 ", text)
    return " ".join(word for word in chosen.split() if word != "@")
