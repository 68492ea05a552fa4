"""Parse the tiers of ELAN and Praat annotation files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from asrkit.errors import AsrkitError

# Praat reads only the strings and free-standing numbers of a file, which makes its long and short forms one.
_PRAAT_VALUE = re.compile(
    r'"([^"]*(?:""[^"]*)*)"|(?<!\S)(-?\d+(?:\.\d*)?(?:[eE][+-]?\d\d?)?)(?!\S)|!.*'
)


@dataclass(frozen=True)
class Interval:
    line: int
    start: float | None  # None where ELAN has not aligned it
    end: float | None
    text: str


@dataclass(frozen=True)
class Tier:
    name: str
    intervals: list[Interval]  # those with text
    participant: str = ""
    parent: str = ""


@dataclass(frozen=True)
class Annotation:
    tiers: list[Tier]
    media: dict[str, float] = field(
        default_factory=dict
    )  # each linked recording, and its time when the tiers' is 0


def parse_textgrid(text: str, path: Path) -> Annotation:
    """The interval tiers of a TextGrid in either text form."""
    values, line = _praat_values(text), 1

    def take(kind: type) -> str:
        nonlocal line
        line, found, value = next(values, (line, None, ""))
        if found is not kind:
            cause = (
                f"expected {'text in quotes' if kind is str else 'a number'}"
                if found
                else "ends too soon"
            )
            raise AsrkitError(
                cause, "Open the TextGrid in Praat and save it as a text file.", path, line
            )
        return value

    if not take(str).startswith("ooTextFile") or take(str) != "TextGrid":
        raise AsrkitError("is not a TextGrid", "Save it from Praat as a text file.", path, line)
    tiers = []
    _, _, size = take(float), take(float), take(float)
    for _tier in range(int(float(size[:9]))):
        kind, name, _, _, count = take(str), take(str), take(float), take(float), take(float)
        intervals = []
        for _item in range(int(float(count[:9]))):
            start = float(take(float))
            end = float(take(float)) if kind == "IntervalTier" else None
            if (label := " ".join(take(str).split())) and end is not None:
                intervals.append(Interval(line, start, end, label))
        tiers.append(Tier(name.strip(), intervals))
    return Annotation(tiers)


def _praat_values(text: str) -> Iterator[tuple[int, type, str]]:
    line, position = 1, 0
    for match in _PRAAT_VALUE.finditer(text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        if match[1] is not None:
            yield line, str, match[1].replace('""', '"')
        elif match[2]:
            yield line, float, match[2]


def parse_eaf(text: str, path: Path) -> Annotation:
    """The tiers of an ELAN file. An annotation that refers to another takes its times."""
    root, lines = _parse_xml(text, path)
    if root.tag != "ANNOTATION_DOCUMENT":
        raise AsrkitError("is not an ELAN file", "Save it from ELAN as .eaf.", path)
    slots = {
        slot.get("TIME_SLOT_ID"): _seconds(slot.get("TIME_VALUE"))
        for slot in root.iter("TIME_SLOT")
    }
    by_id = {
        element.get("ANNOTATION_ID"): element for element in root.iterfind("TIER/ANNOTATION/*")
    }
    tiers, depth = [], len(root.findall("TIER"))
    for tier in root.iterfind("TIER"):
        parts: dict[
            Element, list[Element]
        ] = {}  # the words that subdivide one aligned annotation are one interval
        for element in tier.iterfind("ANNOTATION/*"):
            anchor = element
            for _ in range(depth):
                anchor = by_id.get(anchor.get("ANNOTATION_REF", ""), anchor)
            parts.setdefault(anchor, []).append(element)
        intervals = []
        for anchor, elements in parts.items():
            if words := [
                word
                for element in elements
                for word in element.findtext("ANNOTATION_VALUE", "").split()
            ]:
                start, end = (slots.get(anchor.get(f"TIME_SLOT_REF{side}", "")) for side in (1, 2))
                intervals.append(Interval(lines[elements[0]], start, end, " ".join(words)))
        name, participant, parent = (
            tier.get(key, "").strip() for key in ("TIER_ID", "PARTICIPANT", "PARENT_REF")
        )
        tiers.append(Tier(name, intervals, participant, parent))
    descriptors = sorted(
        root.iter("MEDIA_DESCRIPTOR"), key=lambda media: "audio" not in media.get("MIME_TYPE", "")
    )
    media = {
        unquote(url): _seconds(descriptor.get("TIME_ORIGIN")) or 0.0
        for descriptor in descriptors
        for url in (descriptor.get("RELATIVE_MEDIA_URL"), descriptor.get("MEDIA_URL"))
        if url
    }
    return Annotation(tiers, media)


def _seconds(milliseconds: str | None) -> float | None:
    return (
        int(milliseconds) / 1000
        if milliseconds and re.fullmatch(r"\d{1,12}", milliseconds)
        else None
    )


def _parse_xml(text: str, path: Path) -> tuple[Element, dict[Element, int]]:
    """The tree and each element's line. Entity declarations, which can expand without bound, are refused."""
    builder, parser, lines = TreeBuilder(), expat.ParserCreate(), {}
    remedy = "Open it in ELAN and save it again."

    def start(tag: str, attributes: dict[str, str]) -> None:
        lines[builder.start(tag, attributes)] = parser.CurrentLineNumber

    def refuse(*_: object) -> None:
        raise AsrkitError(
            "declares XML entities, which ELAN never does", remedy, path, parser.CurrentLineNumber
        )

    parser.StartElementHandler, parser.EndElementHandler = start, builder.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise AsrkitError(
            f"is not valid XML: {expat.ErrorString(error.code)}", remedy, path, error.lineno
        ) from error
    return builder.close(), lines
