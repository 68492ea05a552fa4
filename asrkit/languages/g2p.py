"""The ways from spelling to phones that a language file can name."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import import_module
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, Protocol

from asrkit import registry
from asrkit.errors import AsrkitError
from asrkit.languages.alphabet import Alphabet, distinct_capitals, spelling_pattern
from asrkit.languages.config import LanguageConfig
from asrkit.languages.scripts import voice_reads
from asrkit.languages.words import APOSTROPHES, graphemes, longest_first, nfd
from asrkit.phonetics.ipa import (
    TONE_LETTERS,
    TONE_MARKS,
    TONE_NUMBERS,
    Phones,
    broad_phones,
    is_vowel,
    segments,
    split_ipa,
    with_final_tone,
    with_tone,
)

Transcriber = Callable[[str], Phones]  # gives no phones for a word that it cannot read

# The maps for which epitran downloads data or, for English, runs a program.
EPITRAN_DOWNLOADS = {"cmn-Hans", "cmn-Hant", "jpn-Jpan", "yue-Hant", "eng-Latn"}
_PINYIN = {"er": "ə ɻ", "ri": "ɻ ɨ"}  # to which epitran gives no vowel
_MANDARIN_TONES = {"1": "˥", "2": "˧˥", "3": "˨˩˦", "4": "˥˩", "5": ""}


class G2P(Protocol):
    """Pronounces words. A plug-in is made as `factory(language_config, **options)`.

    The language's `exceptions` and `phone_map` are applied for it. It may be called from several
    threads.
    """

    def __call__(self, word: str, /) -> Sequence[str]:
        """The IPA phones of a normalised word, or none if it cannot be read."""


def make_g2p(config: LanguageConfig) -> G2P:
    factory = METHODS.get(config.g2p) or registry.find("g2p", config.g2p)
    return factory(config)


def phone_splitter(config: LanguageConfig) -> Callable[[str], Phones]:
    """How the language's file writes phones: in IPA, or as any names with spaces between them."""
    if config.g2p == "symbols":
        return lambda text: tuple(text.split())
    return split_ipa


def letter_table(config: LanguageConfig) -> Transcriber:
    """Read by longest match. A tone that the table does not spell out moves to its vowel."""
    table = _sounds(config)
    pattern = _letter_pattern(table, config.joiners)

    def read(word: str) -> Phones:
        phones: Phones = ()
        for spelling, accent, tone, unknown in pattern.findall(nfd(word)):
            if unknown:
                return ()
            if tone:
                phones = with_final_tone(phones, tone)
                continue
            if spelling not in table:
                spelling, inner_accent = _lift_accent(spelling, table)
                accent = inner_accent + accent
            phones += with_tone(table[spelling], accent)
        return phones

    return read


def unlisted_letters(config: LanguageConfig, words: Iterable[str]) -> list[str]:
    """The characters of normalised `words` that a letter table cannot read, commonest first."""
    if config.g2p != "table":
        return []
    pattern = _letter_pattern(_sounds(config), config.joiners)
    unknown = Counter(groups[-1] for word in words for groups in pattern.findall(nfd(word)))
    return [letter for letter, _ in unknown.most_common() if letter]


def _sounds(config: LanguageConfig) -> dict[str, Phones]:
    split = phone_splitter(config)
    capitals = distinct_capitals(config.letters)
    sounds = {nfd(spelling): split(sound) for spelling, sound in config.letters.items()}
    table = {spelling.lower(): phones for spelling, phones in sounds.items()}
    table |= {key: phones for key, phones in sounds.items() if key == key.lower()}
    table |= {nfd(spelling): sounds[nfd(spelling)] for spelling in capitals}
    return table


def _letter_pattern(table: Mapping[str, Phones], joiners: str) -> re.Pattern[str]:
    """Its groups are a spelling and its accent, or a tone, or an unknown character."""
    silent = re.escape(joiners + APOSTROPHES + "-")
    tones = TONE_LETTERS + TONE_NUMBERS
    return re.compile(
        f"({spelling_pattern(table)})([{TONE_MARKS}]*)|([{tones}][{tones}⁻]*)|([^{silent}])"
    )


def _lift_accent(typed: str, table: Mapping[str, Phones]) -> tuple[str, str]:
    """The table's spelling and the accents inside it: `á:` is `a:` with an acute."""
    spelling = next(
        key
        for key in sorted(table, key=len, reverse=True)
        if re.fullmatch(spelling_pattern([key]), typed)
    )
    return spelling, "".join((Counter(typed) - Counter(spelling)).elements())


def _caseless_letter_table(letters: Mapping[str, str]) -> Transcriber:
    """The table of `lang.normalization=1`, which knows neither capitals nor marks."""
    table = {nfd(spelling.lower()): split_ipa(ipa) for spelling, ipa in letters.items()}
    pattern = re.compile(f"({longest_first(table)})([{TONE_MARKS}]*)|(\\w|[\u0300-\u036f])")

    def read(word: str) -> Phones:
        phones: list[str] = []
        for spelling, accent, unknown in pattern.findall(nfd(word)):
            if unknown:
                return ()
            phones.extend(with_tone(table[spelling], accent))
        return tuple(phones)

    return read


def phone_rewriter(
    phone_map: Mapping[str, str], split: Callable[[str], Phones] = split_ipa
) -> Callable[[Phones], Phones]:
    """Replace phones, or runs of them, in one pass from the left, longest first."""
    table = {
        " ".join(split(old)): " ".join(split(new)) for old, new in phone_map.items() if old.strip()
    }
    pattern = re.compile(rf"(?<!\S)(?:{longest_first(table)})(?!\S)")

    def rewrite(phones: Phones) -> Phones:
        rewritten = pattern.sub(lambda match: table[match[0]], " ".join(phones))
        return tuple(rewritten.split())

    return rewrite


def _graphemes(config: LanguageConfig) -> Transcriber:
    return graphemes if config.normalization == 1 else Alphabet(config).graphemes


def _table(config: LanguageConfig) -> Transcriber:
    if config.normalization == 1 and config.g2p == "table":
        return _caseless_letter_table(config.letters)
    return letter_table(config)


def _espeak(config: LanguageConfig) -> Transcriber:
    from asrkit.audio.espeak import phonemes

    voice = config.voice or config.code

    def transcribe(word: str) -> Phones:
        if config.normalization > 1 and not voice_reads(voice, word):
            return ()
        return broad_phones(phonemes(word, voice))

    return transcribe


def _epitran(config: LanguageConfig) -> Transcriber:
    if config.voice in EPITRAN_DOWNLOADS:
        raise AsrkitError(
            f"epitran needs outside data for {config.voice}.", "Use lang=zh, ja, yue or en."
        )
    from epitran.exceptions import DatafileError

    try:
        rules = _epitran_rules(config.voice)
    except DatafileError as error:
        raise AsrkitError(
            f"epitran has no map {config.voice!r}.", "Set voice to a code such as tur-Latn."
        ) from error
    return lambda word: broad_phones(" ".join(segments(rules.transliterate(word))), strict=True)


def _epitran_rules(code: str) -> Any:
    """A `SimpleEpitran`, which never downloads, made without panphon's table.

    Transliteration does not use that table, which takes a second to build and fails outside UTF-8
    locales. So a copy of the constructor runs, in which `panphon` offers an empty one.
    """
    from epitran.simple import SimpleEpitran

    original = SimpleEpitran.__init__
    no_panphon = SimpleNamespace(FeatureTable=lambda: SimpleNamespace(names=[]))
    names = original.__globals__ | {"panphon": no_panphon}
    construct = FunctionType(original.__code__, names, argdefs=original.__defaults__)
    rules = SimpleEpitran.__new__(SimpleEpitran)
    construct(rules, code)
    return rules


def _pinyin(config: LanguageConfig) -> Transcriber:
    pypinyin = _extra("pypinyin")
    read = _epitran(config)

    def syllable(spelling: str) -> Phones:
        bare = spelling.rstrip("12345")
        phones = split_ipa(_PINYIN[bare]) if bare in _PINYIN else read(bare)
        if not any(map(is_vowel, phones)):
            if not phones or not bare.endswith("i"):
                return phones
            phones = (phones[0], "ɨ")  # epitran's syllabic z, in si and zhi
        return with_tone(phones, _MANDARIN_TONES.get(spelling[-1], ""))

    def transcribe(word: str) -> Phones:
        spellings = pypinyin.lazy_pinyin(word, pypinyin.Style.TONE3, v_to_u=True)
        syllables = list(map(syllable, spellings))
        return sum(syllables, ()) if all(syllables) else ()

    return transcribe


def _kana(config: LanguageConfig) -> Transcriber:
    reader = _extra("pykakasi").kakasi()
    read = _epitran(config)
    return lambda word: read("".join(piece["hira"] for piece in reader.convert(word)))


def _extra(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError as error:
        raise AsrkitError(
            f"reading Han characters needs {name}.", "Run: pip install 'asrkit[cjk]'"
        ) from error


METHODS: dict[str, Callable[[LanguageConfig], Transcriber]] = {
    "graphemes": _graphemes,
    "table": _table,
    "symbols": _table,
    "espeak": _espeak,
    "epitran": _epitran,
    "pinyin": _pinyin,
    "kana": _kana,
}
