"""Parse what recognisers write, so that a corrected copy can be trained on: CTM and JSON."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from asrkit.corpora.entries import parse_seconds
from asrkit.corpora.segments import Segment, Transcript, cut_at_pauses
from asrkit.errors import AsrkitError
from asrkit.files import parse_json

CHANNELS = {"a": 0, "1": 0, "b": 1, "2": 1}  # as CTM and STM files name them


def parse_ctm(text: str, path: Path) -> Transcript:
    """Each recording's words, cut at pauses. Channel 1 alone stands for the whole recording."""
    recordings: dict[str, dict[str, list[Segment]]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        fields = line.split()
        if not fields or fields[0].startswith(";;"):
            continue
        try:
            if len(fields) < 5:
                raise ValueError("the line has too few fields")
            start = parse_seconds(fields[2])
            end = round(start + parse_seconds(fields[3]), 6)
        except ValueError as error:
            remedy = "A CTM line is: recording channel start duration word [confidence]."
            raise AsrkitError(str(error), remedy, path, number) from None
        word = Segment(start, end, fields[4], line=number, media=fields[0])
        recordings.setdefault(fields[0], {}).setdefault(fields[1].lower(), []).append(word)
    segments = []
    for channels in recordings.values():
        for name, words in channels.items():
            channel = CHANNELS.get(name)
            if channel == 0 and len(channels) == 1:
                channel = None
            segments += [replace(segment, channel=channel) for segment in cut_at_pauses(words)]
    return Transcript(segments)


def parse_json_draft(text: str, path: Path) -> Transcript:
    """An object for each recording, with its `path` and its timed `segments` or `words`."""
    try:
        drafts = [parse_json(text, path)]
    except AsrkitError:
        lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
        if not all(line.lstrip().startswith("{") for _, line in lines):
            raise
        drafts = [parse_json(line, path, number) for number, line in lines]
    segments: list[Segment] = []
    try:
        for draft in drafts:
            media = str(draft.get("path") or "")
            segments += [replace(segment, media=media) for segment in _drafted(draft, path)]
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"is not a transcript ({type(error).__name__}: {error})"
        remedy = "It needs `segments` or `words`, each with a start, an end and its text."
        raise AsrkitError(cause, remedy, path) from None
    return Transcript(segments)


def _drafted(draft: Any, path: Path) -> list[Segment]:
    if draft.get("segments"):
        segments = [_timed(item, "text") for item in draft["segments"]]
    else:
        segments = cut_at_pauses([_timed(item, "word") for item in draft["words"]])
    segments = [segment for segment in segments if segment.text]
    whole = " ".join(str(draft.get("text") or "").split())
    timed = "".join(segment.text for segment in segments)
    if whole and not segments:
        return [Segment(0.0, None, whole)]
    if whole and whole.replace(" ", "") != timed.replace(" ", ""):
        cause = "its `text` differs from its timed words, and either may be the corrected one"
        remedy = "Correct both, or delete `text`, or empty the list of `words`."
        raise AsrkitError(cause, remedy, path)
    return segments


def _timed(item: Any, key: str) -> Segment:
    start = parse_seconds(f"{float(item['start']):.6f}")
    end = parse_seconds(f"{float(item['end']):.6f}")
    text = " ".join(str(item[key]).split())
    return Segment(start, end, text, str(item.get("speaker") or ""))
