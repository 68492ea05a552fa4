"""`asrkit phones`: which phones a pool's languages share, and which best cover a target."""

import argparse
import json
import sys
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path

from asrkit.corpora.config import CorpusConfig
from asrkit.corpora.sources import list_corpus, pool_folders
from asrkit.errors import AsrkitError
from asrkit.files import read_lines, write_json
from asrkit.languages.registry import find_language, make_language
from asrkit.lexicon.build import phone_strings
from asrkit.parallel import progress
from asrkit.phonetics.coverage import (
    WIDTHS,
    Coverage,
    UnitSet,
    coverage_matrix,
    greedy_sources,
    sharing_by_size,
    unit_set,
)
from asrkit.phonetics.ipa import SILENCE, Phones

SHOWN_SOURCES = 8


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pool", help="a folder with a corpus folder for each language code")
    parser.add_argument("--target", help="a language of the pool, a corpus folder or a text file")
    parser.add_argument("--lang", help="the target's language, if it is not named after it")
    parser.add_argument(
        "--context", choices=WIDTHS, default="triphone", help="what the coverage matrix counts"
    )
    parser.add_argument("--out", type=Path, help="write the plots and phones.json to this folder")
    parser.add_argument("--json", action="store_true", help="print JSON in place of tables")
    parser.add_argument("--encoding", help="the transcripts' encoding, where it cannot be told")


def run(args: argparse.Namespace) -> None:
    folders = pool_folders(args.pool)
    target = ""
    spoken = []
    if args.target:
        path = folders.get(args.target, Path(args.target))
        if not path.exists():
            raise AsrkitError(
                "is neither a language of the pool nor a path.",
                f"The pool has {', '.join(folders)}.",
                path,
            )
        target = args.lang or path.resolve().name.partition(".")[0]
        spoken = _read(path, target, args.encoding)
        target = find_language(target).code
        folders = {
            code: folder for code, folder in folders.items() if find_language(code).code != target
        }
        if not folders:
            raise AsrkitError(
                "has no language but the target.", "Add corpora of other languages.", args.pool
            )
    pool = {
        code: _read(folders[code], code, args.encoding) for code in progress(folders, "reading")
    }
    units = unit_set(pool)
    sharing = sharing_by_size(pool)
    matrix = coverage_matrix(pool, WIDTHS[args.context])
    choices = {
        name: greedy_sources(spoken, pool, width) for name, width in WIDTHS.items() if target
    }
    lacking = sorted(set().union(*spoken) - units.languages.keys() - {SILENCE})
    results = {
        "units": units.languages,
        "polyphonemes": units.polyphonemes,
        "monophonemes": units.monophonemes,
        "share_factor": units.share_factor,
        "sharing": [point._asdict() for point in sharing],
        "context": args.context,
        "matrix": {
            row: {code: cell._asdict() for code, cell in cells.items()}
            for row, cells in matrix.items()
        },
        "target": target or None,
        "uncovered": lacking,
        "greedy": {
            name: [{"add": code, **cell._asdict()} for code, cell in steps]
            for name, steps in choices.items()
        },
    }
    if args.json:
        print(json.dumps(results, ensure_ascii=False))
    else:
        _print_units(units)
        _print_matrix(matrix, args.context)
        if target:
            _print_choices(choices, target, lacking)
    if args.out:
        from asrkit.phonetics.plots import plot_greedy, plot_matrix, plot_sharing

        write_json(args.out / "phones.json", results)
        plot_sharing(sharing, args.out / "sharing.png")
        plot_matrix(matrix, args.context, args.out / "matrix.png")
        if target:
            plot_greedy(choices, target, args.out / "coverage.png")


def _read(path: Path, lang: str, encoding: str | None) -> list[Phones]:
    """The phones of a text file, or of a corpus's transcripts apart from dev and test."""
    language = make_language(find_language(lang))
    if path.is_dir():
        entries = list_corpus(CorpusConfig(root=str(path), encoding=encoding)).entries
        sentences = [entry.text for entry in entries if entry.split not in ("dev", "test")]
    else:
        sentences = list(read_lines(path, encoding))
    strings, missing = phone_strings(sentences, language)
    if not set().union(*strings) - {SILENCE}:
        raise AsrkitError(
            f"has no training text that {lang} can pronounce.", "Check its language.", path
        )
    if missing:
        print(
            f"warning: {path}: {missing} words have no pronunciation and count as silence",
            file=sys.stderr,
        )
    return strings


def _print_units(units: UnitSet) -> None:
    shared = units.polyphonemes
    total = len(units.languages)
    print(
        f"{len(units.monophonemes)} languages, {total} phones, "
        f"share factor {units.share_factor:.2f}"
    )
    print(f"\n{len(shared)} polyphonemes, by how many languages share them")
    for count, phones in groupby(shared, lambda phone: len(units.languages[phone])):
        print(f"{count:>6} ", *phones)
    print(f"\n{total - len(shared)} monophonemes")
    for code, own in units.monophonemes.items():
        if own:
            print(f"{code:>6} ", *own)


def _print_matrix(matrix: Mapping[str, Mapping[str, Coverage]], context: str) -> None:
    for index, kind in enumerate(Coverage._fields):
        print(f"\n{context.capitalize()} {kind} of each row's language that each column's has (%)")
        print(" " * 6, *(f"{code:>3}" for code in matrix))
        for row, cells in matrix.items():
            print(
                f"{row:>6}",
                *(f"{100 * cell[index]:{max(3, len(code))}.0f}" for code, cell in cells.items()),
            )


def _print_choices(
    choices: Mapping[str, Sequence[tuple[str, Coverage]]], target: str, lacking: Sequence[str]
) -> None:
    print(
        f"\nCoverage of {target} as the best next language is added (% of types, % of occurrences)"
    )
    print(*(f"{name:>20}" for name in choices))
    steps = list(zip(*choices.values(), strict=True))
    for step in [*steps[:SHOWN_SOURCES], [("all", covered) for _, covered in steps[-1]]]:
        print(
            *(
                f"{code:>8}{100 * cell.types:6.1f}{100 * cell.occurrences:6.1f}"
                for code, cell in step
            )
        )
    print(f"\nPhones of {target} that no source has:", *lacking or ["none"])
