"""Pronunciation probabilities from alignments.

They are relative to a word's likeliest pronunciation, which has 1, so that a word loses nothing by
having many.
"""

from collections.abc import Mapping

from asrkit.lexicon.lexicon import Lexicon, Pronunciation
from asrkit.phonetics.ipa import Phones


def reestimate(
    lexicon: Lexicon, counts: Mapping[tuple[str, Phones], float], prior: float = 1.0
) -> Lexicon:
    """Weigh each pronunciation by how often it was aligned, plus `prior` (above 0) times its old
    probability.

    A word that was never aligned stays as it is; the others list their likeliest pronunciation
    first.
    """

    def reestimate_word(word: str) -> tuple[Pronunciation, ...]:
        weights = {
            phones: counts.get((word, phones), 0) + prior * old for phones, old in lexicon[word]
        }
        top = max(weights.values())
        ranked = sorted(weights, key=lambda phones: (-weights[phones], phones))
        return tuple(Pronunciation(phones, weights[phones] / top) for phones in ranked)

    aligned = {word for (word, _), count in counts.items() if count > 0}
    return {
        word: reestimate_word(word) if word in aligned else variants
        for word, variants in lexicon.items()
    }


def prune(lexicon: Lexicon, min_probability: float) -> Lexicon:
    """Drop the pronunciations under `min_probability` times their word's likeliest, which always
    stays.
    """

    def prune_word(variants: tuple[Pronunciation, ...]) -> tuple[Pronunciation, ...]:
        floor = min(min_probability, 1.0) * max(variant.probability for variant in variants)
        return tuple(variant for variant in variants if variant.probability >= floor)

    return {word: prune_word(variants) for word, variants in lexicon.items()}
