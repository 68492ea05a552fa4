"""Write utterances as tiers of an ELAN file."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import TypeAlias
from urllib.parse import quote

from lxml import etree

from asrkit.recognizer.annotations import by_speaker, tier_names
from asrkit.recognizer.utterances import Utterance

Element: TypeAlias = etree._Element

# The children of a document, in the order that the schema demands.
_ORDER = (
    "LICENSE", "HEADER", "TIME_ORDER", "TIER", "LINGUISTIC_TYPE", "LOCALE", "LANGUAGE",
    "CONSTRAINT",
)  # fmt: skip
_LAST_ID = "HEADER/PROPERTY[@NAME='lastUsedAnnotationId']"
_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_SCHEMA = "http://www.mpi.nl/tools/elan/EAFv3.0.xsd"
_INCLUDED_IN = "Included_In"
_INCLUDED_IN_MEANS = "Time-aligned annotations inside their parent's interval, with gaps allowed"
_MIME_TYPES = {
    ".wav": "audio/x-wav",
    ".mp4": "video/mp4",
    ".m4v": "video/mp4",
    ".mpg": "video/mpeg",
    ".mpeg": "video/mpeg",
    ".mov": "video/quicktime",
    **dict.fromkeys([".mkv", ".webm", ".avi", ".mts", ".wmv", ".3gp"], "video/*"),
}


def new_document(recording: Path, folder: Path) -> Element:
    """A document without tiers, for a file in `folder`."""
    root = etree.Element("ANNOTATION_DOCUMENT", nsmap={"xsi": _XSI})
    root.set("AUTHOR", "asrkit")
    root.set("DATE", datetime.now().astimezone().isoformat(timespec="seconds"))
    root.set("FORMAT", "3.0")
    root.set("VERSION", "3.0")
    root.set(f"{{{_XSI}}}noNamespaceSchemaLocation", _SCHEMA)
    etree.SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    etree.SubElement(root, "TIME_ORDER")
    link_media(root, recording, folder)
    return root


def parse_document(text: str) -> Element:
    without_declaration = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    return etree.fromstring(without_declaration, parser)


def document_text(root: Element) -> str:
    body = etree.tostring(root.getroottree(), encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


def link_media(root: Element, recording: Path, folder: Path) -> None:
    """Link `recording` to a document that links nothing."""
    if root.find("HEADER/MEDIA_DESCRIPTOR") is not None:
        return
    media = etree.Element("MEDIA_DESCRIPTOR")
    media.set("MEDIA_URL", "file:///" + _url(Path(os.path.abspath(recording))).lstrip("/"))
    media.set("MIME_TYPE", _MIME_TYPES.get(recording.suffix.lower(), "audio/*"))
    set_relative_url(media, recording, folder)
    _child(root, "HEADER").insert(0, media)


def set_relative_url(media: Element, recording: Path, folder: Path) -> None:
    try:
        relative = _url(Path(os.path.relpath(recording.parent.resolve(), folder.resolve())))
    except ValueError:  # they are on two drives
        return
    prefix = "" if relative.startswith(".") else "./"
    media.set("RELATIVE_MEDIA_URL", f"{prefix}{relative}/{_url(Path(recording.name))}")


def _url(path: Path) -> str:
    """ELAN leaves spaces and letters as they are. What a URI or XML cannot hold is escaped."""
    unsafe = r"[%#?\[\]\x00-\x1f\udc80-\udcff]"
    return re.sub(unsafe, lambda match: quote(os.fsencode(match[0])), path.as_posix())


def add_tiers(root: Element, utterances: Sequence[Utterance], origin: float = 0.0) -> None:
    """Add each speaker's utterances, words and confidences. The document begins at `origin`."""
    builder = _Builder(root, origin)
    utterance_type = builder.add_type("utterance")
    word_type = builder.add_type("word", is_dependent=True)
    # Confidences have times of their own: pympi cannot follow a reference to an aligned child.
    confidence_type = builder.add_type("confidence", is_dependent=True)
    taken = {tier.get("TIER_ID") for tier in root.iterfind("TIER")}
    for speaker, own in by_speaker(utterances).items():
        names = tier_names(speaker, taken)
        utterance_tier = builder.add_tier(names.utterances, utterance_type, speaker)
        word_tier = builder.add_tier(names.words, word_type, speaker, names.utterances)
        confidence_tier = builder.add_tier(names.confidence, confidence_type, speaker, names.words)
        for utterance in own:
            builder.add_aligned(utterance_tier, utterance.start, utterance.end, utterance.text)
            for word in utterance.words:
                builder.add_aligned(word_tier, word.start, word.end, word.word)
                builder.add_aligned(confidence_tier, word.start, word.end, f"{word.confidence:.2f}")
    builder.finish()


def add_references(root: Element, wanted: Sequence[tuple[Element, str, str]]) -> None:
    """Add an annotation for each tier, parent annotation and text."""
    builder = _Builder(root)
    for tier, parent, text in wanted:
        builder.add_reference(tier, parent, text)
    builder.note_last_id()


class _Builder:
    """Adds to a document, under names that it does not use yet."""

    def __init__(self, root: Element, origin: float = 0.0) -> None:
        self.root = root
        self.origin = origin
        self.last_id = _highest(root.xpath("//@ANNOTATION_ID") + root.xpath(_LAST_ID + "/text()"))
        self.boundaries: list[tuple[int, Element, str]] = []  # a time, and the attribute for it

    def add_type(self, wanted: str, is_dependent: bool = False) -> str:
        taken = set(self.root.xpath("LINGUISTIC_TYPE/@LINGUISTIC_TYPE_ID"))
        name = next(name for name in _variants(wanted) if name not in taken)
        kind = self._insert("LINGUISTIC_TYPE", LINGUISTIC_TYPE_ID=name, TIME_ALIGNABLE="true")
        kind.set("GRAPHIC_REFERENCES", "false")
        if is_dependent:
            kind.set("CONSTRAINTS", _INCLUDED_IN)
            if _INCLUDED_IN not in self.root.xpath("CONSTRAINT/@STEREOTYPE"):
                self._insert("CONSTRAINT", STEREOTYPE=_INCLUDED_IN, DESCRIPTION=_INCLUDED_IN_MEANS)
        return name

    def add_tier(self, name: str, kind: str, speaker: str, parent: str = "") -> Element:
        tier = self._insert("TIER", TIER_ID=name, LINGUISTIC_TYPE_REF=kind, PARTICIPANT=speaker)
        tier.set("ANNOTATOR", "asrkit")
        if parent:
            tier.set("PARENT_REF", parent)
        return tier

    def add_aligned(self, tier: Element, start: float, end: float, text: str) -> None:
        """One that would have no length in the document is left out."""
        first, last = (max(round(1000 * (time - self.origin)), 0) for time in (start, end))
        if first >= last:
            return
        annotation = self._annotate(tier, "ALIGNABLE_ANNOTATION", text)
        self.boundaries.append((first, annotation, "TIME_SLOT_REF1"))
        self.boundaries.append((last, annotation, "TIME_SLOT_REF2"))

    def add_reference(self, tier: Element, parent: str, text: str) -> None:
        self._annotate(tier, "REF_ANNOTATION", text).set("ANNOTATION_REF", parent)

    def finish(self) -> None:
        """Give each boundary a time slot of its own, in order of time."""
        order = _child(self.root, "TIME_ORDER")
        last_slot = _highest(order.xpath("*/@TIME_SLOT_ID"))
        self.boundaries.sort(key=lambda boundary: boundary[0])
        for number, (time, annotation, attribute) in enumerate(self.boundaries, last_slot + 1):
            etree.SubElement(order, "TIME_SLOT", TIME_SLOT_ID=f"ts{number}", TIME_VALUE=str(time))
            annotation.set(attribute, f"ts{number}")
        if all(slot.get("TIME_VALUE", "").isdecimal() for slot in order):
            order[:] = sorted(order, key=lambda slot: int(slot.get("TIME_VALUE")))
        if not self.root.xpath(_LAST_ID):
            etree.SubElement(_child(self.root, "HEADER"), "PROPERTY", NAME="lastUsedAnnotationId")
        self.note_last_id()
        etree.indent(self.root, "    ")

    def note_last_id(self) -> None:
        """ELAN numbers a person's next annotation from this."""
        for element in self.root.xpath(_LAST_ID):
            element.text = str(self.last_id)

    def _annotate(self, tier: Element, tag: str, text: str) -> Element:
        self.last_id += 1
        holder = etree.SubElement(tier, "ANNOTATION")
        annotation = etree.SubElement(holder, tag, ANNOTATION_ID=f"a{self.last_id}")
        etree.SubElement(annotation, "ANNOTATION_VALUE").text = text
        return annotation

    def _insert(self, tag: str, **attributes: str) -> Element:
        return _insert(self.root, etree.Element(tag, **attributes))


def _insert(root: Element, element: Element) -> Element:
    """Put `element` after the others of its kind."""
    earlier = _ORDER[: _ORDER.index(element.tag) + 1]
    places = [place for place, child in enumerate(root, 1) if child.tag in earlier]
    root.insert(max(places, default=0), element)
    return element


def _child(root: Element, tag: str) -> Element:
    found = root.find(tag)
    return _insert(root, etree.Element(tag)) if found is None else found


def _highest(names: Sequence[str]) -> int:
    numbers = (int(digits) for name in names for digits in re.findall("[0-9]{1,15}", name))
    return max(numbers, default=0)


def _variants(name: str) -> Iterator[str]:
    yield name
    for number in itertools.count(2):
        yield f"{name}-{number}"
