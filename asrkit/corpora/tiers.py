"""Parse the tiers of ELAN and Praat annotation files."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from asrkit.corpora.xmltree import parse_xml
from asrkit.errors import AsrkitError

# Praat reads only a file's strings and free-standing numbers, so its long and short forms are one.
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
    type: str = ""  # the name of ELAN's linguistic type
    subdivides: bool = False  # its intervals are timed parts of its parent's
    blanks: list[Interval] = field(default_factory=list)  # ELAN's annotations without text


@dataclass(frozen=True)
class Annotation:
    tiers: list[Tier]
    # each linked recording, and its time when the tiers' is 0
    media: dict[str, float] = field(default_factory=dict)


def parse_textgrid(text: str, path: Path) -> Annotation:
    """The interval tiers of a TextGrid in either text form."""
    reader = _PraatReader(text, path)
    if not reader.string().startswith("ooTextFile") or reader.string() != "TextGrid":
        remedy = "Save it from Praat as a text file."
        raise AsrkitError("is not a TextGrid", remedy, path, reader.line)
    reader.skip_extent()
    return Annotation([_praat_tier(reader) for _ in range(reader.count())])


class _PraatReader:
    """The values of a Praat text file, one after another."""

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self.line = 1
        self._values = self._scan(text)

    def string(self) -> str:
        return self._take(1, "text in quotes").replace('""', '"')

    def number(self) -> float:
        return float(self._take(2, "a number"))

    def count(self) -> int:
        return int(min(self.number(), 1e9))

    def skip_extent(self) -> None:
        self.number()
        self.number()

    def _take(self, group: int, expected: str) -> str:
        match = next(self._values, None)
        if match is None or match[group] is None:
            cause = f"expected {expected}" if match else "ends too soon"
            remedy = "Open the TextGrid in Praat and save it as a text file."
            raise AsrkitError(cause, remedy, self.path, self.line)
        return match[group]

    def _scan(self, text: str) -> Iterator[re.Match[str]]:
        position = 0
        for match in _PRAAT_VALUE.finditer(text):
            if match.lastindex:  # else it is a comment
                self.line += text.count("\n", position, match.start())
                position = match.start()
                yield match


def _praat_tier(reader: _PraatReader) -> Tier:
    kind = reader.string()
    name = reader.string()
    reader.skip_extent()
    intervals = []
    for _ in range(reader.count()):
        start = reader.number()
        end = reader.number() if kind == "IntervalTier" else None
        label = " ".join(reader.string().split())
        if label and end is not None:
            intervals.append(Interval(reader.line, start, end, label))
    return Tier(name.strip(), intervals)


def parse_eaf(text: str, path: Path) -> Annotation:
    """The tiers of an ELAN file. An annotation that refers to another takes its times."""
    root, lines = parse_xml(text, path, "Open it in ELAN and save it again.")
    if root.tag != "ANNOTATION_DOCUMENT":
        raise AsrkitError("is not an ELAN file", "Save it from ELAN as .eaf.", path)
    times = {
        slot.get("TIME_SLOT_ID", ""): _seconds(slot.get("TIME_VALUE"))
        for slot in root.iter("TIME_SLOT")
    }
    annotations = root.iterfind("TIER/ANNOTATION/*")
    by_id = {element.get("ANNOTATION_ID", ""): element for element in annotations}
    by_id.pop("", None)
    tiers = []
    for tier in root.iterfind("TIER"):
        intervals = _elan_intervals(tier, by_id, times, lines)
        parent = tier.get("PARENT_REF", "").strip()
        is_timed = tier.find("ANNOTATION/ALIGNABLE_ANNOTATION") is not None
        tiers.append(
            Tier(
                name=tier.get("TIER_ID", "").strip(),
                intervals=[interval for interval in intervals if interval.text],
                participant=tier.get("PARTICIPANT", "").strip(),
                parent=parent,
                type=tier.get("LINGUISTIC_TYPE_REF", "").strip(),
                subdivides=bool(parent) and is_timed,
                blanks=[interval for interval in intervals if not interval.text],
            )
        )
    return Annotation(tiers, _elan_media(root))


def _elan_intervals(
    tier: Element,
    by_id: Mapping[str, Element],
    times: Mapping[str, float | None],
    lines: Mapping[Element, int],
) -> list[Interval]:
    """Annotations that no time tells apart, such as the words of a sentence, are one interval."""
    by_slots: dict[tuple[str, str], list[Element]] = {}
    for element in tier.iterfind("ANNOTATION/*"):
        aligned = _aligned_ancestor(element, by_id)
        slots = (aligned.get("TIME_SLOT_REF1", ""), aligned.get("TIME_SLOT_REF2", ""))
        by_slots.setdefault(slots, []).append(element)
    # A time subdivision's inner slots may have no time. Each leads from one part to the next.
    onward = {first: second for first, second in by_slots if first and times.get(first) is None}
    intervals = []
    for first, second in sorted(by_slots, key=lambda slots: times.get(slots[0]) is None):
        elements = by_slots.pop((first, second), None)
        if elements is None:
            continue
        while (second, onward.get(second)) in by_slots:
            elements += by_slots.pop((second, onward[second]))
            second = onward[second]
        values = " ".join(element.findtext("ANNOTATION_VALUE", "") for element in elements)
        interval = Interval(lines[elements[0]], times.get(first), times.get(second), "")
        intervals.append(replace(interval, text=" ".join(values.split())))
    return intervals


def _aligned_ancestor(element: Element, by_id: Mapping[str, Element]) -> Element:
    seen = set()
    while element not in seen:  # a damaged file may refer in a circle
        seen.add(element)
        element = by_id.get(element.get("ANNOTATION_REF", ""), element)
    return element


def _elan_media(root: Element) -> dict[str, float]:
    """Audio comes before video, and a relative address before an absolute one."""
    descriptors = list(root.iter("MEDIA_DESCRIPTOR"))
    descriptors.sort(key=lambda descriptor: "audio" not in descriptor.get("MIME_TYPE", ""))
    return {
        unquote(url): _seconds(descriptor.get("TIME_ORIGIN")) or 0.0
        for descriptor in descriptors
        for url in (descriptor.get("RELATIVE_MEDIA_URL"), descriptor.get("MEDIA_URL"))
        if url
    }


def _seconds(milliseconds: str | None) -> float | None:
    if milliseconds and re.fullmatch(r"\d{1,12}", milliseconds):
        return int(milliseconds) / 1000
    return None
