"""Parse SRT and WebVTT subtitles."""

import html
import re
from collections.abc import Sequence
from pathlib import Path

from asrkit.corpora.entries import parse_seconds
from asrkit.corpora.segments import Segment
from asrkit.errors import AsrkitError

_TIMING = re.compile(r"(\S+?)\s*-->\s*(\S+).*")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s+([^<>]+)>")
_READING = re.compile(r"<rt>.*?</rt>")  # printed above the text, and not spoken besides it
# Only these are markup: `<unk>` is part of a transcript.
_MARKUP = re.compile(
    r"</?(?:[ibucv]|font|lang|ruby|span)(?:[.\s][^<>]*)?>|<[\d:.]+>|\{\\[^{}]*\}", re.IGNORECASE
)
_ENTITY = re.compile(r"&#?\w+;")
_NOT_A_CUE = re.compile(r"(NOTE|STYLE|REGION)(\s|$)")


def parse_subtitles(text: str, path: Path) -> list[Segment]:
    """The cues that have text. A cue's one voice, as in `<v Anna>`, is its speaker."""
    lines = [line.strip() for line in text.split("\n")]
    is_vtt = text.lstrip().startswith("WEBVTT")
    timings = [index for index, line in enumerate(lines) if _is_timing(line)]
    if not timings and text.strip() and not is_vtt:
        remedy = "A cue starts with a line like 00:00:01,000 --> 00:00:02,500."
        raise AsrkitError("holds no subtitles", remedy, path)
    segments = []
    for index, following in zip(timings, [*timings[1:], len(lines)], strict=False):
        start, end = _times(lines[index], path, index + 1)
        body = _body(lines[index + 1 : following], is_vtt, is_last=following == len(lines))
        voices = {_unescaped(voice.strip()) for voice in _VOICE.findall(body)}
        speaker = voices.pop() if len(voices) == 1 else ""
        words = _unescaped(_MARKUP.sub("", _READING.sub("", body))).split()
        if words:
            segments.append(Segment(start, end, " ".join(words), speaker, line=index + 1))
    return segments


def _is_timing(line: str) -> bool:
    return "-->" in line and bool(re.match(r"\d+:\d", line))


def _times(line: str, path: Path, number: int) -> tuple[float, float]:
    match = _TIMING.fullmatch(line)
    try:
        if not match:
            raise ValueError("the cue has no end")
        return parse_seconds(match[1]), parse_seconds(match[2])
    except ValueError as error:
        remedy = "Write it as in 00:00:01,000 --> 00:00:02,500."
        raise AsrkitError(str(error), remedy, path, number) from None


def _body(lines: Sequence[str], is_vtt: bool, is_last: bool) -> str:
    """The text among the `lines` between two timings, less comments and the next cue's name."""
    blocks = "\n".join(lines).split("\n\n")
    blocks = [block.strip() for block in blocks]
    if not is_last and lines and lines[-1]:  # no blank line parts it from the next timing
        before, _, name = blocks[-1].rpartition("\n")
        follows_a_blank = len(lines) > 1 and not lines[-2]
        if name.isdigit() or follows_a_blank:
            blocks[-1] = before
    elif not is_last and not is_vtt:  # a double-spaced file
        filled = [block for block in blocks if block]
        blocks = filled[:-1] if len(filled) > 1 and filled[-1].isdigit() else filled
    if is_vtt:
        blocks = blocks[:1] + [block for block in blocks[1:] if not _NOT_A_CUE.match(block)]
    return " ".join(" ".join(blocks).split())


def _unescaped(text: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
