"""How well a model predicts held-out text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from asrkit.arrays import FloatArray
from asrkit.errors import AsrkitError
from asrkit.lm.counts import BREAK, Text, encode
from asrkit.lm.ngram import BOS, NgramModel
from asrkit.text.marks import GLUE, JOINER

UNKNOWN = (
    "<unk>",
    "<UNK>",
)  # what other tools' open-vocabulary models call any word that they lack


@dataclass(frozen=True)
class Perplexity:
    """Tokens outside the vocabulary are left out of everything but `oov`. Each sentence end counts as one token."""

    log_probability: float  # natural log
    tokens: int
    syllables: int  # the space-separated forms that the tokens spell: `a_b` is two, `a +b` one
    oov: int
    sentences: int

    @property
    def perplexity(self) -> float:
        return float(np.exp(-self.log_probability / self.tokens))

    @property
    def per_syllable(self) -> float:
        """The figure to compare between models whose tokens differ."""
        return float(np.exp(-self.log_probability / self.syllables))

    def as_dict(self) -> dict[str, float]:
        return {"perplexity": self.perplexity, "per_syllable": self.per_syllable, **vars(self)}


def perplexity(model: NgramModel, sentences: Iterable[Sequence[str]]) -> Perplexity:
    text = encode(sentences)
    scores = token_scores(model, text)
    known = np.isfinite(scores)
    spelt = np.array([_syllables(word) for word in text.words])[text.tokens[text.tokens != BOS]]
    return Perplexity(
        float(scores[known].sum()),
        int(known.sum()),
        int(spelt[known].sum()),
        int((~known).sum()),
        int((text.tokens == BOS).sum()),
    )


def token_scores(model: NgramModel, text: Text) -> FloatArray:
    """ln P of each word and sentence end of `text`; -inf for a word outside the vocabulary."""
    if not len(text.tokens):
        raise AsrkitError(
            "the text to evaluate the language model on has no words.",
            "Give one sentence on each line.",
        )
    unknown = next((model.index[word] for word in UNKNOWN if word in model.index), BREAK)
    stream = text.stream(model.index, unknown)
    rows = sliding_window_view(
        np.pad(stream, (model.order - 1, 0), constant_values=BREAK), model.order
    )
    return np.where(stream == unknown, -np.inf, model.log_probabilities(rows))[stream != BOS]


def _syllables(token: str) -> int:
    glued = token != GLUE and (token.startswith(GLUE) or token.endswith(GLUE))
    return token.strip(JOINER).count(JOINER) + 1 - glued
