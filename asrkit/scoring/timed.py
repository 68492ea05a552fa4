"""Pair the segments of an STM file with the words of a CTM file."""

import math
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.scoring.alignment import Choice, Item
from asrkit.scoring.notation import Transcripts, numbered_lines, parse_markup, parse_word

IGNORED_SEGMENT = "ignore_time_segment_in_scoring"

Channel = tuple[str, str]  # a recording and its channel, in lower case


def read_timed(ref: str | Path, hyp: str | Path, encoding: str | None) -> Transcripts:
    """As in sclite, a word goes to the first segment that ends after its middle, or else to the last."""
    pair, words = Transcripts(), _read_ctm(hyp, encoding)
    for channel, segments in _read_stm(ref, encoding).items():
        segments.sort(key=lambda segment: segment.start)
        ends = list(accumulate((segment.end for segment in segments[:-1]), max))
        heard: list[list[Item]] = [[] for _ in segments]
        for middle, item in words.get(channel, ()):
            heard[bisect_right(ends, middle)].append(item)
        for place, (segment, items) in enumerate(zip(segments, heard, strict=True), 1):
            if [str(word).lower() for word in segment.words] != [IGNORED_SEGMENT]:
                name = f"{'-'.join(channel)}-{place:04d}"
                pair.refs[name], pair.speakers[name] = segment.words, segment.speaker
                if channel in words:
                    pair.hyps[name] = items
        words.pop(channel, None)
    pair.hyps.update(
        {"-".join(channel): [item for _, item in items] for channel, items in words.items()}
    )
    return pair


@dataclass(frozen=True)
class _Segment:
    speaker: str
    start: float
    end: float
    words: list[Item]


def _read_stm(path: str | Path, encoding: str | None) -> dict[Channel, list[_Segment]]:
    form = "An STM line is: recording channel speaker start end [<labels>] words."
    segments = defaultdict(list)
    for number, line in numbered_lines(path, encoding):
        fields = line.split()
        start, end = _times(fields[3:5], form, path, number)
        words = fields[5:]
        if words and words[0].startswith("<") and words[0].endswith(">"):
            del words[0]
        segment = _Segment(
            fields[2].lower(), start, end, parse_markup(" ".join(words), path, number)
        )
        segments[fields[0].lower(), fields[1].lower()].append(segment)
    return segments


def _read_ctm(path: str | Path, encoding: str | None) -> dict[Channel, list[tuple[float, Item]]]:
    """Each channel's words with their middles, in order of time. Alternatives take their latest word's middle."""
    form = "A CTM line is: recording channel start duration word [confidence]."
    entries: dict[Channel, list[tuple[float, float, Item]]] = defaultdict(list)
    options: list[list[tuple[float, float, Item]]] = []  # of the open <ALT_BEGIN>, if any
    for number, line in numbered_lines(path, encoding):
        fields = line.split()
        if len(fields) < 5:
            raise AsrkitError("this line has too few fields.", form, path, number)
        channel, word = (fields[0].lower(), fields[1].lower()), fields[4]
        if word.upper() not in ("<ALT_BEGIN>", "<ALT>", "<ALT_END>"):
            start, duration = _times(fields[2:4], form, path, number)
            timed = [(start, start + duration / 2, item) for item in parse_word(word)]
            (options[-1] if options else entries[channel]).extend(timed)
        elif bool(options) == (word.upper() == "<ALT_BEGIN>"):
            raise AsrkitError(
                f"{word} is out of place.",
                "Use <ALT_BEGIN>, <ALT>, <ALT_END> in turn.",
                path,
                number,
            )
        elif word.upper() != "<ALT_END>":
            options.append([])
        else:
            if timed := [entry for option in options for entry in option]:
                choice = Choice(tuple(tuple(item for *_, item in option) for option in options))
                entries[channel].append(
                    (timed[0][0], max(middle for _, middle, _ in timed), choice)
                )
            options = []
    if options:
        raise AsrkitError(
            "an <ALT_BEGIN> is never closed.", "End the alternatives with <ALT_END>.", path
        )
    return {
        channel: [(middle, item) for _, middle, item in sorted(timed, key=lambda entry: entry[0])]
        for channel, timed in entries.items()
    }


def _times(fields: list[str], form: str, path: str | Path, line: int) -> tuple[float, float]:
    try:
        first, second = map(float, fields)
        if math.isfinite(first + second):
            return first, second
    except ValueError:
        pass
    raise AsrkitError(
        f"expected two times in seconds but found {' '.join(fields)!r}.", form, path, line
    )
