"""`lm.units=auto`: the units, their number and the order that suit a text."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from asrkit.lm.config import WORD_ORDER, UnitsConfig
from asrkit.lm.estimate import estimate
from asrkit.lm.perplexity import perplexity
from asrkit.lm.units import Units, train_units

Text = Iterable[Sequence[str]]

_FEW_UNKNOWN = 0.03  # below this share of unknown words, spelling them gains nothing
_SOUND_ALIKE = 0.6  # the share of words whose pieces must sound as the whole word does
_SEARCHED_WORDS = 300_000  # a longer text takes the defaults, as trying others would take minutes
_SIZE_FACTORS = (1.0, 0.5, 2.0)
_ORDERS = (3, 4, 5)
_CLEAR_GAIN = 0.01  # in log probability a word: what a larger graph must earn


@dataclass(frozen=True)
class Choice:
    kind: str  # word or hybrid
    units: Units
    order: int
    reason: str


def choose_units(
    text: Text,
    dev: Sequence[Sequence[str]],
    config: UnitsConfig,
    order: int | None,
    digraphs: Sequence[str],
    sound_alike: Callable[[Sequence[str], Units], float],
) -> Choice:
    """Whole words if they cover dev, and otherwise the hybrid model that predicts it best.

    What `config` and `order` set is kept. `sound_alike` gives the share of some words whose
    pieces are pronounced as the whole word is.
    """
    counts = Counter(chain.from_iterable(text))
    held_out = list(chain.from_iterable(dev))
    if held_out:
        unknown_words = [word for word in held_out if word not in counts]
        unknown = len(unknown_words) / len(held_out)
        finding = f"{unknown:.0%} of dev's words are not in the text"
    else:
        unknown_words = [word for word, count in counts.items() if count == 1]
        unknown = len(unknown_words) / counts.total()  # Good and Turing's estimate
        finding = f"about {unknown:.0%} of the words of new speech will not be in the text"
    words = Choice("word", Units(list, frozenset()), order or WORD_ORDER, finding)
    if unknown < _FEW_UNKNOWN:
        return words

    def hybrid(pieces: int | None) -> Units:
        return train_units("hybrid", text, replace(config, pieces=pieces), digraphs=digraphs)

    default = hybrid(config.pieces)
    if sound_alike(unknown_words, default) < _SOUND_ALIKE:
        return replace(words, reason=f"{finding}, but pieces of words cannot be pronounced")
    if not held_out or counts.total() > _SEARCHED_WORDS:
        return Choice("hybrid", default, order or 4, finding)

    pieces = len(default.inventory - counts.keys())
    factors = _SIZE_FACTORS[1:] if config.pieces is None else ()
    candidates = [default, *(hybrid(round(factor * pieces)) for factor in factors)]
    best, best_score = words, -float("inf")
    for units in candidates:
        tokens = [units.split(sentence) for sentence in text]
        for n in [order] if order else _ORDERS:
            model = estimate(tokens, n, vocabulary=units.inventory.union(*tokens))
            score = perplexity(model, map(units.split, dev)).log_probability / len(held_out)
            if score > best_score + _CLEAR_GAIN:
                reason = f"{finding}, and these pieces and this order predict dev best"
                best, best_score = Choice("hybrid", units, n, reason), score
    return best
