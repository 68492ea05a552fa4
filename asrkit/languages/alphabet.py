"""What is a letter: Unicode's letters, the marks of real orthographies, and what the user lists."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import product

from asrkit.languages.config import LanguageConfig
from asrkit.languages.words import (
    APOSTROPHES,
    PlainForms,
    graphemes,
    is_letter,
    is_mark,
    longest_first,
    nfc,
    nfd,
    tidy,
)
from asrkit.phonetics.ipa import TONE_LETTERS, TONE_MARKS, TONE_NUMBERS, Phones, with_final_tone

# Letters that Unicode files under symbols, numbers or punctuation.
_SYMBOL_LETTER = re.compile(
    f"[{TONE_NUMBERS}₀-₉⁻↑↓↗↘"
    "\u02c2-\u02ff\ua700-\ua721\ua789\ua78a"  # modifiers of tone and length, ꞉ and ꞊
    "\u05f3\u05f4"  # geresh and gershayim
    "\ue000-\uf8ff]"  # private use, where older fonts keep their special letters
)
_INNER_MARKS = ":·‧‿@"  # letters only inside a word
_LENGTH_MARKS = ":·‧"
_ARMENIAN_INTONATION = re.compile("[\u055b\u055c\u055e]")  # punctuation written inside a word
_CATALAN_DOT = re.compile("(?<=[lL])[·•‧∙](?=[lL])")
_TONES = re.compile(f"([{TONE_LETTERS}{TONE_NUMBERS}][{TONE_LETTERS}{TONE_NUMBERS}⁻]*)")
_QUOTATION = re.compile(
    r"(?<!\w)‘([^‘]*?)’(?!\w)"  # a curly pair
    r"|(?<![\w'])'(\w(?:[^']|(?<=\w)'(?=\w))*[.,!?…])'(?!\w)"  # a pair that closes after a stop
)

# Words are found in a string that has a class for each character: Letter, combining Mark,
# Joiner (inside a word), Apostrophe (inside or at either end), or a space for all the rest.
_WORD = re.compile("A?L[LM]*(?:[JA]+[LM]+)*(?:J*A)?")
_DOUBLE_QUOTE = re.compile("(?<![LMA])AA+|AA+(?![LMA])")
_LONGEST_EDGE = 3  # punctuation marks at either end of a listed word


class Alphabet:
    """Folds the case of text and cuts it into words, leaving the language's letters as typed."""

    def __init__(self, config: LanguageConfig) -> None:
        self._config = config
        self._by_letters = config.g2p == "graphemes"
        self._own_orthography = config.g2p in ("graphemes", "table", "symbols")
        letters = [*config.alphabet, *config.letters]
        self._characters = set("".join(letters))
        self._plain = _plain_forms(self._characters)
        marked = [nfd(letter) for letter in letters if not all(map(_is_plain, nfd(letter)))]
        self._marked = re.compile(spelling_pattern(marked), re.IGNORECASE)
        self._capitals = {
            nfd(letter)
            for letter in [*config.alphabet, *distinct_capitals(config.letters)]
            if letter != letter.lower()
        }
        # Š is the capital of a listed š, and not a listed S with an accent.
        accented = [
            nfd(letter.upper()) for letter in letters if len(nfd(letter)) > len(letter) == 1
        ]
        self._capital = re.compile(f"({longest_first([*self._capitals, *accented])})")
        listed = [self.respell(word) for word in [*config.words, *_odd_exceptions(config)]]
        # A word in any other case is the listed one, and the lower-case one if there are two.
        self._words = {word.lower(): word for word in listed} | {word: word for word in listed}
        self.has_digits = any(map(str.isdecimal, self._characters))

    def without_quotes(self, line: str) -> str:
        """`line` without the single quotation marks that could be taken for letters."""
        if not self._by_letters or self._characters & set(APOSTROPHES):
            return line
        if "'" not in line and "‘" not in line:
            return line
        return _QUOTATION.sub(lambda match: f" {match[1] or match[2] or ''} ", line)

    def respell(self, text: str) -> str:
        """`text` after the language's replacements, and without typographic variants."""
        text = nfc(text)
        for old, new in self._config.replace.items():
            text = text.replace(old, new)
        if text.isascii() and text.isalpha():
            return text
        text = _ARMENIAN_INTONATION.sub("", tidy(text, self._plain))
        if self._own_orthography:
            return text
        return _CATALAN_DOT.sub("·", text.replace("ŀ", "l·").replace("Ŀ", "L·"))

    def lower(self, text: str) -> str:
        """`text` in lower case, but for the capitals that are letters of their own."""
        if not self._capitals:
            return nfc(text.lower())
        pieces = self._capital.split(nfd(text))
        return nfc("".join(piece if piece in self._capitals else piece.lower() for piece in pieces))

    def listed_word(self, text: str) -> str | None:
        """The listed word that `text` is, apart from any punctuation around it."""
        if not self._words:
            return None
        text = nfd(text)
        if not (spans := self._spans(text)):
            return None
        first = spans[0][0]
        last = spans[-1][1]
        starts = range(max(first - _LONGEST_EDGE, 0), first + 1)
        ends = range(min(last + _LONGEST_EDGE, len(text)), last - 1, -1)
        for start, end in product(starts, ends):
            typed = nfc(text[start:end])
            if word := self._words.get(typed) or self._words.get(self.lower(typed)):
                return word
        return None

    def split(self, text: str) -> list[str]:
        """The words of `text`."""
        if text.isalpha():
            return [text]
        text = nfd(text)
        return [nfc(text[start:end]) for start, end in self._spans(text)]

    def graphemes(self, word: str) -> Phones:
        """A unit for each letter of `word`. Tones go on the vowel, and length on its letter."""
        units: list[str] = []
        for index, piece in enumerate(_TONES.split(word)):
            if index % 2:
                units = list(with_final_tone(tuple(units), piece) or [piece])
                continue
            for letter in _with_accents(piece):
                if letter[0] in _LENGTH_MARKS and units:
                    units[-1] += letter
                elif self._is_sounded_mark(letter[0]):
                    units.append(letter)
                else:
                    units.extend(graphemes(letter))
        return tuple(units)

    def _is_sounded_mark(self, char: str) -> bool:
        listed = char in self._characters and not is_letter(char)
        return listed or char in "'!@" or bool(_SYMBOL_LETTER.match(char))

    def _spans(self, text: str) -> list[tuple[int, int]]:
        """Where each word of decomposed `text` starts and ends."""
        classes = [self._class_of(text, index) for index in range(len(text))]
        for match in self._marked.finditer(text):
            classes[match.start() : match.end()] = "L" * len(match[0])
        pattern = _DOUBLE_QUOTE.sub(lambda match: " " * len(match[0]), "".join(classes))
        return [match.span() for match in _WORD.finditer(pattern)]

    def _class_of(self, text: str, index: int) -> str:
        char = text[index]
        before = text[index - 1 : index]
        after = text[index + 1 : index + 2]
        if is_letter(char) or char in TONE_LETTERS:
            return "L"
        if is_mark(char):
            return "M"
        if self._own_orthography and _SYMBOL_LETTER.match(char):
            return "L"
        if self._by_letters and char == "!" and not before and after.isalpha():
            return "L"  # a click
        if self._by_letters and char == "'":
            return "A"
        if char in self._config.joiners or before + char + after == "l·l":
            return "J"
        if char in APOSTROPHES and "'" in self._config.joiners:
            return "J"
        if self._own_orthography and char in _INNER_MARKS and not after.isdecimal():
            return "J"
        return " "


def spelling_pattern(spellings: Iterable[str]) -> str:
    """A pattern for the longest of decomposed `spellings`, in which `a:` also matches `á:`."""

    def pattern(spelling: str) -> str:
        parts = [re.escape(spelling[0])]
        for char in spelling[1:]:
            accents = "" if _is_plain(char) else f"[{TONE_MARKS}]*"
            parts.append(accents + re.escape(char))
        return "".join(parts)

    ordered = sorted(filter(None, spellings), key=len, reverse=True)
    return "|".join(map(pattern, ordered)) or "(?!)"


def distinct_capitals(letters: Mapping[str, str]) -> list[str]:
    """The spellings of a table that mean something else than they would in lower case."""
    if not any(spelling != spelling.upper() for spelling in letters):
        return []  # a table that is typed in capitals throughout
    return [
        spelling
        for spelling, sound in letters.items()
        if spelling != spelling.lower() and letters.get(spelling.lower()) != sound
    ]


def _odd_exceptions(config: LanguageConfig) -> list[str]:
    """The words among the exceptions that hold a mark, or that differ only in case."""
    words = []
    for word, sound in config.exceptions.items():
        if config.exceptions.get(word.lower(), sound) != sound:
            words += [word, word.lower()]
        elif not all(map(_is_plain, word)) and not set(word) & set("+_<># "):
            words.append(word.lower())
    return words


def _plain_forms(listed: set[str]) -> PlainForms:
    """Listed characters stay, and every other apostrophe becomes a listed one."""
    apostrophe = next((mark for mark in "'’‘" if mark in listed), "'")
    forms = PlainForms({ord(mark): apostrophe for mark in APOSTROPHES})
    forms.update({ord(char): char for char in listed})
    return forms


def _is_plain(char: str) -> bool:
    return char.isalpha() or is_mark(char)


def _with_accents(text: str) -> list[str]:
    """The characters of `text`, each with the accents that follow it."""
    letters: list[str] = []
    for char in text:
        if unicodedata.combining(char) and letters:
            letters[-1] += char
        else:
            letters.append(char)
    return letters
