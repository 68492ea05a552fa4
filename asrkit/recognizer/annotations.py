"""Timed words and phones as CTM, subtitles and TextGrid."""

import html
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from asrkit.recognizer.utterances import PAUSE_SECONDS, Utterance

if TYPE_CHECKING:
    from asrkit.lattices.consensus import TimedWord

Span = tuple[float, float, str]  # start and end in seconds, and a label

_CUE_SECONDS = 6.0
_CUE_CHARACTERS = 70


class TierNames(NamedTuple):
    utterances: str
    words: str
    confidence: str


def tier_names(speaker: str, taken: Container[str] = ()) -> TierNames:
    """The tiers of a speaker's draft. None has a name that is `taken`."""
    names = TierNames._make(f"{kind}@{speaker}" for kind in TierNames._fields)
    while any(name in taken for name in names):
        names = TierNames._make(f"draft-{name}" for name in names)
    return names


def speaker_name(number: int) -> str:
    return f"speaker{number + 1}"


def by_speaker(utterances: Sequence[Utterance]) -> dict[str, list[Utterance]]:
    """Each speaker's utterances, with their words inside them and apart, as tiers need them.

    A recording without speech has one speaker, so that there is a tier to write on.
    """
    speakers: dict[str, list[Utterance]] = {}
    for utterance in sorted(utterances, key=lambda each: (each.speaker, each.start)):
        words = []
        now = utterance.start
        for word in utterance.words:
            start = max(word.start, now)
            end = min(word.end, utterance.end)
            if start < end:
                words.append(replace(word, start=start, end=end))
                now = end
            else:
                words.append(replace(word, start=now, end=now))
        own = speakers.setdefault(speaker_name(utterance.speaker), [])
        own.append(replace(utterance, words=words))
    return speakers or {speaker_name(0): []}


def safe_name(name: str) -> str:
    """`name` as one field of a line, and as the name of a file that stays in its folder."""
    return re.sub(r"^\.+|^;|[\s/\\:*?\"<>|\x00-\x1f]", "_", name)[-200:] or "_"


def ctm_line(recording: str, channel: str, span: Span, confidence: float | None = None) -> str:
    start, end, label = span
    line = f"{recording} {channel} {start:.2f} {end - start:.2f} {label}"
    return line if confidence is None else f"{line} {confidence:.2f}"


def srt_text(utterances: Sequence[Utterance]) -> str:
    cues = [
        f"{number}\n{_cue_times(cue, ',')}\n{cue.text}\n\n"
        for number, cue in enumerate(_cues(utterances), 1)
    ]
    return "".join(cues)


def vtt_text(utterances: Sequence[Utterance]) -> str:
    """The cues name their speaker if there are several."""
    has_voices = len({utterance.speaker for utterance in utterances}) > 1
    blocks = ["WEBVTT\n\n"]
    for cue in _cues(utterances):
        voice = f"<v {speaker_name(cue.speaker)}>" if has_voices else ""
        blocks.append(f"{_cue_times(cue, '.')}\n{voice}{html.escape(cue.text, quote=False)}\n\n")
    return "".join(blocks)


def _cues(utterances: Sequence[Utterance]) -> list[Utterance]:
    cues = [
        Utterance(words[0].start, words[-1].end, utterance.speaker, words)
        for utterance in utterances
        for words in _readable_parts(utterance.words)
    ]
    return sorted(cues, key=lambda cue: cue.start)


def _readable_parts(words: Sequence["TimedWord"]) -> Iterator[list["TimedWord"]]:
    """A new part begins after a pause, or when the last has grown too long to read."""
    part: list[TimedWord] = []
    for word in words:
        if part and (
            word.start - part[-1].end > PAUSE_SECONDS
            or word.end - part[0].start > _CUE_SECONDS
            or sum(len(each.word) + 1 for each in part) > _CUE_CHARACTERS
        ):
            yield part
            part = []
        part.append(word)
    if part:
        yield part


def _cue_times(cue: Utterance, decimal_mark: str) -> str:
    return f"{clock(cue.start)} --> {clock(cue.end)}".replace(".", decimal_mark)


def clock(seconds: float) -> str:
    """As in 00:01:15.500."""
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    hours, minutes = divmod(minutes, 60)
    return f"{hours:02d}:{minutes:02d}:{milliseconds / 1000:06.3f}"


def draft_tiers(utterances: Sequence[Utterance]) -> dict[str, list[Span]]:
    tiers = {}
    for speaker, own in by_speaker(utterances).items():
        names = tier_names(speaker)
        words = [word for utterance in own for word in utterance.words]
        tiers[names.utterances] = [(each.start, each.end, each.text) for each in own]
        tiers[names.words] = [(word.start, word.end, word.word) for word in words]
        tiers[names.confidence] = [(w.start, w.end, f"{w.confidence:.2f}") for w in words]
    return tiers


def textgrid_text(tiers: Mapping[str, Sequence[Span]], duration: float) -> str:
    """Praat's long text form. Where two intervals of a tier overlap, the later one gives way."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    limits = {"xmin": 0, "xmax": duration}
    described = [
        {"class": "IntervalTier", "name": name, "entries": _apart(spans, duration), **limits}
        for name, spans in tiers.items()
    ]
    grid = {"tiers": described, **limits}
    return str(getTextgridAsStr(grid, "long_textgrid", includeBlankSpaces=True))


def _apart(spans: Sequence[Span], duration: float) -> list[Span]:
    intervals = []
    now = 0.0
    for start, end, label in sorted(spans):
        start = max(round(float(start), 3), now)
        end = min(round(float(end), 3), duration)
        if start < end:
            intervals.append((start, end, label))
            now = end
    return intervals
