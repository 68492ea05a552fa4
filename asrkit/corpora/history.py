"""The splits that an earlier run held out, so that a corpus can grow without moving any."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from asrkit.corpora.entries import SPLITS
from asrkit.corpora.folder import PREPARED
from asrkit.corpora.screen import Utterance
from asrkit.errors import AsrkitError
from asrkit.files import parse_json, read_json, read_lines

PLACEMENTS = "splits.json"  # in a prepared corpus of which something was held out


@dataclass(frozen=True)
class Placement:
    """The split that a stretch of a recording went to, before any subset was cut."""

    id: str
    source: str
    start: float
    end: float
    speaker: str
    split: str


@dataclass(frozen=True)
class EarlierSplits:
    folder: Path
    placements: list[Placement]
    complete: bool = False  # the corpus is unchanged, so what is not listed was for training

    def splits_of(self, utterances: Sequence[Utterance], names: Sequence[str]) -> dict[str, str]:
        """By ID, the earlier split of each utterance that had train or one of `names`.

        An utterance is known by its audio, so its name and boundaries may have been corrected. If
        its recording has moved, it is known by its ID and times.
        """
        by_source = defaultdict(list)
        for placement in self.placements:
            by_source[placement.source].append(placement)
        by_id = {(each.id, round(each.end - each.start, 2)): each for each in self.placements}
        splits = {}
        for utterance in utterances:
            entry = utterance.entry
            found = by_id.get((entry.id, round(utterance.duration, 2)))
            if entry.source in by_source and (not found or found.source != entry.source):
                found = _same_speech(utterance, by_source[entry.source])
            if found and found.split in ("train", *names):
                splits[entry.id] = found.split
            elif self.complete:
                splits[entry.id] = "train"
        return splits if set(names) & set(splits.values()) else {}


def held_out_note(split: str) -> str:
    """The start of the note by which a prepared corpus says that `split` is not its own."""
    return f"the corpus has no {split} split, so one was held out"


def placements(splits: dict[str, list[Utterance]]) -> list[Placement]:
    return [
        Placement(entry.id, entry.source, entry.start, entry.end or 0.0, entry.speaker, split)
        for split, utterances in splits.items()
        for entry in (utterance.entry for utterance in utterances)
    ]


def read_earlier_splits(folder: Path, unchanged: bool = False) -> EarlierSplits | None:
    """What the prepared corpus in `folder` held out. None if nothing, or if it is damaged."""
    try:
        if (folder / PLACEMENTS).exists():
            return EarlierSplits(
                folder, [Placement(*row) for row in read_json(folder / PLACEMENTS)]
            )
        # Older releases kept only the cuts, and of the training split only the subset.
        notes = "\n".join(read_json(folder / PREPARED)["notes"])
        held_out = [split for split in SPLITS if held_out_note(split) in notes]
        if held_out:
            return EarlierSplits(folder, list(_of_cuts(folder, ["train", *held_out])), unchanged)
    except (AsrkitError, LookupError, TypeError):
        pass
    return None


def _of_cuts(folder: Path, splits: Iterable[str]) -> Iterator[Placement]:
    for split in splits:
        path = folder / f"cuts_{split}.jsonl"
        for line in read_lines(path, verbatim=True):
            cut = parse_json(line, path)
            source = cut["recording"]["sources"][0]["source"]
            end = cut["start"] + cut["duration"]
            speaker = cut["supervisions"][0]["speaker"]
            yield Placement(cut["id"], source, cut["start"], end, speaker, split)


def _same_speech(utterance: Utterance, earlier: Sequence[Placement]) -> Placement | None:
    """The stretch that it overlaps most, if by half of the shorter. Its own speaker's is best."""
    entry = utterance.entry

    def overlap(placement: Placement) -> float:
        return min(entry.end or 0.0, placement.end) - max(entry.start, placement.start)

    matches = [
        placement
        for placement in earlier
        if overlap(placement) >= 0.5 * min(utterance.duration, placement.end - placement.start)
    ]
    own = [placement for placement in matches if placement.speaker == entry.speaker]
    return max(own or matches, key=overlap, default=None)
