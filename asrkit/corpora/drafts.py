"""What `asrkit transcribe` noted of the drafts that it wrote, and their formats cannot hold."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from asrkit.corpora.segments import Segment, Transcript

LEDGER = ".asrkit-drafts.jsonl"  # in each folder of drafts


@dataclass(frozen=True)
class DraftRecord:
    recording: str  # its absolute path when the draft was written
    spans: list[tuple[float, float]]  # the times of a plain-text draft's lines


def read_ledger(folder: Path) -> dict[str, DraftRecord]:
    """The latest record of each draft, by the file's name. A damaged line is passed over."""
    ledger = folder / LEDGER
    records = {}
    for line in ledger.read_bytes().splitlines() if ledger.is_file() else []:
        with suppress(ValueError, LookupError, TypeError):
            record = json.loads(line)
            name = record["file"]
            spans = [(float(start), float(end)) for start, end in record.get("spans") or ()]
            records[name] = DraftRecord(str(record["recording"]), spans)
    return records


def timed_lines(lines: list[str], record: DraftRecord) -> Transcript | None:
    """A plain-text draft's lines with their times. None if lines were added or taken out."""
    filled = [number for number, line in enumerate(lines, 1) if line.strip()]
    # A line that was emptied, and not deleted, keeps the others in their places.
    numbers = range(1, len(lines) + 1) if len(lines) == len(record.spans) else filled
    if len(numbers) != len(record.spans):
        return None
    segments = [
        Segment(start, end, lines[number - 1], line=number)
        for number, (start, end) in zip(numbers, record.spans, strict=True)
        if lines[number - 1].strip()
    ]
    note = "each line of a long plain-text draft gets the times that it was drafted with"
    return Transcript(segments, notes=[note])
