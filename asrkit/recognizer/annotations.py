"""Timed words and phones as CTM, SRT and TextGrid."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from asrkit.lattices.consensus import TimedWord

_CUE_PAUSE, _CUE_SECONDS, _CUE_CHARACTERS = 0.6, 6.0, 70


def safe_name(name: str) -> str:
    """`name` as one field of a line, and as the name of a file that stays in its folder."""
    return re.sub(r"^\.+|[\s/\\:*?\"<>|\x00-\x1f]", "_", name)[-200:] or "_"


def ctm_line(
    recording: str, start: float, end: float, label: str, confidence: float | None = None
) -> str:
    line = f"{safe_name(recording)} 1 {start:.2f} {end - start:.2f} {label}"
    return line if confidence is None else f"{line} {confidence:.2f}"


def srt_cues(words: Sequence[TimedWord]) -> Iterator[str]:
    """A new cue begins after a pause, or when the last has grown too long to read."""
    cues: list[list[TimedWord]] = []
    for word in words:
        cue = cues[-1] if cues else []
        full = cue and (
            word.end - cue[0].start > _CUE_SECONDS
            or sum(len(w.word) + 1 for w in cue) > _CUE_CHARACTERS
        )
        if not cue or full or word.start - cue[-1].end > _CUE_PAUSE:
            cues.append([])
        cues[-1].append(word)
    for number, cue in enumerate(cues, 1):
        yield f"{number}\n{_clock(cue[0].start)} --> {_clock(cue[-1].end)}\n{' '.join(word.word for word in cue)}\n"


def write_textgrid(
    path: Path, tiers: Mapping[str, Sequence[tuple[float, float, str]]], duration: float
) -> None:
    """Where two intervals of a tier overlap, the later one gives way."""
    from praatio import textgrid

    grid = textgrid.Textgrid(0, duration)
    for name, spans in tiers.items():
        intervals, now = [], 0.0
        for start, end, label in sorted(spans):
            start, end = max(round(float(start), 3), now), min(round(float(end), 3), duration)
            if start < end:
                intervals.append((start, end, label))
                now = end
        grid.addTier(textgrid.IntervalTier(name, intervals, 0, duration))
    partial = path.with_name(f".{path.name}.partial")
    grid.save(str(partial), "long_textgrid", includeBlankSpaces=True)
    partial.replace(path)


def _clock(seconds: float) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{milliseconds // 1000:02d},{milliseconds % 1000:03d}"
