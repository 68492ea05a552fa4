"""The ways from spelling to phones that a language file can name."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from types import ModuleType

from asrkit.errors import AsrkitError
from asrkit.languages.config import LanguageConfig
from asrkit.languages.words import graphemes
from asrkit.phonetics.ipa import (
    TONE_MARKS,
    Phones,
    broad_phones,
    is_vowel,
    segments,
    split_ipa,
    with_tone,
)

Transcriber = Callable[[str], Phones]  # gives no phones for a word that it cannot read

EPITRAN_DOWNLOADS = {
    "cmn-Hans",
    "cmn-Hant",
    "jpn-Jpan",
    "yue-Hant",
    "eng-Latn",
}  # or, for English, runs a program
_PINYIN = {"er": "ə ɻ", "ri": "ɻ ɨ"}  # to which epitran gives no vowel
_MANDARIN_TONES = {"1": "˥", "2": "˧˥", "3": "˨˩˦", "4": "˥˩", "5": ""}


def letter_table(letters: Mapping[str, str]) -> Transcriber:
    """Read by longest match. A tone accent that the table does not spell out moves to the letter's vowel."""
    table = {
        unicodedata.normalize("NFD", key.lower()): split_ipa(ipa) for key, ipa in letters.items()
    }
    pattern = re.compile(f"({_longest_first(table)})([{TONE_MARKS}]*)|(\\w|[\u0300-\u036f])")

    def read(word: str) -> Phones:
        phones: list[str] = []
        for spelling, accent, unknown in pattern.findall(unicodedata.normalize("NFD", word)):
            if unknown:
                return ()
            phones.extend(with_tone(table[spelling], accent))
        return tuple(phones)

    return read


def phone_rewriter(phone_map: Mapping[str, str]) -> Callable[[Phones], Phones]:
    """Replace phones, or runs of them, in one pass from the left, longest first."""
    table = {
        " ".join(split_ipa(old)): " ".join(split_ipa(new))
        for old, new in phone_map.items()
        if old.strip()
    }
    pattern = re.compile(rf"(?<!\S)(?:{_longest_first(table)})(?!\S)")
    return lambda phones: tuple(
        pattern.sub(lambda match: table[match[0]], " ".join(phones)).split()
    )


def _longest_first(texts: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(filter(None, texts), key=len, reverse=True))) or "(?!)"


def _espeak(config: LanguageConfig) -> Transcriber:
    from asrkit.audio.espeak import phonemes

    voice = config.voice or config.code
    return lambda word: broad_phones(phonemes(word, voice))


def _epitran(config: LanguageConfig) -> Transcriber:
    if config.voice in EPITRAN_DOWNLOADS:
        raise AsrkitError(
            f"epitran needs outside data for {config.voice}.", "Use lang=zh, ja, yue or en."
        )
    from unittest.mock import patch

    from epitran.exceptions import DatafileError
    from epitran.simple import SimpleEpitran  # rules only: unlike Epitran, it never downloads

    try:
        # Transliteration does not use panphon's table, which takes a second to build and fails outside UTF-8 locales.
        with patch("panphon.FeatureTable"):
            rules = SimpleEpitran(config.voice)
    except DatafileError as error:
        raise AsrkitError(
            f"epitran has no map {config.voice!r}.", "Set voice to a code such as tur-Latn."
        ) from error
    return lambda word: broad_phones(" ".join(segments(rules.transliterate(word))), strict=True)


def _pinyin(config: LanguageConfig) -> Transcriber:
    pypinyin, read = _extra("pypinyin"), _epitran(config)

    def syllable(spelling: str) -> Phones:
        bare = spelling.rstrip("12345")
        phones = split_ipa(_PINYIN[bare]) if bare in _PINYIN else read(bare)
        if bare.endswith("i") and not any(
            map(is_vowel, phones)
        ):  # epitran's syllabic z, in si and zhi
            phones = (phones[0], "ɨ")
        return (
            with_tone(phones, _MANDARIN_TONES.get(spelling[-1], ""))
            if any(map(is_vowel, phones))
            else phones
        )

    def transcribe(word: str) -> Phones:
        spellings = pypinyin.lazy_pinyin(word, pypinyin.Style.TONE3, v_to_u=True)
        syllables = list(map(syllable, spellings))
        return sum(syllables, ()) if all(syllables) else ()

    return transcribe


def _kana(config: LanguageConfig) -> Transcriber:
    reader, read = _extra("pykakasi").kakasi(), _epitran(config)
    return lambda word: read("".join(piece["hira"] for piece in reader.convert(word)))


def _extra(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError as error:
        raise AsrkitError(
            f"reading Han characters needs {name}.", "Run: pip install 'asrkit[cjk]'"
        ) from error


METHODS: dict[str, Callable[[LanguageConfig], Transcriber]] = {
    "graphemes": lambda config: graphemes,
    "table": lambda config: letter_table(config.letters),
    "espeak": _espeak,
    "epitran": _epitran,
    "pinyin": _pinyin,
    "kana": _kana,
}
