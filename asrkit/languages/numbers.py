"""Spell out digits with num2words."""

import re

from num2words import CONVERTER_CLASSES, num2words

from asrkit.errors import AsrkitError

_DECIMAL_POINT = {
    "en",
    "en_IN",
    "en_NG",
    "ja",
    "ko",
    "th",
    "he",
}  # the others write a decimal comma
_LONGEST = 12  # longer numbers, and those with a leading zero, are read digit by digit


def spell_numbers(text: str, code: str) -> str:
    """`text` with its numbers in the words of num2words's language `code`, in their citation form."""
    if code not in CONVERTER_CLASSES:
        raise AsrkitError(
            f"num2words has no language {code!r}.",
            f"Set numbers to one of {sorted(CONVERTER_CLASSES)}.",
        )
    group, point = (",", r"\.") if code in _DECIMAL_POINT else (r"\.", ",")
    ordinal = r"(?:st|nd|rd|th)\b" if code.startswith("en") else "(?!)"
    pattern = rf"([1-9]\d{{0,2}}(?:{group}\d{{3}})+(?!\d)|\d+)(?:{point}(\d+)|({ordinal}))?"
    return re.sub(pattern, lambda match: f" {_spell(code, *match.groups())} ".lower(), text)


def _spell(code: str, whole: str, fraction: str | None, ordinal: str | None) -> str:
    digits = re.sub(r"\D", "", whole)
    if len(digits) <= _LONGEST and (digits == "0" or digits[0] != "0") and len(fraction or "") <= 3:
        try:
            if fraction:
                return str(num2words(float(f"{digits}.{fraction}"), lang=code))
            year = digits == whole and 1100 <= int(digits) < 2000 and code.startswith("en")
            return str(
                num2words(
                    int(digits),
                    lang=code,
                    to="ordinal" if ordinal else "year" if year else "cardinal",
                )
            )
        except (ArithmeticError, LookupError, NotImplementedError, TypeError, ValueError):
            pass  # each of num2words's languages gives up in its own way
    return " ".join(num2words(int(digit), lang=code) for digit in digits + (fraction or ""))
