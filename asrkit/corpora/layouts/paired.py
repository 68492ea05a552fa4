"""Recordings that each have a file of their own name: plain text (.txt, .lab), ELAN or a Praat TextGrid."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from asrkit.corpora.entries import Entry, split_named
from asrkit.corpora.folder import Folder, fold, plain_name, quality, readable, stem
from asrkit.corpora.tiers import Annotation, Interval, Tier, parse_eaf, parse_textgrid
from asrkit.errors import AsrkitError

KINDS = ("eaf", "lab", "textgrid", "txt")  # where a recording has several, the first is read

_ABOUT_THE_CORPUS = re.compile(
    r"(readme|licen[cs]e|copying|notes?|lexicon|dict(ionary)?|speakers|citation)\b"
)
_STORAGE = re.compile(r"wavs?|waves|audios?|clips|recordings|sounds?|media|data|flac|mp3")
_SPEECH = {
    "tx",
    "txt",
    "text",
    "transcript",
    "transcription",
    "utterance",
    "utterances",
    "utt",
    "sentence",
}
_SPEECH |= {"sentences", "phrase", "phrases", "orthography", "ortho", "ort", "speech", "default"}
_TRANSLATION = {"ft", "translation", "translations", "gls", "free"}
_WORDS = {"word", "words"}
_NOT_SPEECH = (
    _TRANSLATION
    | _WORDS
    | {"phone", "phones", "phoneme", "phonemes", "syllable", "syllables", "tone"}
)
_NOT_SPEECH |= {
    "tones",
    "ref",
    "segnum",
    "mb",
    "ge",
    "ps",
    "pos",
    "gloss",
    "morph",
    "morphemes",
    "nt",
    "note",
}
_NOT_SPEECH |= {"notes", "comment", "comments", "noise", "gesture", "gestures", "title"}


def find(folder: Folder, kinds: Sequence[str] = KINDS) -> list[Path]:
    paths = folder.named(rf".*\.({'|'.join(kinds)})")
    paths = [
        path
        for path in paths
        if not _ABOUT_THE_CORPUS.match(path.name.lower()) or _beside(folder, path)
    ]
    best: dict[tuple[Path, str], Path] = {}
    for path in sorted(paths, key=lambda path: KINDS.index(_kind(path))):
        best.setdefault((path.parent, fold(name_of(path))), path)
    return sorted(best.values())


def read(folder: Folder, paths: Sequence[Path]) -> Iterator[Entry]:
    """Recordings with no transcript, and transcripts with no recording, are entries with a fault."""
    transcribed = {(path.parent, fold(name_of(path))) for path in paths}
    claimed = set(transcribed)
    has_speaker_folders = len({_speaker_folder(folder, path) for path in folder.recordings}) > 1
    for path in paths:
        for entry in _read_one(folder, _with_audio(folder, path, transcribed)):
            if entry.audio:
                claimed.add(_identity(entry.audio))
            if entry.audio and has_speaker_folders and not entry.speaker:
                entry = replace(entry, speaker=_speaker_folder(folder, entry.audio))
            yield entry
    for path in (
        []
        if folder.chosen
        else sorted(folder.recordings, key=lambda path: (path.parent, quality(path)))
    ):
        if _identity(path) not in claimed:
            claimed.add(_identity(path))
            speaker = _speaker_folder(folder, path) if has_speaker_folders else ""
            fault = "" if folder.config.long else "it has no transcript of the same name"
            yield Entry(
                path, None, path, speaker=speaker, split=folder.split_of(path.parent), fault=fault
            )


def _kind(path: Path) -> str:
    return plain_name(path).rpartition(".")[2]


def name_of(path: Path) -> str:
    """`a` for `a.txt`, and for `a.wav.txt`."""
    return stem(path.name[: plain_name(path).rindex(".")])


def _identity(recording: Path) -> tuple[Path, str]:
    return recording.parent, fold(stem(recording.name))


def _beside(folder: Folder, path: Path) -> bool:
    return any(found.parent == path.parent for found in folder.locate(name_of(path), path.parent))


def _speaker_folder(folder: Folder, recording: Path) -> str:
    names = (
        recording.parent.parts[len(folder.root.parts) :]
        if recording.is_relative_to(folder.root)
        else ()
    )
    return readable(
        "-".join(
            name for name in names if not split_named(name) and not _STORAGE.fullmatch(name.lower())
        )
    )


def _with_audio(folder: Folder, path: Path, transcribed: set[tuple[Path, str]]) -> Entry:
    """The recording may be in another folder (`wav/anna/` for `txt/anna/`), unless it has a transcript there."""
    entry, name = Entry(path, None, split=folder.split_of(path.parent)), name_of(path)
    found = folder.locate(f"{path.parent.name}/{name}", path.parent)
    found = [
        audio
        for audio in found
        if audio.parent == path.parent or _identity(audio) not in transcribed
    ]
    if len(found) == 1:
        return replace(entry, audio=found[0])
    return replace(entry, id=name, fault=f"{len(found) or 'no'} recordings are called {name}")


def _read_one(folder: Folder, entry: Entry) -> list[Entry]:
    path = entry.file
    try:
        text = "\n".join(folder.lines(path))
        if _kind(path) in ("txt", "lab"):
            return [replace(entry, text=_plain_text(text))]
        annotation = (parse_eaf if _kind(path) == "eaf" else parse_textgrid)(text, path)
    except AsrkitError as error:
        if error.path is None:  # a setting is wrong, not this file
            raise
        return [replace(entry, line=error.line, fault=f"{error.cause}. {error.remedy}")]
    return list(_annotated(folder, entry, annotation))


def _plain_text(text: str) -> str:
    """A .lab file from HTK has times before each label."""
    lines = [line for line in text.splitlines() if line.strip()]
    labels = [re.fullmatch(r"\s*[\d.]+\s+[\d.]+\s+(\S.*)", line) for line in lines]
    return " ".join(
        [label[1] for label in labels if label] if len(lines) > 1 and all(labels) else lines
    )


def _annotated(folder: Folder, entry: Entry, annotation: Annotation) -> Iterator[Entry]:
    entry, origin = _with_linked_audio(folder, entry, annotation)
    tiers = [tier for tier in annotation.tiers if tier.intervals]
    chosen = _speech_tiers(tiers, folder.config.tiers)
    if not chosen:
        names = ", ".join(tier.name for tier in tiers) or "none"
        yield replace(
            entry,
            fault=f"no tier of transcripts (tiers with text: {names}); name it with corpus.tiers",
        )
        return
    if len(tiers) > 1 and not folder.config.tiers:
        used, present = (", ".join(tier.name for tier in some) for some in (chosen, tiers))
        folder.notes.append(
            f"of the tiers {present}, transcripts come from {used}; corpus.tiers changes that"
        )
    translations = {}
    for tier in tiers:
        if _words(tier) & _TRANSLATION:
            translations.update(
                {(interval.start, interval.end): interval.text for interval in tier.intervals}
            )
    for tier in chosen:
        speaker = _speaker(tier, tiers)
        for interval in tier.intervals:
            found = replace(entry, line=interval.line, id="", text=interval.text, speaker=speaker)
            if interval.start is None or interval.end is None:
                yield replace(found, fault="the annotation is not aligned to the recording")
            else:
                translation = translations.get((interval.start, interval.end), "")
                yield replace(
                    found,
                    start=origin + interval.start,
                    end=origin + interval.end,
                    translation=translation,
                )


def _with_linked_audio(folder: Folder, entry: Entry, annotation: Annotation) -> tuple[Entry, float]:
    for name, origin in annotation.media.items():
        if len(found := folder.locate(name, entry.file.parent)) == 1:
            return replace(entry, audio=found[0], fault=""), origin
    return entry, 0.0


def _words(tier: Tier) -> set[str]:
    return set(re.findall("[a-z]+", tier.name.lower().partition("@")[0]))


def _speech_tiers(tiers: Sequence[Tier], patterns: Sequence[str]) -> list[Tier]:
    """The tiers asked for; or those named as transcripts; or the independent ones; or a tier of words, joined."""
    if patterns:
        return [
            tier
            for tier in tiers
            if any(
                fold(tier.name) == fold(name) or fnmatchcase(fold(tier.name), fold(name))
                for name in patterns
            )
        ]
    possible = [tier for tier in tiers if not _words(tier) & _NOT_SPEECH]
    named = [tier for tier in possible if _words(tier) & _SPEECH]
    named = [tier for tier in named if tier.parent not in {other.name for other in named}]
    independent = [tier for tier in possible if not tier.parent]
    return named or independent or [_joined(tier) for tier in tiers if _words(tier) & _WORDS]


def _joined(tier: Tier) -> Tier:
    first, last = tier.intervals[0], tier.intervals[-1]
    text = " ".join(
        interval.text for interval in tier.intervals if interval.text not in ("sil", "sp", "<eps>")
    )
    return replace(tier, intervals=[Interval(first.line, first.start, last.end, text)])


def _speaker(tier: Tier, tiers: Sequence[Tier]) -> str:
    """The participant, or what the tier's name holds besides its role: `tx@Anna`, `Anna - words`, `Anna`."""
    participants = [
        tier.participant,
        *(other.participant for other in tiers if other.name == tier.parent),
    ]
    rest = [
        part for part in re.split(r"[\s@_-]+", tier.name) if part.lower() not in _SPEECH | _WORDS
    ]
    return next(filter(None, participants), " ".join(rest).strip())
