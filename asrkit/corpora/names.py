"""Give recordings and utterances names that are unique, and safe as file names and as fields of a line."""

import hashlib
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from asrkit.corpora.entries import Entry
from asrkit.corpora.folder import readable, stem

MAX_NAME_BYTES = 160


def safe_name(name: str) -> str:
    """`name` with only letters, digits, marks and `.-_`, starting with neither a dot nor a dash."""
    name = unicodedata.normalize("NFC", readable(name))
    safe = "".join(
        c if c in ".-" or unicodedata.category(c)[0] in "LMN" else "_" for c in name
    ).replace("..", "__")
    if not safe or safe[0] in ".-":
        safe = "_" + safe[1:]
    if len(encoded := safe.encode()) > MAX_NAME_BYTES:
        safe = f"{encoded[: MAX_NAME_BYTES - 9].decode(errors='ignore')}-{hashlib.sha256(encoded).hexdigest()[:8]}"
    return safe


class Names:
    """Hands out safe names, each once, also where letter case does not tell files apart."""

    def __init__(self) -> None:
        self.uses: Counter[str] = Counter()

    def claim(self, wanted: str) -> str:
        name = base = safe_name(wanted)
        while self.uses[name.casefold()]:
            self.uses[base.casefold()] += 1
            name = f"{base}-{self.uses[base.casefold()]}"
        self.uses[name.casefold()] += 1
        return name


def recording_names(entries: Sequence[Entry]) -> dict[str, str]:
    """A name for each source: its file's, after its folder's where files in several folders share one."""
    wanted = {
        e.source: e.id if e.command else stem(e.source) for e in reversed(entries) if e.source
    }
    counts, names = Counter(wanted.values()), Names()
    files = {entry.source for entry in entries if entry.audio}
    return {
        source: names.claim(
            f"{Path(source).parent.name}-{name}" if counts[name] > 1 and source in files else name
        )
        for source, name in sorted(wanted.items())
    }


def utterance_name(entry: Entry, recording: str) -> str:
    """The corpus's own name for it; or its recording's, with the segment's times in milliseconds."""
    if entry.id:
        return entry.id
    if entry.end is None and not entry.start:
        return recording
    return f"{recording}-{1000 * entry.start:07.0f}-{1000 * (entry.end or 0):07.0f}"
