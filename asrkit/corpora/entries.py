"""What every layout's reader produces: utterances as the corpus lists them, before any audio is opened."""

import re
from dataclasses import dataclass
from pathlib import Path

SPLITS = ("train", "dev", "test")

_SPLIT_WORDS = {
    **dict.fromkeys(["train", "training"], "train"),
    **dict.fromkeys(["dev", "devel", "development", "val", "valid", "validation"], "dev"),
    **dict.fromkeys(["test", "testing", "eval", "evaluation"], "test"),
}


@dataclass(frozen=True)
class Entry:
    file: Path  # where it is listed
    line: int | None
    audio: Path | None = None
    text: str = ""
    id: str = ""  # made from the recording's name if empty
    speaker: str = ""  # each recording is its own speaker if empty
    split: str | None = None
    start: float = 0.0
    end: float | None = None  # None is the recording's end
    channel: int | None = None  # None mixes them
    translation: str = ""
    command: str = ""  # prints the audio, in place of a file
    fault: str = ""  # why it cannot be used

    @property
    def origin(self) -> str:
        return f"{self.file}, line {self.line}" if self.line else str(self.file)

    @property
    def source(self) -> str:
        """The same string for all entries of one recording; empty if there is none."""
        return self.command or str(self.audio or "")


def split_named(name: str) -> str | None:
    """The split that a name such as `Train`, `dev-clean` or `cuts_test.jsonl` speaks of. The last word decides."""
    words = re.findall("[a-z]+", name.lower())
    return next((_SPLIT_WORDS[word] for word in reversed(words) if word in _SPLIT_WORDS), None)


def parse_seconds(text: str) -> float:
    """Read `75.5`, `75,5`, `1:15.5` or `0:01:15.5`. Anything else is a ValueError that can be shown to the user."""
    match = re.fullmatch(
        r"(?:(?:(\d{1,3}):)?(\d{1,4}):)?((?:\d{1,9}(?:[.,]\d*)?|\.\d+)(?:[eE][+-]?0?\d)?)", text
    )
    if not match:
        raise ValueError(f"{text[:40]!r} is not a time in seconds")
    hours, minutes, seconds = match.groups("0")
    return 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
