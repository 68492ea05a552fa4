"""The ways from spelling to phones that a language file can name."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from importlib import import_module
from types import ModuleType

from asrkit.errors import AsrkitError
from asrkit.languages.config import LanguageConfig
from asrkit.languages.words import HAN, graphemes
from asrkit.phonetics.ipa import TONE_MARKS, Phones, base_phone, broad_phones, is_vowel, segments, split_ipa, with_tone

Transcriber = Callable[[str], Phones]  # gives no phones for a word that it cannot read

LONGEST_WORD = 100
EPITRAN_DOWNLOADS = {"cmn-Hans", "cmn-Hant", "jpn-Jpan", "yue-Hant", "eng-Latn"}  # or, for English, runs a program
_MANDARIN_TONES = {"1": "˥", "2": "˧˥", "3": "˨˩˦", "4": "˥˩", "5": ""}


def transcriber(config: LanguageConfig) -> Transcriber:
    """The language's G2P, with its exceptions, its phone map and its choice about tones applied."""
    read = METHODS[config.g2p](config)
    exceptions = {unicodedata.normalize("NFC", word.lower()): split_ipa(ipa) for word, ipa in config.exceptions.items()}
    rewritten = {"".join(split_ipa(old)): split_ipa(new) for old, new in config.phone_map.items()}

    def transcribe(word: str) -> Phones:
        if len(word) > LONGEST_WORD:
            return ()
        phones = exceptions.get(word) or tuple(new for old in read(word) for new in rewritten.get(old, (old,)))
        return phones if config.tones else tuple(map(base_phone, phones))

    return transcribe


def letter_table(letters: Mapping[str, str]) -> Transcriber:
    """Read by longest match. A tone accent that the table does not spell out moves to the letter's vowel."""
    table = {unicodedata.normalize("NFD", key.lower()): split_ipa(ipa) for key, ipa in letters.items()}
    spellings = "|".join(map(re.escape, sorted(filter(None, table), key=len, reverse=True)))
    pattern = re.compile(f"({spellings})([{TONE_MARKS}]*)|(\\w|[\u0300-\u036f])")

    def read(word: str) -> Phones:
        phones: list[str] = []
        for spelling, accent, unknown in pattern.findall(unicodedata.normalize("NFD", word)):
            if unknown:
                return ()
            phones.extend(with_tone(table[spelling], accent))
        return tuple(phones)

    return read


def _espeak(config: LanguageConfig) -> Transcriber:
    from asrkit.audio.espeak import phonemes

    voice = config.voice or config.code
    return lambda word: broad_phones(phonemes(word, voice))


def _epitran(config: LanguageConfig) -> Transcriber:
    if config.voice in EPITRAN_DOWNLOADS:
        raise AsrkitError(f"epitran needs outside data for {config.voice}.", "Use lang=zh, ja, yue or en.")
    from epitran.exceptions import DatafileError
    from epitran.simple import SimpleEpitran  # rules only: unlike Epitran, it never downloads

    try:
        rules = SimpleEpitran(config.voice)
    except DatafileError as error:
        raise AsrkitError(f"epitran has no map {config.voice!r}.", "Set voice to a code such as tur-Latn.") from error
    return lambda word: broad_phones(" ".join(segments(rules.transliterate(word))), strict=True)


def _pinyin(config: LanguageConfig) -> Transcriber:
    pypinyin, read = _extra("pypinyin"), _epitran(config)

    def syllable(spelling: str) -> Phones:
        phones = read(spelling.rstrip("12345"))
        return with_tone(phones, _MANDARIN_TONES.get(spelling[-1], "")) if any(map(is_vowel, phones)) else phones

    def transcribe(word: str) -> Phones:
        spellings = pypinyin.lazy_pinyin(word, pypinyin.Style.TONE3, v_to_u=True) if HAN.search(word) else [word]
        syllables = [syllable(spelling) for spelling in spellings]
        return sum(syllables, ()) if all(syllables) else ()

    return transcribe


def _kana(config: LanguageConfig) -> Transcriber:
    reader, read = _extra("pykakasi").kakasi(), _epitran(config)
    return lambda word: read("".join(piece["hira"] for piece in reader.convert(word)))


def _extra(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError as error:
        raise AsrkitError(f"reading Han characters needs {name}.", "Run: pip install 'asrkit[cjk]'") from error


METHODS: dict[str, Callable[[LanguageConfig], Transcriber]] = {
    "graphemes": lambda config: graphemes,
    "table": lambda config: letter_table(config.letters),
    "espeak": _espeak,
    "epitran": _epitran,
    "pinyin": _pinyin,
    "kana": _kana,
}
