"""Hold a corpus's entries against their audio, and say what is wrong with those that cannot be used."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from asrkit.audio.conversion import Command, Source
from asrkit.audio.read import AudioInfo, is_silent, probe
from asrkit.charsets import without_invisibles
from asrkit.corpora.config import CorpusConfig
from asrkit.corpora.entries import Entry
from asrkit.corpora.names import Names, recording_names, safe_name, utterance_name
from asrkit.errors import AsrkitError
from asrkit.parallel import thread_map

MIN_SECONDS = 0.1
MAX_OVERSHOOT = 0.5  # seconds by which a segment may end past its recording, to be trimmed
MAX_TEXT_LENGTH = 10_000  # characters
_RECORDINGS_PER_TASK = 16


@dataclass(frozen=True)
class Utterance:
    """An entry with its final ID, speaker and end. It is sound if the entry has no fault."""

    entry: Entry
    recording: str
    info: AudioInfo | None = None
    repeated: bool = False  # another utterance stands for the same speech

    @property
    def duration(self) -> float:
        return (self.entry.end or 0.0) - self.entry.start


def screen(entries: Sequence[Entry], config: CorpusConfig) -> list[Utterance]:
    """An utterance for each entry, in the same order."""
    utterances = _identify(entries)
    by_source = defaultdict(list)
    for index, utterance in enumerate(utterances):
        fault = utterance.entry.fault or _text_fault(utterance.entry, config)
        if fault:
            utterances[index] = _faulty(utterance, fault)
        else:
            by_source[utterance.entry.source].append(index)
    groups = [[utterances[index] for index in indices] for indices in by_source.values()]
    tasks = [
        groups[first : first + _RECORDINGS_PER_TASK]
        for first in range(0, len(groups), _RECORDINGS_PER_TASK)
    ]
    results = thread_map(partial(_listen_to_all, config=config), tasks, "checking audio")
    heard = [utterance for result in results for utterance in result]
    for index, utterance in zip(
        (index for indices in by_source.values() for index in indices), heard, strict=True
    ):
        utterances[index] = utterance
    return utterances


def _identify(entries: Sequence[Entry]) -> list[Utterance]:
    """Name each entry and mark repeats. Test and dev come first, so that their speech is kept out of training."""
    recordings, names = recording_names(entries), Names()
    stretches: dict[tuple, Entry] = {}
    ids: dict[tuple, Entry] = {}
    utterances = {}
    for index, entry in sorted(
        enumerate(entries), key=lambda item: (item[1].split != "test", item[1].split != "dev")
    ):
        recording = (
            recordings.get(entry.source) or entry.id or f"{entry.file.stem}-{entry.line or 0}"
        )
        fault, repeated = entry.fault, False
        if not fault and entry.text.strip():
            same_speech = stretches.setdefault(
                (entry.source, entry.start, entry.end, entry.channel), entry
            )
            same_id = ids.setdefault((entry.split, entry.id), entry) if entry.id else entry
            if same_speech is not entry:
                fault, repeated = (
                    f"duplicate of {same_speech.origin}: both transcribe {_label(entry)}",
                    True,
                )
            elif same_id is not entry:
                fault = f"duplicate ID {entry.id}, also in {same_id.origin}"
        named = replace(
            entry,
            id=names.claim(utterance_name(entry, recording)),
            speaker=safe_name(entry.speaker or recording),
            text=" ".join(without_invisibles(entry.text).split()),
            fault=fault,
        )
        utterances[index] = Utterance(named, recording, repeated=repeated)
    return [utterances[index] for index in range(len(entries))]


def _text_fault(entry: Entry, config: CorpusConfig) -> str:
    if config.long and entry.split not in ("dev", "test"):
        return ""
    if not any(map(str.isalnum, entry.text)):
        return f"the transcript of {_label(entry)} is empty"
    if len(entry.text) > MAX_TEXT_LENGTH and not config.long:
        return f"the transcript has {len(entry.text):,} characters, over the limit of {MAX_TEXT_LENGTH:,}"
    return ""


def _listen_to_all(groups: Sequence[Sequence[Utterance]], config: CorpusConfig) -> list[Utterance]:
    return [utterance for group in groups for utterance in _listen(group, config)]


def _listen(utterances: Sequence[Utterance], config: CorpusConfig) -> list[Utterance]:
    """Check the utterances of one recording."""
    first = utterances[0].entry
    source: Source = Command(first.command) if first.command else first.source
    try:
        info = probe(source)
        return [
            _fitted(replace(utterance, info=info), source, info, config) for utterance in utterances
        ]
    except AsrkitError as error:
        return [_faulty(utterance, f"{_label(first)} {error.cause}") for utterance in utterances]


def _fitted(
    utterance: Utterance, source: Source, info: AudioInfo, config: CorpusConfig
) -> Utterance:
    entry, label = utterance.entry, _label(utterance.entry)
    end = info.duration if entry.end is None else entry.end
    duration = min(end, info.duration) - entry.start
    channel = entry.channel if info.channels > 1 else None
    if info.truncated and (entry.end is None or end > info.duration):
        return _faulty(
            utterance, f"{label} is truncated: only its first {info.duration:.2f} s are there"
        )
    if entry.start < 0 or end <= entry.start:
        return _faulty(
            utterance, f"the segment from {entry.start:g} s to {end:g} s of {label} is impossible"
        )
    if end > info.duration + MAX_OVERSHOOT or duration <= 0:
        return _faulty(
            utterance, f"the segment ends at {end:g} s, but {label} is {info.duration:.2f} s long"
        )
    if duration < MIN_SECONDS:
        return _faulty(utterance, f"{label} lasts {duration:.3f} s here, too short for speech")
    if duration > config.max_seconds and not config.long:
        limit = f"over corpus.max_seconds={config.max_seconds:g}; cut it up, or use the lightly_supervised recipe"
        return _faulty(utterance, f"{label} lasts {duration:.0f} s here, {limit}")
    if is_silent(source, entry.start, duration, channel):
        return _faulty(
            utterance, f"{label} is silent{'' if entry.end is None else ' in this segment'}"
        )
    return replace(utterance, entry=replace(entry, end=entry.start + duration, channel=channel))


def _faulty(utterance: Utterance, fault: str) -> Utterance:
    return replace(utterance, entry=replace(utterance.entry, fault=fault))


def _label(entry: Entry) -> str:
    """The recording, as briefly as the file that lists it allows."""
    if entry.command:
        return f"the command `{entry.command[:60]}`"
    audio = entry.audio or Path(entry.id)
    return str(
        audio.relative_to(entry.file.parent) if audio.is_relative_to(entry.file.parent) else audio
    )
