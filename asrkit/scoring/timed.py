"""NIST's timed formats: the segments of an STM file, and the words of a CTM file."""

import math
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.scoring.items import Choice, Item
from asrkit.scoring.notation import Transcripts, numbered_lines, parse_markup, parse_word

IGNORED_SEGMENT = "ignore_time_segment_in_scoring"

Channel = tuple[str, str]  # a recording and its channel, in lower case

_STM_LINE = "An STM line is: recording channel speaker start end [<labels>] words."
_CTM_LINE = "A CTM line is: recording channel start duration word [confidence]."
_OTHER_NAME = {"a": "1", "1": "a", "b": "2", "2": "b"}  # of a channel


@dataclass(frozen=True)
class Segment:
    """Words that are said between two times, in seconds."""

    start: float
    end: float
    words: list[Item]
    speaker: str = ""

    @property
    def middle(self) -> float:
        return self.start + (self.end - self.start) / 2

    @property
    def is_ignored(self) -> bool:
        return len(self.words) == 1 and str(self.words[0]).lower() == IGNORED_SEGMENT


def read_timed(ref: str | Path, hyp: str | Path, encoding: str | None) -> Transcripts:
    """As in sclite, a word goes to the first segment that ends after its middle, or the last."""
    words = _read_ctm(hyp, encoding)
    references = read_stm(ref, encoding)
    pair = Transcripts()
    partners = _partners(references, words)
    named: dict[Channel, list[tuple[str, Segment]]] = defaultdict(list)  # by channel of the CTM
    for channel, segments in references.items():
        segments.sort(key=lambda segment: segment.start)
        for place, segment in enumerate(segments, 1):
            name = f"{'-'.join(channel)}-{place:04d}"
            if not segment.is_ignored:
                pair.refs[name] = segment.words
                pair.speakers[name] = segment.speaker
            if channel in partners:
                named[partners[channel]].append((name, segment))
    for channel, timed in words.items():
        if channel not in named:
            pair.hyps["-".join(channel)] = [item for _, item in timed]
            continue
        own = sorted(named[channel], key=lambda entry: entry[1].start)
        ends = list(accumulate((segment.end for _, segment in own[:-1]), max))
        heard: dict[str, list[Item]] = {name: [] for name, _ in own}
        for middle, item in timed:
            name, _ = own[bisect_right(ends, middle)]
            heard[name].append(item)
        pair.hyps.update({name: items for name, items in heard.items() if name in pair.refs})
    return pair


def _partners(refs: Collection[Channel], hyps: Collection[Channel]) -> dict[Channel, Channel]:
    """The channel of the CTM that each channel of the STM is scored against, if any.

    Channels A and B are also called 1 and 2. Where the CTM has one channel of a recording, under
    a name that the STM does not use, it stands for all of them.
    """
    channels = defaultdict(list)
    for channel in hyps:
        channels[channel[0]].append(channel)
    partners = {}
    for recording, label in refs:
        free = [channel for channel in channels[recording] if channel not in refs]
        if (recording, label) in hyps:
            partners[recording, label] = (recording, label)
        elif len(free) == len(channels[recording]) == 1:
            partners[recording, label] = free[0]
        elif (renamed := (recording, _OTHER_NAME.get(label, ""))) in free:
            partners[recording, label] = renamed
    return partners


def read_stm(path: str | Path, encoding: str | None) -> dict[Channel, list[Segment]]:
    segments = defaultdict(list)
    for number, line in numbered_lines(path, encoding):
        fields = line.split()
        start, end = _times(fields[3:5], _STM_LINE, path, number)
        if end < start:
            raise AsrkitError("this segment ends before it starts.", _STM_LINE, path, number)
        recording, channel, speaker = (field.lower() for field in fields[:3])
        words = fields[5:]
        if words and words[0].startswith("<") and words[0].endswith(">"):
            del words[0]
        items = parse_markup(" ".join(words), path, number)
        segments[recording, channel].append(Segment(start, end, items, speaker))
    return segments


def read_ctm(path: str | Path, encoding: str | None) -> dict[Channel, list[Segment]]:
    """Each channel's words in order of time, as segments that have no length."""
    return {
        channel: [Segment(middle, middle, [item]) for middle, item in words]
        for channel, words in _read_ctm(path, encoding).items()
    }


def _read_ctm(path: str | Path, encoding: str | None) -> dict[Channel, list[tuple[float, Item]]]:
    """Each channel's words with their middles. Alternatives take their latest word's middle."""
    entries: dict[Channel, list[tuple[float, float, Item]]] = defaultdict(list)
    options: list[list[tuple[float, float, Item]]] = []  # of the open <ALT_BEGIN>, if any
    for number, line in numbered_lines(path, encoding):
        fields = line.split()
        if len(fields) < 5:
            raise AsrkitError("this line has too few fields.", _CTM_LINE, path, number)
        channel = (fields[0].lower(), fields[1].lower())
        word = fields[4]
        if word.upper() not in ("<ALT_BEGIN>", "<ALT>", "<ALT_END>"):
            start, duration = _times(fields[2:4], _CTM_LINE, path, number)
            timed = [(start, start + duration / 2, item) for item in parse_word(word)]
            (options[-1] if options else entries[channel]).extend(timed)
        elif bool(options) == (word.upper() == "<ALT_BEGIN>"):
            remedy = "Use <ALT_BEGIN>, <ALT>, <ALT_END> in turn."
            raise AsrkitError(f"{word} is out of place.", remedy, path, number)
        elif word.upper() != "<ALT_END>":
            options.append([])
        else:
            if timed := [entry for option in options for entry in option]:
                choice = Choice(tuple(tuple(item for *_, item in option) for option in options))
                latest = max(middle for _, middle, _ in timed)
                entries[channel].append((timed[0][0], latest, choice))
            options = []
    if options:
        remedy = "End the alternatives with <ALT_END>."
        raise AsrkitError("an <ALT_BEGIN> is never closed.", remedy, path)
    return {
        channel: [(middle, item) for _, middle, item in sorted(timed, key=lambda entry: entry[0])]
        for channel, timed in entries.items()
    }


def _times(fields: list[str], form: str, path: str | Path, line: int) -> tuple[float, float]:
    """A comma may be the decimal mark, unless it could also group thousands."""
    try:
        first, second = (float(re.sub(r",(?!\d{3}$)", ".", field)) for field in fields)
        if math.isfinite(first + second):
            return first, second
    except ValueError:
        pass
    cause = f"expected two times in seconds but found {' '.join(fields)!r}."
    raise AsrkitError(cause, form, path, line)
