"""Which stretches of a draft repay a person's correction best."""

import heapq
from collections.abc import Iterable
from typing import NamedTuple

from asrkit.recognizer.annotations import clock
from asrkit.recognizer.utterances import Utterance

_SECONDS_TO_FIND = 2.0  # what a stretch costs besides listening to it
_HEADINGS = "recording\ttier\tstart\tend\texpected_errors\twords\ttext"


class Doubt(NamedTuple):
    tier: str
    start: float
    end: float
    expected_errors: float  # the sum of 1 - confidence over its words
    text: str

    @property
    def worth(self) -> float:
        """Errors mended for each second spent."""
        return self.expected_errors / (self.end - self.start + _SECONDS_TO_FIND)


def doubt_about(utterance: Utterance, tier: str) -> Doubt:
    errors = sum(max(1 - word.confidence, 0.0) for word in utterance.words)
    return Doubt(tier, utterance.start, utterance.end, float(errors), utterance.text)


def review_table(doubts: Iterable[tuple[str, Doubt]], count: int) -> str:
    """The `count` worthiest of `doubts`, each with its recording, as tab-separated text."""
    lines = [_HEADINGS]
    for recording, doubt in heapq.nlargest(count, doubts, key=lambda entry: entry[1].worth):
        place = f"{recording}\t{doubt.tier}\t{clock(doubt.start)}\t{clock(doubt.end)}"
        lines.append(
            f"{place}\t{doubt.expected_errors:.2f}\t{len(doubt.text.split())}\t{doubt.text}"
        )
    return "\n".join(lines)
