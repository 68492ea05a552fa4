"""Read references and hypotheses: Kaldi text, NIST TRN, and STM segments with CTM words."""

import math
import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.files import read_lines
from asrkit.scoring.alignment import Choice, Item, Optional

TRN_LINE = re.compile(r"(.*)\(\s*([^()\s]+)\s*\)")
IGNORED_SEGMENT = "ignore_time_segment_in_scoring"
MAX_NESTING = 20

Lines = list[tuple[int, str]]
Channel = tuple[str, str]  # a recording and its channel, in lower case


@dataclass
class Transcripts:
    """References and hypotheses by utterance id, ready for `score`."""

    refs: dict[str, list[Item]] = field(default_factory=dict)
    hyps: dict[str, list[Item]] = field(default_factory=dict)
    speakers: dict[str, str] = field(default_factory=dict)


def read_transcripts(ref: str | Path, hyp: str | Path, encoding: str | None = None) -> Transcripts:
    """Read two files and pair their utterances. STM and CTM are known by name; TRN also by its `(id)` line ends."""
    timed = [suffix in map(str.lower, Path(path).suffixes) for path, suffix in ((ref, ".stm"), (hyp, ".ctm"))]
    if any(timed) != all(timed) or Path(ref).suffix.lower() == ".ctm" or Path(hyp).suffix.lower() == ".stm":
        cause = f"{ref} and {hyp} cannot be scored against each other."
        raise AsrkitError(cause, "A .stm reference goes with a .ctm hypothesis; otherwise use Kaldi text or TRN.")
    pair = (_read_timed if all(timed) else _read_by_id)(ref, hyp, encoding)
    if not pair.refs:
        raise AsrkitError("the reference has no utterances.", "Write an id and its words on each line.", ref)
    if pair.hyps and pair.hyps.keys().isdisjoint(pair.refs):
        cause = f"no hypothesis has a reference: {next(iter(pair.hyps))!r} is not like {next(iter(pair.refs))!r}."
        raise AsrkitError(cause, "Both files need the same ids, as 'ID words' or as 'words (ID)'.", hyp)
    return pair


def read_speakers(path: str | Path, encoding: str | None = None) -> dict[str, str]:
    """A Kaldi utt2spk file: an utterance id and its speaker on each line."""
    speakers = {}
    for number, line in _lines(path, encoding):
        name, *speaker = line.split(maxsplit=1)
        if not speaker:
            raise AsrkitError(f"{name!r} has no speaker.", "Write an utterance id and its speaker.", path, number)
        speakers[name] = speaker[0]
    return speakers


def _lines(path: str | Path, encoding: str | None) -> Lines:
    lines = enumerate(map(str.strip, read_lines(path, encoding)), 1)
    return [(number, line) for number, line in lines if line and not line.startswith(";;")]


def _read_by_id(ref: str | Path, hyp: str | Path, encoding: str | None) -> Transcripts:
    (refs, speakers), (hyps, _) = _read_utterances(ref, encoding), _read_utterances(hyp, encoding)
    spelling = {name.lower(): name for name in refs if name not in hyps}  # as in sclite, an id's case is free
    hyps = {name if name in refs else spelling.pop(name.lower(), name): words for name, words in hyps.items()}
    return Transcripts(refs, hyps, speakers)


def _read_utterances(path: str | Path, encoding: str | None) -> tuple[dict[str, list[Item]], dict[str, str]]:
    """Each id's words and, for TRN, its speaker: the part of the id before a hyphen or underscore."""
    lines = _lines(path, encoding)
    matches = [TRN_LINE.fullmatch(line) for _, line in lines]
    trn = ".trn" in Path(path).suffixes or 2 * len({match[2] for match in matches if match}) > len(lines)
    utterances: dict[str, list[Item]] = {}
    speakers = {}
    for (number, line), match in zip(lines, matches, strict=True):
        words: list[Item]
        if not trn:
            name, *plain = line.split()
            words = list(plain)
        elif match:
            name, words = match[2], _parse_markup(match[1], path, number)
            if speaker := re.match(r"([^-_]+)[-_]", name):
                speakers[name] = speaker[1].lower()
        else:
            raise AsrkitError("this line has no id.", "In a TRN file every line ends in (ID).", path, number)
        if name in utterances:
            remedy = "Give each line an id of its own, as 'ID words' or as 'words (ID)'."
            raise AsrkitError(f"the id {name!r} is used twice.", remedy, path, number)
        utterances[name] = words
    return utterances, speakers


def _parse_markup(text: str, path: str | Path, line: int) -> list[Item]:
    """NIST's notation: `{ a / b c / @ }` for alternatives, `(uh)` for an optional word, `word;tag` for a comment."""
    if not re.search("[{}(@;]", text):
        return list(text.split())
    open_choices: list[list[list[Item]]] = [[[]]]  # the options so far of each, below them the utterance itself
    for chunk in re.findall(r"[{}]|[^\s{}]+", text):
        for token in filter(None, re.split("(/)", chunk)) if len(open_choices) > 1 else [chunk]:
            if token == "{" and len(open_choices) <= MAX_NESTING:
                open_choices.append([[]])
            elif token == "/" and len(open_choices) > 1:
                open_choices[-1].append([])
            elif token == "}" and len(open_choices) > 1:
                options = open_choices.pop()
                open_choices[-1][-1].append(Choice(tuple(map(tuple, options))))
            elif token in "{}":
                raise AsrkitError(f"this {token} is out of place.", "Write alternatives as { a / b }.", path, line)
            else:
                open_choices[-1][-1].extend(_parse_word(token))
    if len(open_choices) > 1:
        raise AsrkitError("a { is never closed.", "Write alternatives as { a / b }.", path, line)
    return open_choices[0][0]


def _parse_word(token: str) -> list[Item]:
    word = re.split(r"(?<=[^\\]);", token)[0].replace("\\;", ";") if ";" in token else token
    if word == "@":
        return []
    return [Optional(word[1:-1]) if len(word) > 2 and word[0] == "(" and word[-1] == ")" else word]


def _read_timed(ref: str | Path, hyp: str | Path, encoding: str | None) -> Transcripts:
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
    pair.hyps.update({"-".join(channel): [item for _, item in items] for channel, items in words.items()})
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
    for number, line in _lines(path, encoding):
        fields = line.split()
        start, end = _times(fields[3:5], form, path, number)
        words = fields[5:]
        if words and words[0].startswith("<") and words[0].endswith(">"):
            del words[0]
        segment = _Segment(fields[2].lower(), start, end, _parse_markup(" ".join(words), path, number))
        segments[fields[0].lower(), fields[1].lower()].append(segment)
    return segments


def _read_ctm(path: str | Path, encoding: str | None) -> dict[Channel, list[tuple[float, Item]]]:
    """Each channel's words with their middles, in order of time. Alternatives take their latest word's middle."""
    form = "A CTM line is: recording channel start duration word [confidence]."
    entries: dict[Channel, list[tuple[float, float, Item]]] = defaultdict(list)
    options: list[list[tuple[float, float, Item]]] = []  # of the open <ALT_BEGIN>, if any
    for number, line in _lines(path, encoding):
        fields = line.split()
        if len(fields) < 5:
            raise AsrkitError("this line has too few fields.", form, path, number)
        channel, word = (fields[0].lower(), fields[1].lower()), fields[4]
        if word.upper() not in ("<ALT_BEGIN>", "<ALT>", "<ALT_END>"):
            start, duration = _times(fields[2:4], form, path, number)
            timed = [(start, start + duration / 2, item) for item in _parse_word(word)]
            (options[-1] if options else entries[channel]).extend(timed)
        elif bool(options) == (word.upper() == "<ALT_BEGIN>"):
            raise AsrkitError(f"{word} is out of place.", "Use <ALT_BEGIN>, <ALT>, <ALT_END> in turn.", path, number)
        elif word.upper() != "<ALT_END>":
            options.append([])
        else:
            if timed := [entry for option in options for entry in option]:
                choice = Choice(tuple(tuple(item for *_, item in option) for option in options))
                entries[channel].append((timed[0][0], max(middle for _, middle, _ in timed), choice))
            options = []
    if options:
        raise AsrkitError("an <ALT_BEGIN> is never closed.", "End the alternatives with <ALT_END>.", path)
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
    raise AsrkitError(f"expected two times in seconds but found {' '.join(fields)!r}.", form, path, line)
