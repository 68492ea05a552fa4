"""GlobalPhone: `trl/XX008.trl`, or `rmn/XX008.rmn`, transcribes `adc/008/XX008_10.adc.shn`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from asrkit.corpora.entries import Entry
from asrkit.corpora.folder import Folder


def find(folder: Folder) -> list[Path]:
    return folder.named(r".*\.trl") or find_romanized(folder)


def find_romanized(folder: Folder) -> list[Path]:
    return folder.named(r".*\.rmn")


def read(folder: Folder, path: Path) -> Iterator[Entry]:
    speaker = path.name.partition(".")[0]
    split = folder.split_of(path.parent)
    entries: list[Entry] = []
    for number, line in folder.numbered(path):
        if heading := re.fullmatch(r";\s*(\d+)\s*:", line):
            name = f"{speaker}_{heading[1]}"
            entry = Entry(path, number, id=name, speaker=speaker, split=split)
            entries.append(folder.with_audio(entry, name))
        elif line.startswith(";"):
            continue
        elif entries:
            entries[-1] = replace(entries[-1], text=f"{entries[-1].text} {line}".lstrip())
        else:
            fault = "text comes before the first heading of an utterance, such as '; 1:'"
            yield Entry(path, number, fault=fault)
    yield from entries
