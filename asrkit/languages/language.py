"""What the rest of asrkit may ask of a language, with answers that a language file alone can give."""

from functools import cached_property, lru_cache

from asrkit.languages.config import LanguageConfig
from asrkit.languages.g2p import Transcriber, transcriber
from asrkit.languages.words import CACHED_CHUNKS, fold, split_words
from asrkit.phonetics.ipa import Phones


class Language:
    """Normalises text and pronounces words. A language with rules of its own overrides the public methods."""

    def __init__(self, config: LanguageConfig) -> None:
        self.config = config
        self._chunk_words = lru_cache(CACHED_CHUNKS)(self._read_chunk)

    @property
    def phonetic(self) -> bool:
        """Whether pronunciations are made of IPA phones, as opposed to letters."""
        return self.config.kind != "generic" or self.config.g2p != "graphemes"

    def normalize(self, text: str) -> list[str]:
        """The words of `text` as they are spoken: NFC, in lower case, without punctuation or tags like `<unk>`."""
        return [word for chunk in text.split() for word in self._chunk_words(chunk)]

    def pronounce(self, word: str) -> list[Phones]:
        """The pronunciations of a normalised word, or of a piece of one. Empty if there is no telling."""
        phones = self._transcribe(word)
        return [phones] if phones else []

    def weighted_pronunciations(self, word: str) -> list[tuple[Phones, float]]:
        """Each pronunciation with its probability."""
        return [(phones, 1.0) for phones in self.pronounce(word)]

    def tone(self, syllable: str) -> int | None:
        """The number of a written syllable's tone, in a language with one tone to each syllable."""
        return None

    @cached_property
    def _transcribe(self) -> Transcriber:
        return transcriber(self.config)

    def _read_chunk(self, chunk: str) -> list[str]:
        text = fold(chunk, self.config.replace)
        if self.config.numbers and any(map(str.isdecimal, text)):
            from asrkit.languages.numbers import spell_numbers

            text = spell_numbers(text, self.config.numbers)
        return split_words(text, self.config.joiners, self.config.unit == "char")
