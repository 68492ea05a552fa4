"""Vietnamese text and pronunciation."""

import re

from asrkit.errors import AsrkitError
from asrkit.languages.config import LanguageConfig
from asrkit.languages.language import Language
from asrkit.languages.vietnamese.loans import loan_syllables
from asrkit.languages.vietnamese.numbers import DATE_CUES, UNIT, UNITS, cardinal, roman_value, spell_numbers
from asrkit.languages.vietnamese.phones import syllable_phones
from asrkit.languages.vietnamese.syllable import parse, place_tone
from asrkit.languages.words import CACHED_CHUNKS, fold, split_words
from asrkit.phonetics.ipa import Phones

_DIALECTS = {"": (False,), "north": (False,), "south": (True,), "both": (False, True)}  # whether each is southern
_ABBREVIATIONS = {
    "tp": "thành phố", "tphcm": "thành phố hồ chí minh", "hcm": "hồ chí minh", "vn": "việt nam",
    "ubnd": "ủy ban nhân dân", "hđnd": "hội đồng nhân dân", "thpt": "trung học phổ thông", "thcs": "trung học cơ sở",
    "tcn": "trước công nguyên", "nxb": "nhà xuất bản", "đh": "đại học", "tnhh": "trách nhiệm hữu hạn",
}  # fmt: skip
_AFTER_NUMBER = "0"  # the cue that a number leaves
_CUES = DATE_CUES | {"tháng", "thứ", "kỷ", "kỉ", "khóa", "chương", "phần", "quý"}
_UNIT = re.compile(f"^{UNIT}")
_ROMAN = re.compile(r"(?<![\w.])(?=[IVX])X{0,3}(?:IX|IV|V?I{0,3})(?!\w)")


class Vietnamese(Language):
    """Words are syllables, as written between spaces."""

    def __init__(self, config: LanguageConfig) -> None:
        super().__init__(config)
        if config.dialect not in _DIALECTS:
            raise AsrkitError(f"there is no Vietnamese dialect {config.dialect!r}.", "Choose north, south or both.")
        # For each cue: what a chunk of text reads as after it, and the cue that the chunk leaves in turn.
        self._readings: dict[str, dict[str, tuple[list[str], str]]] = {cue: {} for cue in (*_CUES, "", _AFTER_NUMBER)}

    def normalize(self, text: str) -> list[str]:
        words: list[str] = []
        cue, readings = "", self._readings
        for chunk in text.split():
            known = readings[cue]
            if (reading := known.get(chunk)) is None:
                if len(known) >= CACHED_CHUNKS:
                    known.clear()
                reading = known[chunk] = self._read(chunk, cue)
            words += reading[0]
            cue = reading[1]
        return words

    def tone(self, syllable: str) -> int | None:
        """0 to 5 for ngang, huyền, sắc, hỏi, ngã and nặng; None for a word that is not one Vietnamese syllable."""
        parts = parse(syllable)
        return parts.tone if parts else None

    def _guess(self, word: str) -> list[Phones]:
        native = parse(word)
        syllables = [native] if native else loan_syllables(word)
        return [
            tuple(phone for syllable in syllables for phone in syllable_phones(syllable, south))
            for south in _DIALECTS[self.config.dialect]
        ]

    def _read(self, chunk: str, cue: str) -> tuple[list[str], str]:
        chunk = _ROMAN.sub(lambda match: _roman(match[0], cue), chunk)
        text = fold(chunk, self.config.replace).replace("ð", "đ").replace("ɖ", "đ").replace("&", " và ")
        after_number = text[-1:].isdecimal()
        if cue == _AFTER_NUMBER:
            text = _UNIT.sub(lambda match: f"{UNITS[match[0]]} ", text)
        spoken = spell_numbers(text, cue) if any(map(str.isdecimal, text)) else text
        words = [place_tone(part) for word in split_words(spoken) for part in _ABBREVIATIONS.get(word, word).split()]
        if after_number or (cue == _AFTER_NUMBER and text in ("nghìn", "ngàn", "triệu", "tỷ", "tỉ")):
            return words, _AFTER_NUMBER
        return words, words[-1] if words and words[-1] in _CUES and text[-1].isalpha() else ""


def _roman(numeral: str, cue: str) -> str:
    """A numeral in words. I, V, X, VI and XI are also letters and syllables, so they need a cue."""
    if numeral in ("", "I", "V", "X", "VI", "XI") and (not numeral or cue not in _CUES - DATE_CUES):
        return numeral
    value = roman_value(numeral)
    return {1: "nhất", 4: "tư"}[value] if cue == "thứ" and value in (1, 4) else cardinal(value)
