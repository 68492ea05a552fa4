"""Read references and hypotheses: Kaldi text, NIST TRN, and STM segments with CTM words."""

import re
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.scoring.alignment import Item
from asrkit.scoring.notation import Transcripts, numbered_lines, parse_markup
from asrkit.scoring.timed import read_timed

TRN_LINE = re.compile(r"(.*)\(\s*([^()\s]+)\s*\)")


def read_transcripts(ref: str | Path, hyp: str | Path, encoding: str | None = None) -> Transcripts:
    """Read two files and pair their utterances. STM and CTM are known by name; TRN also by its `(id)` line ends."""
    timed = [
        suffix in map(str.lower, Path(path).suffixes)
        for path, suffix in ((ref, ".stm"), (hyp, ".ctm"))
    ]
    if (
        any(timed) != all(timed)
        or Path(ref).suffix.lower() == ".ctm"
        or Path(hyp).suffix.lower() == ".stm"
    ):
        cause = f"{ref} and {hyp} cannot be scored against each other."
        raise AsrkitError(
            cause, "A .stm reference goes with a .ctm hypothesis; otherwise use Kaldi text or TRN."
        )
    pair = (read_timed if all(timed) else _read_by_id)(ref, hyp, encoding)
    if not pair.refs:
        raise AsrkitError(
            "the reference has no utterances.", "Write an id and its words on each line.", ref
        )
    if pair.hyps and pair.hyps.keys().isdisjoint(pair.refs):
        cause = f"no hypothesis has a reference: {next(iter(pair.hyps))!r} is not like {next(iter(pair.refs))!r}."
        raise AsrkitError(
            cause, "Both files need the same ids, as 'ID words' or as 'words (ID)'.", hyp
        )
    return pair


def read_speakers(path: str | Path, encoding: str | None = None) -> dict[str, str]:
    """A Kaldi utt2spk file: an utterance id and its speaker on each line."""
    speakers = {}
    for number, line in numbered_lines(path, encoding):
        name, *speaker = line.split(maxsplit=1)
        if not speaker:
            raise AsrkitError(
                f"{name!r} has no speaker.", "Write an utterance id and its speaker.", path, number
            )
        speakers[name] = speaker[0]
    return speakers


def _read_by_id(ref: str | Path, hyp: str | Path, encoding: str | None) -> Transcripts:
    (refs, speakers), (hyps, _) = _read_utterances(ref, encoding), _read_utterances(hyp, encoding)
    spelling = {
        name.lower(): name for name in refs if name not in hyps
    }  # as in sclite, an id's case is free
    hyps = {
        name if name in refs else spelling.pop(name.lower(), name): words
        for name, words in hyps.items()
    }
    return Transcripts(refs, hyps, speakers)


def _read_utterances(
    path: str | Path, encoding: str | None
) -> tuple[dict[str, list[Item]], dict[str, str]]:
    """Each id's words and, for TRN, its speaker: the part of the id before a hyphen or underscore."""
    lines = numbered_lines(path, encoding)
    matches = [TRN_LINE.fullmatch(line) for _, line in lines]
    trn = ".trn" in Path(path).suffixes or 2 * len({match[2] for match in matches if match}) > len(
        lines
    )
    utterances: dict[str, list[Item]] = {}
    speakers = {}
    for (number, line), match in zip(lines, matches, strict=True):
        words: list[Item]
        if not trn:
            name, *plain = line.split()
            words = list(plain)
        elif match:
            name, words = match[2], parse_markup(match[1], path, number)
            if speaker := re.match(r"([^-_]+)[-_]", name):
                speakers[name] = speaker[1].lower()
        else:
            raise AsrkitError(
                "this line has no id.", "In a TRN file every line ends in (ID).", path, number
            )
        if name in utterances:
            remedy = "Give each line an id of its own, as 'ID words' or as 'words (ID)'."
            raise AsrkitError(f"the id {name!r} is used twice.", remedy, path, number)
        utterances[name] = words
    return utterances, speakers
