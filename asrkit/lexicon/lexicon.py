"""Words and how they sound."""

from collections.abc import Iterable
from typing import NamedTuple


class Pronunciation(NamedTuple):
    phones: tuple[str, ...]
    probability: float = 1.0


Lexicon = dict[str, tuple[Pronunciation, ...]]


def phone_set(lexicon: Lexicon) -> list[str]:
    """The phones that `lexicon` uses, sorted."""
    return sorted(
        {phone for variants in lexicon.values() for variant in variants for phone in variant.phones}
    )


def phones_of(words: Iterable[str], lexicon: Lexicon) -> list[str]:
    """The first pronunciation of each of `words` that `lexicon` has, one after another."""
    return [phone for word in words if word in lexicon for phone in lexicon[word][0].phones]


def distinct(variants: Iterable[Pronunciation]) -> tuple[Pronunciation, ...]:
    """`variants` in order, each phone string once, with the highest probability it was given."""
    best: dict[tuple[str, ...], float] = {}
    for phones, probability in variants:
        best[phones] = max(probability, best.get(phones, 0.0))
    return tuple(Pronunciation(*variant) for variant in best.items())
