"""From a corpus in any layout to Lhotse cuts, with an account of everything that was left out."""

import json
import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from asrkit.corpora.config import CorpusConfig
from asrkit.corpora.entries import SPLITS
from asrkit.corpora.folder import PREPARED
from asrkit.corpora.screen import Utterance, screen
from asrkit.corpora.sources import list_corpus
from asrkit.corpora.splits import hold_out, subset
from asrkit.errors import AsrkitError
from asrkit.files import atomic_write, parse_json, read_json, read_lines, write_json

if TYPE_CHECKING:
    from lhotse import CutSet, MonoCut

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_SHOWN = 10  # problems in a message or on the console


@dataclass(frozen=True)
class Problem:
    """Why an utterance was left out."""

    origin: str  # "file, line N"
    cause: str
    id: str
    split: str | None = None

    def __str__(self) -> str:
        return f"{self.origin}: {self.cause}"


@dataclass(frozen=True)
class Corpus:
    splits: dict[
        str, "CutSet"
    ]  # train, dev and test, any of which may be empty; one supervision for each cut
    problems: list[Problem] = field(default_factory=list)
    unreadable: dict[str, list[tuple[str, str, str]]] = field(
        default_factory=dict
    )  # (id, speaker, text) by split
    notes: list[str] = field(default_factory=list)  # choices that were made for the user


@dataclass(frozen=True)
class Survey:
    """A corpus before it becomes cuts, which needs neither Lhotse nor torch."""

    layout: str
    splits: dict[str, list[Utterance]]
    bad: list[Utterance]
    listed: int  # utterances, sound or bad
    notes: list[str]

    @property
    def problems(self) -> list[Problem]:
        entries = (utterance.entry for utterance in self.bad)
        return [Problem(entry.origin, entry.fault, entry.id, entry.split) for entry in entries]


def prepare(config: CorpusConfig, seed: int = 0, split: bool = True) -> Corpus:
    """Read, check and split a corpus. Without `split`, nothing is held out: what has no split is in train."""
    from lhotse import CutSet

    found = survey(config, seed, split)
    for note in found.notes:
        log.info("%s", note)
    enforce_policy(found, config)
    problems = found.problems
    if problems:
        log.warning(
            "%d of %d utterances are left out:\n%s",
            len(problems),
            found.listed,
            _first_few(problems),
        )
    failed = [
        utterance.entry
        for utterance in found.bad
        if not utterance.repeated and utterance.entry.text
    ]
    unreadable = {
        name: [
            (entry.id, entry.speaker, entry.text)
            for entry in failed
            if entry.split == name != "train"
        ]
        for name in SPLITS
    }
    splits = {
        name: CutSet.from_cuts([_cut(utterance) for utterance in found.splits[name]])
        for name in SPLITS
    }
    return Corpus(splits, problems, unreadable, found.notes)


def survey(config: CorpusConfig, seed: int = 0, split: bool = True) -> Survey:
    """What `prepare` would make of a corpus, however much of it is bad."""
    _validate(config)
    listing = list_corpus(config)
    utterances, notes = screen(listing.entries, config), list(listing.notes)
    sound = [utterance for utterance in utterances if not utterance.entry.fault]
    splits = {
        name: [utterance for utterance in sound if (utterance.entry.split or "train") == name]
        for name in SPLITS
    }
    if not any(entry.speaker for entry in listing.entries):
        notes.append("the corpus does not say who speaks, so each recording counts as a speaker")
    missing = [
        name for name in ("test", "dev") if all(entry.split != name for entry in listing.entries)
    ]
    if split and missing and splits["train"] and not config.long:
        made, remarks = hold_out(splits["train"], missing, seed)
        splits, notes = splits | made, notes + remarks
    available = len(splits["train"])
    splits["train"] = subset(splits["train"], config.train_minutes, config.train_speakers, seed)
    if config.train_minutes is not None or config.train_speakers is not None:
        minutes = sum(utterance.duration for utterance in splits["train"]) / 60
        notes.append(
            f"training on {len(splits['train'])} of {available} utterances, {minutes:.1f} minutes"
        )
    bad = [utterance for utterance in utterances if utterance.entry.fault]
    return Survey(listing.layout, splits, bad, len(utterances), notes)


def enforce_policy(found: Survey, config: CorpusConfig) -> None:
    """Stop if more of the corpus is bad than `config.on_bad` allows."""
    count = len(found.bad)
    allowed = {"stop": 0.0, "limit": config.max_bad_share, "skip": 1.0}[config.on_bad]
    if count < found.listed and count / found.listed <= allowed:
        return
    cause = f"{count} of {found.listed} utterances cannot be used"
    remedy = "Mend them (asrkit check lists them all)"
    if count < found.listed:
        cause += f", more than corpus.max_bad_share={allowed:g}" if config.on_bad == "limit" else ""
        remedy += ", or set corpus.on_bad=skip to go on without them"
    raise AsrkitError(f"{cause}:\n{_first_few(found.problems)}", f"{remedy}.", config.root)


def _validate(config: CorpusConfig) -> None:
    if config.on_bad not in ("limit", "skip", "stop"):
        raise AsrkitError(
            f"corpus.on_bad cannot be {config.on_bad!r}", "Choose limit, skip or stop."
        )
    if not 0 <= config.max_bad_share <= 1:
        raise AsrkitError(
            f"corpus.max_bad_share cannot be {config.max_bad_share}", "Give a share from 0 to 1."
        )
    for key in ("train_minutes", "train_speakers", "max_seconds"):
        if not (getattr(config, key) or 0) >= 0:
            raise AsrkitError(
                f"corpus.{key} cannot be {getattr(config, key)}", "Give a number from 0 up."
            )


def _first_few(problems: Sequence[Problem]) -> str:
    more = [f"and {len(problems) - _SHOWN} more"] if len(problems) > _SHOWN else []
    return "\n".join(f"  {line}" for line in [*problems[:_SHOWN], *more])


def _cut(utterance: Utterance) -> "MonoCut":
    from lhotse import AudioSource, MonoCut, Recording, SupervisionSegment

    entry, info = utterance.entry, utterance.info
    assert info is not None
    source = AudioSource(
        "command" if entry.command else "file", list(range(info.channels)), entry.source
    )
    recording = Recording(utterance.recording, [source], info.rate, info.samples, info.duration)
    duration, channel = round(utterance.duration, 8), entry.channel or 0
    custom = {"translation": entry.translation, "origin": entry.origin}
    supervision = SupervisionSegment(
        entry.id,
        recording.id,
        0.0,
        duration,
        channel,
        text=entry.text,
        speaker=entry.speaker,
        custom=custom,
    )
    downmix = {"downmix": True} if entry.channel is None and info.channels > 1 else None
    return MonoCut(
        entry.id, entry.start, duration, channel, [supervision], recording=recording, custom=downmix
    )


def save_corpus(corpus: Corpus, folder: str | Path) -> None:
    """Write `cuts_SPLIT.jsonl` for Lhotse, `problems.txt` for people, and `prepared.json`."""
    folder = Path(folder)
    for name, cuts in corpus.splits.items():
        with atomic_write(folder / f"cuts_{name}.jsonl") as file:
            file.writelines(json.dumps(cut.to_dict(), ensure_ascii=False) + "\n" for cut in cuts)
    with atomic_write(folder / "problems.txt") as file:
        file.writelines(f"{problem}\n" for problem in corpus.problems)
    summary = {
        "version": FORMAT_VERSION,
        "splits": list(corpus.splits),
        "problems": [asdict(problem) for problem in corpus.problems],
        "unreadable": corpus.unreadable,
        "notes": corpus.notes,
    }
    write_json(folder / PREPARED, summary)


def load_corpus(folder: str | Path) -> Corpus:
    """Read back what `save_corpus` wrote. It is trusted; other people's manifests go through `prepare`."""
    folder = Path(folder)
    summary, remedy = (
        read_json(folder / PREPARED),
        "Delete the folder and run the prepare stage again.",
    )
    try:
        if summary["version"] != FORMAT_VERSION:
            raise AsrkitError(
                f"has format version {summary['version']}, not {FORMAT_VERSION}", remedy, folder
            )
        return Corpus(
            {name: _load_cuts(folder / f"cuts_{name}.jsonl") for name in summary["splits"]},
            [Problem(**problem) for problem in summary["problems"]],
            {
                name: [tuple(item) for item in items]
                for name, items in summary["unreadable"].items()
            },
            summary["notes"],
        )
    except (LookupError, TypeError, AttributeError, AssertionError) as error:
        raise AsrkitError(f"is damaged ({error!r})", remedy, folder) from error


def _load_cuts(path: Path) -> "CutSet":
    from lhotse import CutSet, MonoCut

    lines = enumerate(read_lines(path, verbatim=True), 1)
    return CutSet.from_cuts(
        [MonoCut.from_dict(parse_json(line, path, number)) for number, line in lines]
    )
