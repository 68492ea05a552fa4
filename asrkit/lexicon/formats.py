"""Lexicon files: CMU, Kaldi, WikiPron, GlobalPhone, and two columns saved from a spreadsheet.

HELLO(2)  HH EH0 L OW1               CMU, with ;;; and # comments
hello 0.4 h ə l oʊ                   Kaldi, with or without the probability
hello<TAB>h ə l oʊ                   WikiPron; the word may hold spaces
{hello} {{h WB} e l {o T1 WB}}       GlobalPhone; the last phone is read as o_T1
"""

import csv
import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.files import atomic_write, read_lines
from asrkit.languages.language import Language
from asrkit.lexicon.lexicon import Lexicon, Pronunciation, distinct
from asrkit.phonetics.ipa import TONE_LETTERS, is_vowel, tone_of
from asrkit.text.marks import JOINER
from asrkit.workbooks import read_workbook

log = logging.getLogger(__name__)

_HOW = "Write a word, a tab or a space, then its phones with spaces between them."
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?")
_GLOBALPHONE = re.compile(r"(\{[^{}]+\}|[^{}\s]+)\s+\{((?:[^{}]|\{[^{}]+\})*)\}")
# The headings of a table's columns. The last is optional.
_HEADINGS = [
    re.compile(pattern)
    for pattern in ("(head)?words?|orthography|spelling", "pron.*|phone.*|ipa", "prob.*")
]
_NOISES = {"sil", "spn", "nsn"}
_RESERVED = re.compile(
    r"<.+>|#\d+"
)  # <sil>, <eps>, <s> and #0 mean something else to graphs and language models


def read_lexicon(
    path: str | Path, language: Language | None = None, encoding: str | None = None
) -> Lexicon:
    """Read a lexicon in any of the formats. With a `language`, words are normalised as its text is.

    An entry of several words becomes one token, `hà_nội`. Entries for silence and noise are left out.
    """
    rows = list(_rows(path, encoding))
    # X-SAMPA has phones named 2 and 9, so a whole number is a probability only if most lines have a number.
    weighted = 2 * sum(
        len(fields) > 1 and bool(_NUMBER.fullmatch(fields[0])) for _, _, fields in rows
    ) > len(rows)
    entries: dict[str, list[Pronunciation]] = {}
    skipped = 0
    for number, word, fields in rows:
        try:
            variant = _pronunciation(fields, weighted)
        except ValueError as error:
            raise AsrkitError(f"{word[:60]!r} {error}.", _HOW, path, number) from error
        token = JOINER.join(language.normalize(word) if language else word.split())
        reserved = [phone for phone in variant.phones if _RESERVED.fullmatch(phone)]
        if not token or all(
            phone.lower() in _NOISES or phone in reserved for phone in variant.phones
        ):
            skipped += 1
        elif reserved:
            cause = f"{word[:60]!r} has the phone {reserved[0][:60]}, which is a reserved symbol."
            raise AsrkitError(
                cause,
                "Take it out, or give the phone a name that is not like <x> or #1.",
                path,
                number,
            )
        else:
            entries.setdefault(token, []).append(variant)
    if not entries:
        raise AsrkitError("holds no pronunciations.", _HOW, path)
    if skipped:
        log.info("%s: left out %d entries for silence, noise or punctuation", path, skipped)
    return {word: distinct(variants) for word, variants in entries.items()}


def write_lexicon(lexicon: Lexicon, path: str | Path) -> None:
    """Write `word<TAB>phones` lines, with a column of probabilities between if any is not 1."""
    weighted = any(
        variant.probability != 1 for variants in lexicon.values() for variant in variants
    )
    with atomic_write(path) as file:
        for word, variants in lexicon.items():
            for phones, probability in variants:
                print(word, *[float(probability)] * weighted, " ".join(phones), sep="\t", file=file)


def _rows(path: str | Path, encoding: str | None) -> Iterator[tuple[int, str, list[str]]]:
    """Each entry's line number, its word without a variant number, and the fields after that."""
    lines = [
        (number, unicodedata.normalize("NFC", line.replace("\u200b", "")))
        for number, line in _numbered_lines(path, encoding)
        if line.strip(',;"\t \xa0\u200b')
        and ("\t" in line or not line.startswith((";;;", "##", "# ")))
    ]
    first, delimiter, columns = _header([line for _, line in lines[:5]])
    delimiter = delimiter or _delimiter([line for _, line in lines])
    for number, line in lines[first:]:
        try:
            word, *rest = _cells(line, delimiter, columns) if delimiter else _split(line.strip())
            if not word.strip():
                raise ValueError("has no word")
        except (ValueError, csv.Error) as error:
            raise AsrkitError(f"{line[:60]!r} {error}.", _HOW, path, number) from error
        yield number, _VARIANT.sub("", word.strip()), " ".join(rest).partition(" # ")[0].split()


def _numbered_lines(path: str | Path, encoding: str | None) -> Iterable[tuple[int, str]]:
    """A workbook's first sheet reads as tab-separated text."""
    if Path(path).suffix.lower() != ".xlsx":
        return enumerate(read_lines(path, encoding), 1)
    rows = next(filter(None, read_workbook(Path(path)).values()), [])
    return [(number, "\t".join(cells).rstrip("\t")) for number, cells in rows]


def _header(lines: list[str]) -> tuple[int, str, list[int]]:
    """For a table with headings: its first row, its delimiter, and the columns of word, probability and phones."""
    for (index, line), mark in product(enumerate(lines), "\t,;"):
        names = [name.strip('" \xa0').lower() for name in line.split(mark)]
        word, phones, weight = (
            [i for i, name in enumerate(names) if h.fullmatch(name)][:1] for h in _HEADINGS
        )
        if word and phones:
            return index + 1, mark, word + weight + phones
    return 0, "", []


def _delimiter(lines: list[str]) -> str:
    """The comma or semicolon that follows the word on most lines, if a spreadsheet wrote them."""
    for mark in ",;":
        start = re.compile(rf'("[^"]+"|[^\s{mark}]+){mark}')
        if 2 * sum("\t" not in line and bool(start.match(line)) for line in lines) > len(lines):
            return mark
    return ""


def _cells(line: str, delimiter: str, columns: list[int]) -> list[str]:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return ["".join(cells[column : column + 1]) for column in columns] or cells


def _split(line: str) -> list[str]:
    if match := _GLOBALPHONE.fullmatch(line):
        return [match[1].strip("{}"), *_globalphone(match[2])]
    if line.startswith("{") and line.count("{") > 1:
        raise ValueError("has braces that do not match")
    if "\t" in line:
        return [re.sub(r'^"(.+)"$', r"\1", cell.strip()) for cell in line.split("\t")]
    return line.split() or [""]


def _globalphone(body: str) -> list[str]:
    units = [unit.strip("{}").split() for unit in re.findall(r"\{[^{}]+\}|[^{}\s]+", body)]
    return [
        unit[0] + "".join(f"_{tag}" for tag in unit[1:] if re.fullmatch(r"T\d", tag))
        for unit in units
        if unit
    ]


def _pronunciation(fields: list[str], weighted: bool) -> Pronunciation:
    probability = 1.0
    if fields and (weighted or _is_decimal(fields[0])):
        if not _NUMBER.fullmatch(fields[0]):
            raise ValueError("has no probability, although most words have")
        probability, fields = float(fields[0].replace(",", ".")), fields[1:]
        if not 0 < probability <= 1:
            raise ValueError(
                f"has the probability {probability:g}, which is not above 0 and at most 1"
            )
        if len(fields) > 3 and all(
            map(_is_decimal, fields[:3])
        ):  # Kaldi's three silence probabilities
            fields = fields[3:]
    phones = _attach_tones(
        [field for field in fields if field not in ("‿", ".", "ˈ", "ˌ", "⁽ʷ", "⁾")]
    )
    if not phones:
        raise ValueError("has no phones")
    return Pronunciation(phones, probability)


def _is_decimal(field: str) -> bool:
    return not field.isdecimal() and bool(_NUMBER.fullmatch(field))


def _attach_tones(fields: list[str]) -> tuple[str, ...]:
    """WikiPron writes a tone after its syllable, as if it were a phone: move it to the syllable's vowels."""
    phones: list[str] = []
    start = 0
    for field in fields:
        if field[0] in TONE_LETTERS:
            phones[start:] = [
                phone + field if is_vowel(phone) and not tone_of(phone) else phone
                for phone in phones[start:]
            ]
            start = len(phones)
        else:
            phones.append(field)
    return tuple(phones)
