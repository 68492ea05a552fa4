"""What the page says of one scored split, in one language or several."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from asrkit.pipeline.experiment import Experiment
from asrkit.scoring.alignment import CORRECT, Edit
from asrkit.scoring.errors import Score, Tally
from asrkit.text.marks import GLUE, join_tokens


@dataclass(frozen=True)
class Row:
    language: str
    id: str
    speaker: str | None
    alignment: list[Edit]
    tally: Tally

    @property
    def text(self) -> str:
        return " ".join(edit.ref or edit.hyp or "" for edit in self.alignment)


@dataclass(frozen=True)
class Evaluation:
    split: str
    total: dict[str, Any]  # as in results.json
    languages: dict[str, Score]
    rows: list[Row]  # most errors first
    # Language, name, utterances and tally; highest rate first.
    speakers: list[tuple[str, str, int, Tally]]
    confusions: Counter[Edit]
    # Of (language, word) outside the vocabulary; None if words are spelt from pieces.
    unknown: Counter[tuple[str, str]] | None


def evaluate(experiment: Experiment, split: str) -> Evaluation:
    scores = experiment.scores(split)
    rows = [
        Row(code, each.id, each.speaker, each.alignment, each.tally)
        for code, score in scores.items()
        for each in score.utterances
    ]
    spoken = Counter((row.language, row.speaker) for row in rows)
    speakers = [
        (code, name, spoken[code, name], tally)
        for code, score in scores.items()
        for name, tally in score.by_speaker().items()
    ]
    return Evaluation(
        split,
        experiment.results[split],
        scores,
        sorted(rows, key=lambda row: (-row.tally.errors, -row.tally.error_rate)),
        sorted(speakers, key=lambda speaker: -speaker[3].error_rate),
        Counter(edit for row in rows for edit in row.alignment if edit.kind != CORRECT),
        _unknown_words(experiment, scores),
    )


def _unknown_words(
    experiment: Experiment, scores: dict[str, Score]
) -> Counter[tuple[str, str]] | None:
    unknown: Counter[tuple[str, str]] = Counter()
    for code, score in scores.items():
        tokens = experiment.vocabulary(code)
        if any(GLUE in token for token in tokens):
            return None
        known = tokens | set("".join(tokens) if score.unit == "char" else join_tokens(tokens))
        words = (edit.ref for utterance in score.utterances for edit in utterance.alignment)
        unknown.update((code, word) for word in words if word is not None and word not in known)
    return unknown
