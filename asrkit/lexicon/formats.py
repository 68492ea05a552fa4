"""Lexicon files: CMU, Kaldi, MFA, WikiPron, GlobalPhone, spreadsheets, LIFT and Toolbox.

HELLO(2)  HH EH0 L OW1               CMU, with ;;; and # comments
hello 0.4 h ə l oʊ                   Kaldi and MFA; any line may have a probability
hello<TAB>h ə l oʊ                   WikiPron; the word may hold spaces
hello<TAB>/həˈloʊ/, /hɛˈloʊ/         IPA without spaces, with or without the slashes
{hello} {{h WB} e l {o T1 WB}}       GlobalPhone; the last phone is read as o_T1
"""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.files import atomic_write, read_lines
from asrkit.languages.language import Language
from asrkit.lexicon.dictionaries import is_toolbox, is_xml, read_lift, read_toolbox
from asrkit.lexicon.entries import (
    Entry,
    is_enclosed,
    is_syllable,
    spaced_phones,
    transcriptions,
    unspaced_phones,
)
from asrkit.lexicon.lexicon import Lexicon, Pronunciation, distinct
from asrkit.lexicon.rows import HOW, Row, read_rows
from asrkit.phonetics.ipa import Phones, segments
from asrkit.text.marks import JOINER
from asrkit.workbooks import read_workbook

log = logging.getLogger(__name__)

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?")
_SILENCE_NUMBERS = 3  # Kaldi's and MFA's, after the pronunciation's own probability
_NOISES = {"sil", "spn", "nsn"}
# <sil>, <eps>, <s> and #0 mean something else to graphs and language models.
_RESERVED = re.compile(r"<.+>|#\d+")
_LETTER_FILE = re.compile(r"letters?.?(to|2).?sounds?", re.IGNORECASE)
_AS_LANGUAGE = "Give a letter-to-sound file as the language: lang=FILE, or --lang FILE."
_FEWEST_TO_JUDGE = 10  # entries, before their shape is worth a warning


def read_lexicon(
    path: str | Path, language: Language | None = None, encoding: str | None = None
) -> Lexicon:
    """Read a lexicon in any of the formats. With a `language`, words are normalised as its text is.

    An entry of several words becomes one token, `hà_nội`. Entries for silence and noise are left
    out, and so are a dictionary's words that have no pronunciation.
    """
    return as_lexicon(read_entries(path, encoding), language, path)


def read_entries(path: str | Path, encoding: str | None = None) -> list[Entry]:
    """The entries of a lexicon in any of the formats, with their words as they are written."""
    if _LETTER_FILE.search(Path(path).name):
        raise AsrkitError("is named as a letter-to-sound file, not a lexicon.", _AS_LANGUAGE, path)
    if Path(path).suffix.lower() == ".xlsx":
        return _listed_entries(_sheet_lines(Path(path)), path)
    lines = [line.replace("\u200b", "") for line in read_lines(path, encoding)]
    if is_xml(lines):
        return read_lift(lines, path)
    if is_toolbox(lines):
        return read_toolbox(lines, path)
    return _listed_entries(list(enumerate(lines, 1)), path)


def as_lexicon(entries: Sequence[Entry], language: Language | None, path: str | Path) -> Lexicon:
    """The pronunciations of `entries`, which come from `path`, under their normalised words."""
    variants: dict[str, list[Pronunciation]] = {}
    skipped = 0
    for entry in entries:
        if entry.pronunciation is None:
            continue
        token = JOINER.join(language.normalize(entry.word) if language else entry.word.split())
        if not token or is_noise(entry):
            skipped += 1
        elif reserved := next(filter(_RESERVED.fullmatch, entry.pronunciation.phones), None):
            raise AsrkitError(
                f"{entry.word[:60]!r} has the phone {reserved[:60]}, which is a reserved symbol.",
                "Take it out, or give the phone a name that is not like <x> or #1.",
                path,
                entry.line,
            )
        else:
            variants.setdefault(token, []).append(entry.pronunciation)
    unsaid = sum(entry.pronunciation is None for entry in entries)
    if not variants and not unsaid:
        raise AsrkitError("holds no pronunciations.", HOW, path)
    if unsaid:
        log.warning("%s: %d words have no pronunciation, and are left to the G2P", path, unsaid)
    if skipped:
        log.info("%s: left out %d entries for silence, noise or punctuation", path, skipped)
    return {word: distinct(said) for word, said in variants.items()}


def is_noise(entry: Entry) -> bool:
    """Whether the entry is for silence or noise, as `!SIL sil` is."""
    if entry.pronunciation is None:
        return False
    phones = entry.pronunciation.phones
    return all(phone.lower() in _NOISES or _RESERVED.fullmatch(phone) for phone in phones)


def write_lexicon(lexicon: Lexicon, path: str | Path) -> None:
    """Write `word<TAB>phones` lines, with a column of probabilities between if any is not 1."""
    weighted = any(
        variant.probability != 1 for variants in lexicon.values() for variant in variants
    )
    with atomic_write(path) as file:
        for word, variants in lexicon.items():
            for phones, probability in variants:
                weight = [float(probability)] if weighted else []
                print(word, *weight, " ".join(phones), sep="\t", file=file)


@dataclass(frozen=True)
class _Line:
    """A row whose numbers are told from its phones."""

    row: Row
    probability: float
    fields: list[str]


def _sheet_lines(path: Path) -> list[tuple[int, str]]:
    """A workbook's first sheet, as tab-separated text."""
    rows = next(filter(None, read_workbook(path).values()), [])
    return [(number, "\t".join(cells)) for number, cells in rows]


def _listed_entries(numbered_lines: list[tuple[int, str]], path: str | Path) -> list[Entry]:
    """The entries of a lexicon that has one on each line."""
    rows = _complete_rows(list(read_rows(numbered_lines, path)), path)
    lines = _weighed(rows, path)
    unspaced = _unspaced_lines(lines)
    entries = []
    not_ipa = []
    for line in lines:
        row = line.row
        variants = _variants(line, row.line in unspaced)
        if not any(variants) and (row.line in unspaced or is_enclosed(" ".join(line.fields))):
            not_ipa.append(row)
        elif not any(variants):
            raise AsrkitError(f"{row.word[:60]!r} has no phones.", HOW, path, row.line)
        entries += [
            Entry(row.line, row.word, Pronunciation(phones, line.probability))
            for phones in variants
            if phones
        ]
    if not_ipa and len(not_ipa) >= len(entries):
        cause = (
            f"{not_ipa[0].word[:60]!r} has phones that are not IPA, with no spaces to part them."
        )
        raise AsrkitError(cause, HOW, path, not_ipa[0].line)
    _warn_of_rows(not_ipa, "whose phones are not IPA and have no spaces between them", path)
    _warn_of_shape(entries, path)
    return entries


def _complete_rows(rows: list[Row], path: str | Path) -> list[Row]:
    """`rows` without those of a table that lack their word or their phones."""
    complete = []
    incomplete = []
    for row in rows:
        only_weight = len(row.cells) == 1 and _is_decimal(row.cells[0])
        if row.in_table and (not row.word or not row.cells or only_weight):
            incomplete.append(row)
        else:
            complete.append(row)
    if complete:
        _warn_of_rows(incomplete, "with an empty cell", path)
    return complete


def _warn_of_rows(rows: list[Row], why: str, path: str | Path) -> None:
    if rows:
        lines = ", ".join(str(row.line) for row in rows[:5]) + (", ..." if rows[5:] else "")
        log.warning("%s: left out %d rows %s (line %s)", path, len(rows), why, lines)


def _warn_of_shape(entries: list[Entry], path: str | Path) -> None:
    """A lexicon in which words are single phones is probably something else."""
    single = [
        entry for entry in entries if entry.pronunciation and not entry.pronunciation.phones[1:]
    ]
    if len(entries) < _FEWEST_TO_JUDGE or len(single) < 0.9 * len(entries):
        return
    are_letters = 2 * sum(len(entry.word) == 1 for entry in single) > len(single)
    log.warning(
        "%s: nearly every word is one phone. %s", path, _AS_LANGUAGE if are_letters else HOW
    )


def _weighed(rows: list[Row], path: str | Path) -> list[_Line]:
    """Each row with its probability, which is 1 where the row has none."""
    all_fields = [row.fields for row in rows]
    numbers = [fields[0] for fields in all_fields if fields[1:] and _NUMBER.fullmatch(fields[0])]
    # X-SAMPA has phones named 1, 2 and 9, so the other lines must tell what a whole number is.
    whole_weights = set()
    if 2 * len(numbers) > len(rows):
        whole_weights = set(numbers)
    elif any(map(_is_decimal, numbers)):
        one_is_phone = any("1" in _without_numbers(fields) for fields in all_fields)
        whole_weights = set() if one_is_phone else {"1"}
    lines = []
    for row, fields in zip(rows, all_fields, strict=True):
        count = _count_numbers(row, fields, whole_weights)
        probability = float(fields[0].replace(",", ".")) if count else 1.0
        if not 0 < probability <= 1:
            cause = f"has the probability {probability:g}, which is not above 0 and at most 1"
            raise AsrkitError(f"{row.word[:60]!r} {cause}.", HOW, path, row.line)
        if stray := next(filter(_is_decimal, fields[count:]), None):
            cause = f"{row.word[:60]!r} has the number {stray[:20]} among its phones."
            raise AsrkitError(cause, "Put a probability before the phones.", path, row.line)
        lines.append(_Line(row, probability, fields[count:]))
    return lines


def _count_numbers(row: Row, fields: list[str], whole_weights: set[str]) -> int:
    """How many of the row's first `fields` are probabilities."""
    numbers = fields[: len(fields) - len(_without_numbers(fields))]
    if not numbers:
        return 0
    columns = row.cells[:-1]
    if len(columns) in (1, 1 + _SILENCE_NUMBERS) and columns == numbers[: len(columns)]:
        return len(columns)  # each has a column of its own
    decimals = [index for index, number in enumerate(numbers) if _is_decimal(number)]
    if not decimals:
        return 1 if numbers[0] in whole_weights and fields[1:] else 0
    has_silence = decimals[-1] > 0 and len(fields) > len(numbers) > _SILENCE_NUMBERS
    return len(numbers) if has_silence else decimals[-1] + 1


def _without_numbers(fields: list[str]) -> list[str]:
    """`fields` without as many leading numbers as could be probabilities."""
    count = 0
    while count < min(len(fields), 1 + _SILENCE_NUMBERS) and _NUMBER.fullmatch(fields[count]):
        count += 1
    return fields[count:]


def _is_decimal(field: str) -> bool:
    return not field.isalpha() and not field.isdecimal() and bool(_NUMBER.fullmatch(field))


def _unspaced_lines(lines: list[_Line]) -> set[int]:
    """The numbers of the lines whose IPA has no spaces between its phones."""
    syllabic = cache(is_syllable)
    whole_words = []
    spaced_units: set[str] = set()
    for line in lines:
        text = " ".join(line.fields)
        first = (transcriptions(text) or [""])[0].split() if set(text) & set(",;~") else line.fields
        is_short = len(first) <= len(line.row.word.split()) and text.lower() not in _NOISES
        if is_short and any(map(syllabic, first)):
            whole_words.append(line)
        elif len(first) > 1:
            spaced_units.update(first)
    sounded = [line for line in lines if " ".join(line.fields).lower() not in _NOISES]
    if 2 * len(whole_words) > len(sounded):
        return {line.row.line for line in sounded}
    if any(map(syllabic, spaced_units)):
        return set()  # units such as pinyin's `ang`
    return {line.row.line for line in whole_words if len(segments(line.fields[0])) > 2}


def _variants(line: _Line, unspaced: bool) -> list[Phones]:
    text = " ".join(line.fields)
    if not unspaced and not is_enclosed(text):
        return [spaced_phones(line.fields)]
    variants = []
    for variant in transcriptions(text):
        fields = variant.split()
        is_spaced = len(fields) > len(line.row.word.split()) and not any(map(is_syllable, fields))
        variants.append(spaced_phones(fields) if is_spaced else unspaced_phones(variant))
    return variants
