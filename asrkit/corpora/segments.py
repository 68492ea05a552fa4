"""What a transcript file says of its recording, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

LONG_PAUSE = 2.0  # seconds between two words that always end an utterance
USUAL_SECONDS = 20.0  # a longer run of words is cut at its longest pause

_SILENCES = {"sil", "sp", "<eps>", "<sil>", "<s>", "</s>"}


@dataclass(frozen=True)
class Segment:
    start: float | None  # None where it is not aligned
    end: float | None  # None alone is the recording's end
    text: str
    speaker: str = ""
    tier: str = ""
    line: int | None = None
    translation: str = ""
    media: str = ""  # its recording, in a file that transcribes several
    channel: int | None = None


@dataclass(frozen=True)
class Transcript:
    segments: list[Segment]
    # each linked recording, and its time when the segments' is 0
    media: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # choices that were made for the user


def joined(words: Sequence[Segment]) -> Segment:
    text = " ".join(word.text for word in words)
    return replace(words[0], end=max(word.end or 0.0 for word in words), text=text)


def are_single_words(texts: Sequence[str]) -> bool:
    return sum(len(text.split()) == 1 for text in texts) >= 0.9 * len(texts)


def cut_at_pauses(words: Sequence[Segment]) -> list[Segment]:
    """Join one speaker's timed words into utterances that are short enough to train on."""
    spoken = [word for word in words if word.text not in _SILENCES]
    spoken.sort(key=lambda word: word.start or 0.0)
    starts = [word.start or 0.0 for word in spoken]
    ends = [word.end or 0.0 for word in spoken]
    pauses = {after: round(starts[after] - ends[after - 1], 2) for after in range(1, len(spoken))}
    cuts = [0, *(after for after, pause in pauses.items() if pause >= LONG_PAUSE), len(spoken)]
    pending = list(pairwise(cuts))[::-1] if spoken else []
    utterances = []
    while pending:
        first, stop = pending.pop()
        if stop - first == 1 or ends[stop - 1] - starts[first] <= USUAL_SECONDS:
            utterances.append(joined(spoken[first:stop]))
            continue
        middle = (first + stop) / 2
        cut = max(range(first + 1, stop), key=lambda after: (pauses[after], -abs(after - middle)))
        pending += [(cut, stop), (first, cut)]
    return utterances
