"""What the rest of asrkit may ask of a language, answered from its language file alone."""

import re
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import ClassVar

from asrkit.errors import AsrkitError
from asrkit.languages.alphabet import Alphabet
from asrkit.languages.config import LanguageConfig
from asrkit.languages.g2p import G2P, make_g2p, phone_rewriter, phone_splitter
from asrkit.languages.tags import find_tags, is_noise, without_tags
from asrkit.languages.words import (
    CACHED_CHUNKS,
    fold,
    join_thousands,
    split_unspaced,
    split_words,
)
from asrkit.phonetics.ipa import Phones, base_phone

LONGEST_WORD = 100
_PHONE_NOTATIONS = {"sampa"}


class Language:
    """Normalises text and pronounces words. A language with rules of its own is a subclass."""

    # The marked tokens that have pronunciations of their own.
    affixes: ClassVar[frozenset[str]] = frozenset()
    # Other ways to write text, and phones that have spaces between them.
    # `from-NAME` reads what `NAME` writes.
    notations: ClassVar[dict[str, Callable[[str], str]]] = {}

    def __init__(self, config: LanguageConfig) -> None:
        self.config = config
        self.alphabet = Alphabet(config)
        self._as_released = config.normalization == 1
        self._chunk_words = lru_cache(CACHED_CHUNKS)(self._read_chunk)
        split = phone_splitter(config)
        self._respell = phone_rewriter(config.phone_map, split)
        self._exceptions = {
            self._headword(word): [split(variant) for variant in sounds.split("|")]
            for word, sounds in config.exceptions.items()
        }

    @property
    def phonetic(self) -> bool:
        """Whether pronunciations are made of IPA phones, as opposed to letters or other names."""
        return self.config.kind != "generic" or self.config.g2p not in ("graphemes", "symbols")

    def normalize(self, text: str) -> list[str]:
        """The words of `text` as they are spoken: NFC, lower case, with no punctuation or tags.

        Marks and capitals that are letters of the language stay.
        """
        return [word for chunk in self._chunks(text) for word in self._chunk_words(chunk)]

    def tags(self, text: str) -> list[re.Match[str]]:
        """The tags of `text`, but for those whose brackets the language file replaces."""
        return [
            tag
            for tag in find_tags(text)
            if tag[0] not in self.config.replace and tag[0][0] not in self.config.replace
        ]

    def noises(self, text: str) -> list[int]:
        """The indices in `normalize(text)` before which a noise tag stands, each once."""
        tags = [tag for tag in self.tags(text) if is_noise(tag[0])]
        if not tags:
            return []
        end = len(self.normalize(text))
        return sorted({min(len(self.normalize(text[: tag.start()])), end) for tag in tags})

    def pronounce(self, word: str) -> list[Phones]:
        """The pronunciations of a normalised word or of a piece of one, if any can be told."""
        if len(word) > LONGEST_WORD:
            return []
        variants = self._exceptions.get(word) or [
            self._respell(phones) for phones in self._guess(word)
        ]
        if not self.config.tones:
            variants = [tuple(map(base_phone, phones)) for phones in variants]
        return list(dict.fromkeys(filter(None, variants)))

    def weighted_pronunciations(self, word: str) -> list[tuple[Phones, float]]:
        """Each pronunciation with its probability."""
        return [(phones, 1.0) for phones in self.pronounce(word)]

    def tone(self, syllable: str) -> int | None:
        """The number of a written syllable's tone, in a language with one to each syllable."""
        return None

    def notation(self, name: str, *, of_phones: bool = False) -> Callable[[str], str]:
        """The converter of text, or of phones, that a user asks for by name."""
        offered = [known for known in self.notations if (known in _PHONE_NOTATIONS) == of_phones]
        if name not in offered:
            subject = "phones" if of_phones else "text"
            remedy = f"Choose from: {', '.join(offered)}." if offered else "Leave out --notation."
            raise AsrkitError(f"{self.config.code} has no notation {name!r} for {subject}", remedy)
        return self.notations[name]

    def _guess(self, word: str) -> list[Phones]:
        """The G2P proper, before exceptions and the phone map."""
        return [tuple(self._transcribe(word))]

    @cached_property
    def _transcribe(self) -> G2P:
        return make_g2p(self.config)

    @cached_property
    def _spaces_thousands(self) -> bool | None:
        """Whether `10 000` is a usual way to write a number; None if digits are not spelt out."""
        if not self.config.numbers:
            return None
        from asrkit.languages.numbers import writes_decimal_comma

        return writes_decimal_comma(self.config.numbers)

    def _headword(self, word: str) -> str:
        """A listed word as normalised text has it."""
        if self._as_released or self.config.kind != "generic":
            return fold(word, self.config.replace)
        text = self.alphabet.respell(word)
        return self.alphabet.listed_word(text) or self.alphabet.lower(text)

    def _chunks(self, text: str) -> list[str]:
        """The pieces of `text` between spaces, once all that may span a space is dealt with."""
        if self._as_released:
            return text.split()
        text = self.alphabet.without_quotes(without_tags(text, self.tags(text)))
        if self._spaces_thousands is not None:
            text = join_thousands(text, self._spaces_thousands)
        return text.split()

    def _read_chunk(self, chunk: str) -> list[str]:
        if self._as_released:
            text = self._spell_out(fold(chunk, self.config.replace))
            return split_words(text, self.config.joiners)
        text = self.alphabet.respell(chunk)
        if word := self.alphabet.listed_word(text):
            return [word]
        return self.alphabet.split(self._spell_out(self.alphabet.lower(text)))

    def _spell_out(self, text: str) -> str:
        """`text` with words for its numbers, and with spaces if its script has none."""
        if self.config.numbers and self._has_number(text):
            from asrkit.languages.numbers import spell_numbers

            text = spell_numbers(text, self.config.numbers, as_released=self._as_released)
        if self.config.unit == "char":
            text = split_unspaced(text, kana=self.config.g2p == "kana")
        return text

    def _has_number(self, text: str) -> bool:
        """Where digits are letters, as 7 is for a glottal stop, a number has to stand alone."""
        if self.alphabet.has_digits and not self._as_released and any(map(str.isalpha, text)):
            return False
        return any(map(str.isdecimal, text))
