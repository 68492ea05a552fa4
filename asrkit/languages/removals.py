"""What normalisation does to a text, so that its author can see whether any spelling is lost."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from asrkit.languages.language import Language
from asrkit.languages.tags import without_tags
from asrkit.languages.words import APOSTROPHES, nfd

_ONE_APOSTROPHE = str.maketrans(dict.fromkeys(APOSTROPHES, "'"))


@dataclass
class Removal:
    """A character or a tag that normalisation removes, or replaces with something else."""

    text: str
    name: str  # "tag", or the character's code point and Unicode name
    count: int
    example: str  # a word as it is typed
    becomes: str
    origin: str  # of that example


def removals(texts: Iterable[tuple[str, str]], language: Language) -> list[Removal]:
    """What is lost from `texts`, each of which comes with its origin. The commonest is first."""
    found: dict[str, Removal] = {}
    lost_from = cache(lambda chunk: _lost(chunk, language.normalize(chunk)))
    for text, origin in texts:
        tags = language.tags(text)
        for tag in tags:
            found.setdefault(tag[0], Removal(tag[0], "tag", 0, tag[0], "", origin)).count += 1
        spoken = without_tags(text, tags)
        for char, count in _lost(spoken, language.normalize(text)).items():
            if char not in found:
                chunks = spoken.split()
                example = next((chunk for chunk in chunks if char in lost_from(chunk)), spoken)
                becomes = " ".join(language.normalize(example))
                found[char] = Removal(char, character_name(char), 0, example, becomes, origin)
            found[char].count += count
    return sorted(found.values(), key=lambda removal: -removal.count)


def character_name(char: str) -> str:
    return f"U+{ord(char):04X} {unicodedata.name(char, '')}".strip()


def _lost(typed: str, words: list[str]) -> Counter[str]:
    return _characters(typed.split()) - _characters(words)


def _characters(words: list[str]) -> Counter[str]:
    """Neither case nor the shape of an apostrophe counts as a loss."""
    text = "".join(words).replace("İ", "i").replace("ı", "i").casefold()
    return Counter(nfd(text.translate(_ONE_APOSTROPHE)))
