"""Hold out dev and test speech where a corpus has none, and cut nested subsets of the training speech."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate

from asrkit.corpora.screen import Utterance

HELD_OUT_SHARE = 0.1  # of the speech, for each split that is made
MAX_HELD_OUT_SECONDS = 3600.0
MIN_SPEAKERS = 3  # with fewer, a held-out speaker would take half of the speech along


def hold_out(
    train: Sequence[Utterance], names: Sequence[str], seed: int
) -> tuple[dict[str, list[Utterance]], list[str]]:
    """Take the splits `names` from `train`. Returns them, with what is left as "train", and notes for the user."""
    splits = {"train": list(train)}
    if len(train) <= len(names):
        return splits, [f"too few utterances to hold out {' and '.join(names)}"]
    speakers = len({utterance.entry.speaker for utterance in train})
    by_speaker = speakers >= MIN_SPEAKERS
    target = min(
        HELD_OUT_SHARE * sum(utterance.duration for utterance in train), MAX_HELD_OUT_SECONDS
    )

    def group(utterance: Utterance) -> str:
        return utterance.entry.speaker if by_speaker else utterance.entry.id

    for name in names:
        seconds: dict[str, float] = defaultdict(float)
        for utterance in splits["train"]:
            seconds[group(utterance)] += utterance.duration
        chosen = _choose(seconds, target, seed)
        splits[name] = [utterance for utterance in splits["train"] if group(utterance) in chosen]
        splits["train"] = [
            utterance for utterance in splits["train"] if group(utterance) not in chosen
        ]
    how = (
        "by speaker"
        if by_speaker
        else f"by utterance: with only {speakers} speaker(s), it shares their voices"
    )
    return splits, [f"the corpus has no {name} split, so one was held out {how}" for name in names]


def _choose(seconds: dict[str, float], target: float, seed: int) -> set[str]:
    """Groups that together last about `target`, or else the smallest one."""
    chosen, total = set(), 0.0
    for name in _shuffled(seconds, f"split {seed}"):
        if total < target and total + seconds[name] <= 1.5 * target:
            chosen.add(name)
            total += seconds[name]
    return chosen or {min(seconds, key=lambda name: (seconds[name], name))}


def subset(
    train: Sequence[Utterance], minutes: float | None, speakers: int | None, seed: int
) -> list[Utterance]:
    """At most `speakers` speakers and `minutes` minutes: the start of one seeded order, so subsets are nested."""
    if speakers is not None:
        kept = set(
            _shuffled({utterance.entry.speaker for utterance in train}, f"speakers {seed}")[
                :speakers
            ]
        )
        train = [utterance for utterance in train if utterance.entry.speaker in kept]
    if minutes is not None:
        seconds = {utterance.entry.id: utterance.duration for utterance in train}
        order = _shuffled(seconds, f"minutes {seed}")
        totals = accumulate(seconds[name] for name in order)
        kept = {name for name, total in zip(order, totals, strict=True) if total <= 60 * minutes}
        train = [utterance for utterance in train if utterance.entry.id in kept]
    return list(train)


def _shuffled(names: Iterable[str], seed: str) -> list[str]:
    """An order that does not depend on the order of a table's rows, nor on which other names there are."""
    return sorted(names, key=lambda name: hashlib.sha256(f"{seed} {name}".encode()).digest())
