"""A recording's transcription as the text of a file, in each format."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from asrkit.corpora.folder import stem
from asrkit.recognizer.annotations import ctm_line, draft_tiers, srt_text, textgrid_text, vtt_text
from asrkit.recognizer.drafts import eaf
from asrkit.recognizer.drafts.channels import ChannelNames
from asrkit.recognizer.utterances import Utterance, words_of

Format = Literal["text", "txt", "ctm", "srt", "vtt", "json", "eaf", "textgrid"]

SUFFIXES: dict[Format, str] = {
    "text": ".txt",
    "txt": ".txt",
    "ctm": ".ctm",
    "srt": ".srt",
    "vtt": ".vtt",
    "json": ".json",
    "eaf": ".eaf",
    "textgrid": ".TextGrid",
}


@dataclass(frozen=True)
class Draft:
    recording: str  # its path, as the user gave it
    duration: float
    utterances: list[Utterance]
    by_channel: bool = False  # each speaker is the channel of that number


def render(draft: Draft, form: Format, names: ChannelNames, folder: Path = Path()) -> str:
    """`folder` is where the file will be."""
    match form:
        case "text":
            return f"{draft.recording}\t{_text(draft)}\n"
        case "txt":
            return "".join(f"{utterance.text}\n" for utterance in draft.utterances)
        case "ctm":
            return _ctm(draft, names)
        case "srt":
            return srt_text(draft.utterances)
        case "vtt":
            return vtt_text(draft.utterances)
        case "json":
            return _json(draft)
        case "textgrid":
            return textgrid_text(draft_tiers(draft.utterances), draft.duration)
        case "eaf":
            document = eaf.new_document(Path(draft.recording), folder)
            eaf.add_tiers(document, draft.utterances)
            return eaf.document_text(document)


def _text(draft: Draft) -> str:
    return " ".join(utterance.text for utterance in draft.utterances)


def _ctm(draft: Draft, names: ChannelNames) -> str:
    """In order of channel and time, as sclite needs it."""
    name = stem(draft.recording)
    utterances = draft.utterances
    if draft.by_channel:
        utterances = sorted(utterances, key=lambda utterance: utterance.speaker)
    lines = []
    for utterance in utterances:
        channel = names.label(name, utterance.speaker if draft.by_channel else None)
        for word in utterance.words:
            span = (word.start, word.end, word.word)
            lines.append(ctm_line(names.recording(name), channel, span, word.confidence) + "\n")
    return "".join(lines)


def _json(draft: Draft) -> str:
    words = [
        {
            "word": word.word,
            "start": round(word.start, 3),
            "end": round(word.end, 3),
            "confidence": round(word.confidence, 3),
        }
        for word in words_of(draft.utterances)
    ]
    facts = {"path": draft.recording, "text": _text(draft), "words": words}
    return json.dumps(facts, ensure_ascii=False) + "\n"
