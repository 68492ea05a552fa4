"""`asrkit score REF HYP`: count the errors of hypotheses."""

import argparse
import gc
import json
import sys
import unicodedata
from collections.abc import Callable

from asrkit.scoring.errors import UNITS, Score, Tally, rewrite, score
from asrkit.scoring.transcripts import read_speakers, read_transcripts


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("ref", metavar="REF", help="references: Kaldi text, TRN or .stm")
    parser.add_argument("hyp", metavar="HYP", help="hypotheses: Kaldi text, TRN or .ctm")
    parser.add_argument(
        "--lang", help="normalise both sides as this language, and count in its usual unit"
    )
    parser.add_argument(
        "--unit", choices=UNITS, help="what to count; with --lang, phones come from its G2P"
    )
    parser.add_argument(
        "--case-sensitive", action="store_true", help="without --lang: let letter case matter"
    )
    parser.add_argument(
        "--speakers", metavar="UTT2SPK", help="a file of utterance ids and their speakers"
    )
    parser.add_argument("--encoding", help="of the files, where it cannot be detected")
    parser.add_argument(
        "--alignments", action="store_true", help="also show each utterance's alignment"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> None:
    gc.disable()  # scoring makes millions of small objects and no cycles, so collecting would double its time
    try:
        _score(args)
    finally:
        gc.enable()


def _score(args: argparse.Namespace) -> None:
    unit, tokenize = _tokenizer(args)
    pair = read_transcripts(args.ref, args.hyp, args.encoding)
    refs, hyps = (
        {name: rewrite(items, tokenize) for name, items in side.items()}
        for side in (pair.refs, pair.hyps)
    )
    result = score(
        refs,
        hyps,
        unit,
        read_speakers(args.speakers, args.encoding) if args.speakers else pair.speakers,
    )
    if result.missing:
        print(
            f"warning: {result.missing} references have no hypothesis and count as deleted",
            file=sys.stderr,
        )
    if result.unmatched:
        print(
            f"warning: {result.unmatched} hypotheses have no reference and are not scored",
            file=sys.stderr,
        )
    if args.json:
        aligned = (
            {"alignments": {each.id: each.alignment for each in result.utterances}}
            if args.alignments
            else {}
        )
        print(json.dumps(result.as_dict() | aligned, ensure_ascii=False))
        return
    if args.alignments:
        _print_alignments(result)
    _print_summary(result)


def _tokenizer(args: argparse.Namespace) -> tuple[str, Callable[[list[str]], list[str]]]:
    """The unit to count, and the function that prepares both sides' words for it."""
    if args.lang is None:
        fold = str if args.case_sensitive or args.unit == "phone" else str.lower
        return args.unit or "word", lambda words: unicodedata.normalize(
            "NFC", fold(" ".join(words))
        ).split()
    from asrkit.languages.registry import find_language, make_language

    language = make_language(find_language(args.lang))

    def normalize(words: list[str]) -> list[str]:
        return language.normalize(" ".join(words))

    def phones(words: list[str]) -> list[str]:
        return [
            phone
            for word in normalize(words)
            for phone in next(iter(language.pronounce(word)), (word,))
        ]

    return args.unit or language.config.unit, phones if args.unit == "phone" else normalize


def _print_summary(result: Score) -> None:
    low, high = result.interval
    print(
        f"{result.unit} error rate {result.error_rate:.2f}% (95% interval {low:.2f} to {high:.2f})\n"
    )
    rows = [*result.by_speaker().items(), ("all", result.tally)]
    width = max(len("speaker"), *(len(name) for name, _ in rows))
    headings = ("reference", "correct", "substituted", "deleted", "inserted", "errors", "rate")
    print("speaker".ljust(width) + "".join(f"{heading:>12}" for heading in headings))
    for name, tally in rows:
        print(name.ljust(width) + _row(tally))
    if confusions := result.confusions(10):
        print("\ncommonest errors (reference -> hypothesis)")
        for edit, count in confusions:
            print(f"{count:6}  {edit.ref or '*'} -> {edit.hyp or '*'}")


def _row(tally: Tally) -> str:
    return (
        "".join(f"{count:12}" for count in (tally.ref_len, *tally, tally.errors))
        + f"{tally.error_rate:12.2f}"
    )


def _print_alignments(result: Score) -> None:
    for utterance in result.utterances:
        columns = [
            (edit.ref or "*", edit.hyp or "*", edit.kind.replace("C", ""))
            for edit in utterance.alignment
        ]
        print(utterance.id)
        for row, label in enumerate(("ref", "hyp", "   ")):
            print(
                " ".join(
                    [label, *(column[row].ljust(max(map(len, column))) for column in columns)]
                ).rstrip()
            )
        print()
