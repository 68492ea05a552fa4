"""Parse interlinear texts: the Pangloss Collection's XML, and FLEx's flextext."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from asrkit.corpora.segments import Segment, Transcript
from asrkit.corpora.transcript_tiers import is_named
from asrkit.corpora.xmltree import parse_xml
from asrkit.errors import AsrkitError

Forms = dict[str, str]  # a sentence in each spelling; the spellings serve as tiers
Sentence = tuple[Segment, Forms]


def parse_pangloss(text: str, path: Path, tiers: Sequence[str] = ()) -> Transcript:
    """A TEXT's sentences or a WORDLIST's words. `tiers` choose a FORM by its `kindOf`."""
    root, lines = parse_xml(text, path, "Download it again, or mend it.")
    if root.tag not in ("TEXT", "WORDLIST"):
        raise AsrkitError("is not a Pangloss text", "Its root must be TEXT or WORDLIST.", path)
    sentences = []
    for unit in root.findall("S") or root.findall("W") or [root]:
        audio = unit.find("AUDIO")
        times = {} if audio is None else audio.attrib
        segment = Segment(
            start=_number(times.get("start")),
            end=_number(times.get("end")),
            text="",
            speaker=unit.get("who", "").strip(),
            line=lines[unit],
            translation=_text(unit.find("TRANSL")),
        )
        sentences.append((segment, _pangloss_forms(unit)))
    sounds = root.iterfind("HEADER/SOUNDFILE")
    media = {unquote(sound.attrib["href"]): 0.0 for sound in sounds if sound.get("href")}
    return replace(_in_one_spelling(sentences, tiers, path), media=media)


def _pangloss_forms(unit: Element) -> Forms:
    """A sentence with no form of its own is its words, and such a word is its morphemes."""
    forms: Forms = {}
    for form in unit.iterfind("FORM"):
        if text := _text(form):
            forms.setdefault(form.get("kindOf") or "FORM", text)
    if forms:
        return forms
    if unit.tag == "W":
        return _joined(map(_pangloss_forms, unit.iterfind("M")), "")
    return _joined(map(_pangloss_forms, unit.iterfind("W")), " ")


def parse_flextext(text: str, path: Path, tiers: Sequence[str] = ()) -> Transcript:
    """The phrases of all its texts. `tiers` choose a writing system."""
    root, lines = parse_xml(text, path, "Export it from FLEx again.")
    if root.find("interlinear-text") is None:
        raise AsrkitError("holds no interlinear text", "Export it from FLEx as flextext.", path)
    sentences = []
    for story in root.iterfind("interlinear-text"):
        media = {item.get("guid"): item.get("location", "") for item in story.iter("media")}
        first_media = next(iter(media.values()), "")
        for phrase in story.iterfind("paragraphs/paragraph/phrases/*"):
            segment = Segment(
                start=_number(phrase.get("begin-time-offset"), per_second=1000),
                end=_number(phrase.get("end-time-offset"), per_second=1000),
                text="",
                speaker=phrase.get("speaker", "").strip(),
                line=lines[phrase],
                translation=_text(phrase.find("item[@type='gls']")),
                media=unquote(media.get(phrase.get("media-file"), first_media)),
            )
            words = map(_flex_forms, phrase.iterfind("words/word"))
            sentences.append((segment, _flex_forms(phrase) or _joined(words, " ")))
    return _in_one_spelling(sentences, tiers, path)


def _flex_forms(element: Element) -> Forms:
    items = [item for item in element.iterfind("item") if item.get("type") in ("txt", "punct")]
    return {item.get("lang") or "txt": _text(item) for item in items if _text(item)}


def _joined(parts: Iterable[Forms], separator: str) -> Forms:
    """Where a part lacks a spelling its first stands in, so that no spoken word goes missing."""
    parts = [part for part in parts if part]
    names = dict.fromkeys(name for part in parts for name in part)
    return {
        name: separator.join(part.get(name) or next(iter(part.values())) for part in parts)
        for name in names
    }


def _in_one_spelling(sentences: Sequence[Sentence], tiers: Sequence[str], path: Path) -> Transcript:
    """The spelling that `tiers` name, or else the commonest."""
    counts = Counter(name for _, forms in sentences for name in forms)
    if not counts:
        return Transcript([])
    names = ", ".join(counts)
    fitting = [name for name, _ in counts.most_common() if not tiers or is_named(name, tiers)]
    if not fitting:
        cause = f"no tier of transcripts (tiers with text: {names})"
        raise AsrkitError(cause, "Name it with corpus.tiers (--tier).", path)
    chosen = fitting[0]
    notes = []
    if len(counts) > 1 and not tiers:
        notes.append(
            f"of the spellings {names}, transcripts come from {chosen}; "
            "corpus.tiers (--tier) changes that"
        )
    by_media: dict[str, list[Segment]] = {}
    for segment, forms in sentences:
        if forms:
            spelt = replace(segment, text=forms.get(chosen, ""), tier=chosen)
            by_media.setdefault(segment.media, []).append(spelt)
    segments = [segment for own in by_media.values() for segment in _whole_if_untimed(own)]
    return Transcript(segments, notes=notes)


def _whole_if_untimed(segments: list[Segment]) -> list[Segment]:
    """A text with no times at all transcribes its whole recording."""
    if any(segment.start is not None for segment in segments):
        return [
            replace(segment, start=None) if segment.end is None else segment for segment in segments
        ]
    text = " ".join(segment.text for segment in segments)
    translation = " ".join(segment.translation for segment in segments).strip()
    return [replace(segments[0], start=0.0, end=None, text=text, translation=translation)]


def _text(element: Element | None) -> str:
    return "" if element is None else " ".join("".join(element.itertext()).split())


def _number(text: str | None, per_second: int = 1) -> float | None:
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value / per_second if math.isfinite(value) else None
