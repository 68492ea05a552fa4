"""What a transcription is made of: stretches of a recording, each with a speaker and words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from asrkit.lattices.consensus import TimedWord

PAUSE_SECONDS = 0.6  # a longer pause ends an utterance
_MARGIN_SECONDS = 0.2  # of the pause on either side belong to the utterance


@dataclass(frozen=True)
class Utterance:
    start: float  # seconds in the recording, as are the times of the words
    end: float
    speaker: int  # counted from 0 in each recording
    words: list["TimedWord"]

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)


def words_of(utterances: Iterable[Utterance]) -> list["TimedWord"]:
    words = [word for utterance in utterances for word in utterance.words]
    return sorted(words, key=lambda word: word.start)


def cut_at_pauses(words: Sequence["TimedWord"], duration: float) -> list[Utterance]:
    """The utterances of one speaker's words, in a recording of `duration` seconds."""
    groups: list[list[TimedWord]] = []
    for word in words:
        if not groups or word.start - groups[-1][-1].end > PAUSE_SECONDS:
            groups.append([])
        groups[-1].append(word)
    utterances = []
    for group in groups:
        start = max(group[0].start - _MARGIN_SECONDS, 0.0)
        end = min(group[-1].end + _MARGIN_SECONDS, duration)
        utterances.append(Utterance(start, end, 0, group))
    return utterances
