"""What the rest of asrkit may ask of a language, with answers that a language file alone can give."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import ClassVar

from asrkit.errors import AsrkitError
from asrkit.languages.config import LanguageConfig
from asrkit.languages.g2p import METHODS, Transcriber, phone_rewriter
from asrkit.languages.words import CACHED_CHUNKS, fold, split_unspaced, split_words
from asrkit.phonetics.ipa import Phones, base_phone, split_ipa

LONGEST_WORD = 100
_PHONE_NOTATIONS = {"sampa"}


class Language:
    """Normalises text and pronounces words. A language with rules of its own is a subclass."""

    affixes: ClassVar[frozenset[str]] = (
        frozenset()
    )  # the marked tokens that have pronunciations of their own
    # Other ways to write text, and phones that have spaces between them. `from-NAME` reads what `NAME` writes.
    notations: ClassVar[dict[str, Callable[[str], str]]] = {}

    def __init__(self, config: LanguageConfig) -> None:
        self.config = config
        self._chunk_words = lru_cache(CACHED_CHUNKS)(self._read_chunk)
        self._respell = phone_rewriter(config.phone_map)
        self._exceptions = {
            fold(word, config.replace): [split_ipa(variant) for variant in ipa.split("|")]
            for word, ipa in config.exceptions.items()
        }

    @property
    def phonetic(self) -> bool:
        """Whether pronunciations are made of IPA phones, as opposed to letters."""
        return self.config.kind != "generic" or self.config.g2p != "graphemes"

    def normalize(self, text: str) -> list[str]:
        """The words of `text` as they are spoken: NFC, in lower case, without punctuation or tags like `<unk>`."""
        return [word for chunk in text.split() for word in self._chunk_words(chunk)]

    def pronounce(self, word: str) -> list[Phones]:
        """The pronunciations of a normalised word, or of a piece of one. Empty if there is no telling."""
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
        """The number of a written syllable's tone, in a language with one tone to each syllable."""
        return None

    def notation(self, name: str, *, of_phones: bool = False) -> Callable[[str], str]:
        """The converter of text, or of phones, that a user asks for by name."""
        offered = [known for known in self.notations if (known in _PHONE_NOTATIONS) == of_phones]
        if name not in offered:
            cause = f"{self.config.code} has no notation {name!r} for {'phones' if of_phones else 'text'}"
            raise AsrkitError(
                cause, f"Choose from: {', '.join(offered)}." if offered else "Leave out --notation."
            )
        return self.notations[name]

    def _guess(self, word: str) -> list[Phones]:
        """The G2P proper, before exceptions and the phone map."""
        return [self._transcribe(word)]

    @cached_property
    def _transcribe(self) -> Transcriber:
        return METHODS[self.config.g2p](self.config)

    def _read_chunk(self, chunk: str) -> list[str]:
        text = fold(chunk, self.config.replace)
        if self.config.numbers and any(map(str.isdecimal, text)):
            from asrkit.languages.numbers import spell_numbers

            text = spell_numbers(text, self.config.numbers)
        if self.config.unit == "char":
            text = split_unspaced(text, kana=self.config.g2p == "kana")
        return split_words(text, self.config.joiners)
