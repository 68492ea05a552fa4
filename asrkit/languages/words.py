"""Cut text of any script into words."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from itertools import dropwhile

CACHED_CHUNKS = 1 << 20  # how many distinct space-separated pieces of text a language remembers

_TAG = re.compile(
    r"<[^<>\s]*>|\[[^\[\]\s]*\](?!\w)"
)  # <unk>, [noise] and footnote marks, but not "[T]he"
_HAN = "々〇㐀-䶿一-鿿\uf900-\ufaff\U00020000-\U0003134f"
_HIRAGANA, _KATAKANA = "ぁ-ゟ", "ァ-ヺー-ヿ"
# Kanji keep the kana that decides their reading, unless it is a particle.
_SCRIPT_RUN = re.compile(
    f"[{_HAN}]+(?:(?![のはがをにでとへもやだ])[{_HIRAGANA}][ゃゅょ]?)?(?:(?<=っ)[{_HIRAGANA}])?"
    f"|[{_HIRAGANA}][{_HIRAGANA}ー]*|[{_KATAKANA}]+|[^{_HAN}{_HIRAGANA}{_KATAKANA}]+"
)
_HAN_CHARACTER = re.compile(f"[{_HAN}]")


class _Plain(dict[int, str]):
    """A `str.translate` table that drops invisible characters and undoes typographic variants."""

    def __missing__(self, code: int) -> str:
        char = chr(code)
        if unicodedata.category(char) == "Cf" or "\ufe00" <= char <= "\ufe0f":
            char = ""
        elif char.isdecimal():
            char = str(int(char))
        elif "\ufb00" <= char <= "\uffef":  # ligatures, presentation forms, full and half widths
            char = unicodedata.normalize("NFKC", char)
        self[code] = char
        return char


_PLAIN = _Plain(
    str.maketrans({"’": "'", "‘": "'", "´": "'", "`": "'", "‐": "-", "‑": "-", "İ": "I"})
)


def tidy(text: str) -> str:
    """`text` in NFC with ASCII digits and apostrophes, and without tags or invisible characters."""
    return _TAG.sub(" ", unicodedata.normalize("NFC", text.translate(_PLAIN)))


def fold(text: str, replace: Mapping[str, str]) -> str:
    """`tidy` text in lower case, after a language's own replacements."""
    text = unicodedata.normalize("NFC", text)
    for old, new in replace.items():
        text = text.replace(old, new)
    return unicodedata.normalize("NFC", tidy(text).lower())


def split_words(text: str, joiners: str = "") -> list[str]:
    """The runs of letters, marks and digits in `text`, and any of `joiners` that stands between two of them."""
    words = text.translate(_separators(joiners)).split()
    return [
        trimmed for word in words if (trimmed := word if word.isalpha() else _trim(word, joiners))
    ]


def split_unspaced(text: str, kana: bool) -> str:
    """`text` with spaces around each Han character or, in a language with `kana`, wherever the script changes."""
    return " ".join(_SCRIPT_RUN.findall(text)) if kana else _HAN_CHARACTER.sub(r" \g<0> ", text)


def graphemes(word: str) -> tuple[str, ...]:
    """The letters of `word`, each with its combining marks. Hangul comes apart into jamo."""
    units: list[str] = []
    for char in unicodedata.normalize("NFC", word):
        if unicodedata.combining(char) and units:
            units[-1] += char
        elif "가" <= char <= "힣":
            units.extend(unicodedata.normalize("NFD", char))
        elif _is_letter(char) or _is_mark(
            char
        ):  # an Indic vowel sign is a mark, but a sound of its own
            units.append(char)
    return tuple(units)


class _Separators(dict[int, str]):
    """A `str.translate` table that turns what cannot be part of a word into a space."""

    def __missing__(self, code: int) -> str:
        char = self[code] = chr(code) if _is_letter(chr(code)) or _is_mark(chr(code)) else " "
        return char


@cache
def _separators(joiners: str) -> _Separators:
    return _Separators({ord(joiner): joiner for joiner in joiners})


def _trim(word: str, joiners: str) -> str:
    """A word starts with a letter, and does not end with a joiner."""
    return "".join(dropwhile(lambda char: not _is_letter(char), word)).rstrip(joiners)


def _is_letter(char: str) -> bool:
    return char.isalpha() or char.isdecimal() or char == "〇"


def _is_mark(char: str) -> bool:
    return unicodedata.category(char) in ("Mn", "Mc")
