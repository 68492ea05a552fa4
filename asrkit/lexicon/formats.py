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
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.files import atomic_write, read_lines
from asrkit.languages.language import Language
from asrkit.lexicon.lexicon import Lexicon, Pronunciation, distinct
from asrkit.phonetics.ipa import SILENCE, TONE_LETTERS, is_vowel, tone_of
from asrkit.text.marks import JOINER

log = logging.getLogger(__name__)

_HOW = "Write a word, a tab or a space, then its phones with spaces between them."
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?")
_GLOBALPHONE = re.compile(r"(\{[^{}]+\}|[^{}\s]+)\s+\{((?:[^{}]|\{[^{}]+\})*)\}")
_HEADER = re.compile(r"(word|headword|orthography|spelling)s?\W+(prob\w*\W+)?(pron\w*|phone\w*|ipa|transcription)\W*")
_NOISES = {"sil", "spn", "nsn", SILENCE, "<unk>", "<eps>"}


def read_lexicon(path: str | Path, language: Language | None = None, encoding: str | None = None) -> Lexicon:
    """Read a lexicon in any of the formats. With a `language`, words are normalised as its text is.

    An entry of several words becomes one token, `hà_nội`. Entries for silence and noise are left out.
    """
    lines = [(number, line.strip()) for number, line in enumerate(read_lines(path, encoding), 1)]
    lines = [(number, line) for number, line in lines if line.strip(',;"\t ') and not _is_comment(line)]
    header = next((index for index, (_, line) in enumerate(lines[:5]) if _HEADER.fullmatch(line.lower())), -1)
    lines = lines[header + 1 :]
    delimiter = _delimiter([line for _, line in lines])
    rows = []
    for number, line in lines:
        try:
            rows.append((number, *_split(line, delimiter)))
        except (ValueError, csv.Error) as error:
            raise AsrkitError(f"{line[:60]!r} {error}.", _HOW, path, number) from error
    # X-SAMPA has phones named 2 and 9, so a whole number is a probability only if every line has a number.
    weighted = all(len(fields) > 1 and _NUMBER.fullmatch(fields[0]) for _, _, fields in rows)
    entries: dict[str, list[Pronunciation]] = {}
    skipped = 0
    for number, word, fields in rows:
        try:
            variant = _pronunciation(fields, weighted)
        except ValueError as error:
            raise AsrkitError(f"{word[:60]!r} {error}.", _HOW, path, number) from error
        token = JOINER.join(language.normalize(word) if language else word.split())
        if token and not all(phone.lower() in _NOISES for phone in variant.phones):
            entries.setdefault(token, []).append(variant)
        else:
            skipped += 1
    if not entries:
        raise AsrkitError("holds no pronunciations.", _HOW, path)
    if skipped:
        log.info("%s: left out %d entries for silence, noise or punctuation", path, skipped)
    return {word: distinct(variants) for word, variants in entries.items()}


def write_lexicon(lexicon: Lexicon, path: str | Path) -> None:
    """Write `word<TAB>phones` lines, with a column of probabilities between if any is not 1."""
    weighted = any(variant.probability != 1 for variants in lexicon.values() for variant in variants)
    with atomic_write(path) as file:
        for word, variants in lexicon.items():
            for phones, probability in variants:
                print(word, *[float(probability)] * weighted, " ".join(phones), sep="\t", file=file)


def _is_comment(line: str) -> bool:
    return line.startswith((";;;", "##", "# ")) and "\t" not in line


def _delimiter(lines: list[str]) -> str:
    """The comma or semicolon that follows the word on most lines, if a spreadsheet wrote them."""
    for mark in ",;":
        if 2 * sum(bool(re.match(rf'("[^"]+"|[^\s{mark}]+){mark}', line)) and "\t" not in line for line in lines) > len(
            lines
        ):
            return mark
    return ""


def _split(line: str, delimiter: str) -> tuple[str, list[str]]:
    """A line's word, without its variant number, and the fields after it."""
    line = unicodedata.normalize("NFC", line.replace("\u200b", ""))
    if match := _GLOBALPHONE.fullmatch(line):
        word, fields = match[1].strip("{}"), _globalphone(match[2])
    elif line.startswith("{") and line.count("{") > 1:
        raise ValueError("has braces that do not match")
    else:
        word, *rest = next(csv.reader([line], delimiter=delimiter)) if delimiter else _columns(line)
        fields = re.sub(r"\s#\s.*", "", " ".join(rest)).split()
    return _VARIANT.sub("", word.strip()), fields


def _columns(line: str) -> list[str]:
    if "\t" not in line:
        return line.split() or [""]
    return [re.sub(r'^"(.+)"$', r"\1", cell.strip()) for cell in line.split("\t")]


def _globalphone(body: str) -> list[str]:
    units = [unit.strip("{}").split() for unit in re.findall(r"\{[^{}]+\}|[^{}\s]+", body)]
    return [unit[0] + "".join(f"_{tag}" for tag in unit[1:] if re.fullmatch(r"T\d", tag)) for unit in units if unit]


def _pronunciation(fields: list[str], weighted: bool) -> Pronunciation:
    probability = 1.0
    if fields and (weighted or _is_decimal(fields[0])):
        probability, fields = float(fields[0].replace(",", ".")), fields[1:]
        if not 0 < probability <= 1:
            raise ValueError(f"has the probability {probability:g}, which is not above 0 and at most 1")
        if len(fields) > 3 and all(map(_is_decimal, fields[:3])):  # Kaldi's three silence probabilities
            fields = fields[3:]
    phones = _attach_tones([field for field in fields if field not in ("‿", ".", "ˈ", "ˌ", "⁽ʷ", "⁾")])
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
                phone + field if is_vowel(phone) and not tone_of(phone) else phone for phone in phones[start:]
            ]
            start = len(phones)
        else:
            phones.append(field)
    return tuple(phones)
