"""A person's ELAN or Praat file, whose empty annotations are to be filled.

The file is edited, not rebuilt, so all else in it stays. To find the tier and times of each
empty annotation, a copy with a numbered mark in each goes through the corpus reader.
"""

import itertools
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from asrkit.corpora.folder import fold, stem
from asrkit.corpora.tiers import Annotation, Tier, parse_eaf, parse_textgrid
from asrkit.corpora.transcript_tiers import speaker_of, speech_tiers
from asrkit.errors import AsrkitError
from asrkit.files import read_lines
from asrkit.recognizer.drafts import eaf
from asrkit.recognizer.utterances import Utterance

_MARK = "\U0010fffd"  # of private use, before the number of an empty annotation
_PRAAT_STRING = re.compile(r'"([^"]*(?:""[^"]*)*)"|!.*')
_SLIGHT_OVERLAP = 0.3  # seconds


class Blank(NamedTuple):
    """An empty annotation. Its times are the recording's."""

    number: int
    tier: str
    speaker: str
    start: float
    end: float


class Segmented(ABC):
    """`blanks` are on the tiers of transcripts. A file that is not `is_segmented` has none."""

    blanks: list[Blank]
    is_segmented: bool

    @abstractmethod
    def filled(self, texts: Mapping[int, str], folder: Path) -> str:
        """The file's text with `texts` in the blanks of those numbers, for a file in `folder`."""


def read_text(path: Path, encoding: str | None) -> str:
    return "".join(f"{line}\n" for line in read_lines(path, encoding, verbatim=True))


def origin_of(annotation: Annotation, recording: str = "") -> float:
    """The recording's time when the file's is 0, also if the recording has been renamed."""
    for url, origin in annotation.media.items():
        if fold(stem(url)) == fold(stem(recording)):
            return origin
    return next(iter(annotation.media.values()), 0.0)


class SegmentedEaf(Segmented):
    """A blank is an empty annotation, or a missing one under a parent that it belongs to."""

    def __init__(self, text: str, path: Path, recording: Path, tiers: Sequence[str]) -> None:
        self._text = text
        self._path = path
        self._recording = recording
        annotation = parse_eaf(text, path)
        self._origin = origin_of(annotation, recording.name)
        root = eaf.parse_document(text)
        self._missing = _missing_annotations(root)
        self._edit(root, {number: f"{_MARK}{number}" for number in range(self._count(root))})
        marked = parse_eaf(eaf.document_text(root), path)
        chosen = _chosen(annotation, marked, tiers, path)
        self.blanks = _blanks(chosen, marked, self._origin)
        self.is_segmented = bool(chosen)
        if self.blanks and not tiers:
            _refuse_parallel_tiers(chosen, path)

    def filled(self, texts: Mapping[int, str], folder: Path) -> str:
        root = self._moved_to(folder)
        self._edit(root, texts)
        return eaf.document_text(root)

    def with_tiers(self, utterances: Sequence[Utterance], folder: Path) -> str:
        """The file's text with a whole draft on tiers of its own."""
        root = self._moved_to(folder)
        eaf.add_tiers(root, utterances, self._origin)
        return eaf.document_text(root)

    def _count(self, root: eaf.Element) -> int:
        return len(_empty_values(root)) + len(self._missing)

    def _edit(self, root: eaf.Element, texts: Mapping[int, str]) -> None:
        values = _empty_values(root)
        for number, value in enumerate(values):
            if number in texts:
                value.text = texts[number]
        tiers = {tier.get("TIER_ID"): tier for tier in root.iterfind("TIER")}
        wanted = [
            (tiers[tier], parent, texts[number])
            for number, (tier, parent) in enumerate(self._missing, len(values))
            if number in texts
        ]
        if wanted:
            eaf.add_references(root, wanted)

    def _moved_to(self, folder: Path) -> eaf.Element:
        """The document, with relative links that hold from `folder`."""
        root = eaf.parse_document(self._text)
        if folder.resolve() != self._path.parent.resolve():
            for media in root.iterfind("HEADER/MEDIA_DESCRIPTOR"):
                url = unquote(media.get("RELATIVE_MEDIA_URL") or media.get("MEDIA_URL", ""))
                if fold(re.split(r"[/\\]", url)[-1]) == fold(self._recording.name):
                    eaf.set_relative_url(media, self._recording, folder)
                elif media.get("RELATIVE_MEDIA_URL"):
                    eaf.set_relative_url(media, self._path.parent / url, folder)
        eaf.link_media(root, self._recording, folder)
        return root


def _empty_values(root: eaf.Element) -> list[eaf.Element]:
    values = root.iterfind("TIER/ANNOTATION/*/ANNOTATION_VALUE")
    return [value for value in values if not "".join(value.itertext()).strip()]


def _missing_annotations(root: eaf.Element) -> list[tuple[str, str]]:
    """Each tier that has one annotation for each of its parent's, with the ids of those without."""
    associations = root.xpath(
        "LINGUISTIC_TYPE[@CONSTRAINTS='Symbolic_Association']/@LINGUISTIC_TYPE_ID"
    )
    missing = []
    for tier in root.iterfind("TIER"):
        if tier.get("LINGUISTIC_TYPE_REF") in associations:
            present = set(tier.xpath("ANNOTATION/*/@ANNOTATION_REF"))
            query = "TIER[@TIER_ID=$parent]/ANNOTATION/*/@ANNOTATION_ID"
            parents = root.xpath(query, parent=tier.get("PARENT_REF", ""))
            missing += [(tier.get("TIER_ID"), str(name)) for name in parents if name not in present]
    return missing


class SegmentedTextGrid(Segmented):
    """Praat has no gaps: a pause, and another speaker's turn, are empty intervals too."""

    def __init__(self, text: str, path: Path, tiers: Sequence[str]) -> None:
        self._text = text
        annotation = parse_textgrid(text, path)
        marks = {number: f"{_MARK}{number}" for number in range(text.count('"') // 2)}
        marked = parse_textgrid(self.filled(marks, path.parent), path)
        chosen = _chosen(annotation, marked, tiers, path)
        self.blanks = _own_turns(_blanks(chosen, marked), chosen)
        has_text = any(tier.intervals for tier in annotation.tiers)
        self.is_segmented = has_text or any(len(tier.intervals) > 1 for tier in marked.tiers)
        if self.is_segmented and not chosen:
            raise AsrkitError("has no tier of transcripts", "Name one with --tier.", path)

    def filled(self, texts: Mapping[int, str], folder: Path) -> str:
        numbers = itertools.count()

        def fill(match: re.Match[str]) -> str:
            if match[1] is None or match[1].strip() or (number := next(numbers)) not in texts:
                return match[0]
            return '"' + texts[number].replace('"', '""') + '"'

        return _PRAAT_STRING.sub(fill, self._text)


def _own_turns(blanks: list[Blank], tiers: Sequence[Tier]) -> list[Blank]:
    """The blanks in which no other tier has text, or a shorter blank that is the turn itself."""
    if len(tiers) == 1:
        return blanks
    taken = [
        (interval.start or 0.0, interval.end or 0.0)
        for tier in tiers
        for interval in tier.intervals
        if _MARK not in interval.text
    ]
    own = []
    for blank in sorted(blanks, key=lambda blank: blank.end - blank.start):
        overlaps = (min(blank.end, end) - max(blank.start, start) for start, end in taken)
        if max(overlaps, default=0.0) <= _SLIGHT_OVERLAP:
            own.append(blank)
            taken.append((blank.start, blank.end))
    return sorted(own)


def _chosen(
    annotation: Annotation, marked: Annotation, patterns: Sequence[str], path: Path
) -> list[Tier]:
    """The marked tiers of transcripts. One that has no annotations, not even empty, is unused."""
    pairs = zip(annotation.tiers, marked.tiers, strict=True)
    used = [(tier, with_marks) for tier, with_marks in pairs if with_marks.intervals]
    if patterns and not speech_tiers(annotation.tiers, patterns):
        present = ", ".join(tier.name for tier in annotation.tiers)
        raise AsrkitError(f"has no tier {patterns[0]}", f"Its tiers are {present}.", path)
    names = {tier.name for tier in speech_tiers([tier for tier, _ in used], patterns)}
    return [with_marks for tier, with_marks in used if tier.name in names]


def _refuse_parallel_tiers(tiers: Sequence[Tier], path: Path) -> None:
    """Two tiers with the same segments are two languages or spellings, and one is not speech."""
    for pair in itertools.combinations(tiers, 2):
        first, second = ({(each.start, each.end) for each in tier.intervals} for tier in pair)
        if 2 * len(first & second) > min(len(first), len(second)):
            cause = f"the tiers {pair[0].name} and {pair[1].name} cover the same speech"
            raise AsrkitError(cause, "Name the one to fill with --tier.", path)


def _blanks(tiers: Sequence[Tier], marked: Annotation, origin: float = 0.0) -> list[Blank]:
    blanks = []
    for tier in tiers:
        speaker = speaker_of(tier, marked.tiers)
        for interval in tier.intervals:
            mark = re.fullmatch(rf"{_MARK}(\d+)", interval.text)
            if mark and interval.start is not None and interval.end is not None:
                start, end = origin + interval.start, origin + interval.end
                blanks.append(Blank(int(mark[1]), tier.name, speaker, start, end))
    return blanks
