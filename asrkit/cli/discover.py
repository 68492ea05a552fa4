"""asrkit discover PHONES TRANSLATIONS OUT"""

import argparse
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from asrkit.discovery.config import METHODS, DiscoveryConfig, validate
from asrkit.errors import AsrkitError

SUMMARY_VERSION = 1


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("phones", metavar="PHONES", help="a line of phones, split by spaces, for each utterance")
    add(
        "translations",
        metavar="TRANSLATIONS",
        nargs="+",
        help="one or more files with a translation of each line",
    )
    add(
        "out",
        metavar="OUT",
        type=Path,
        help="the folder for segmented.txt, words.txt, lexicon.tsv and glosses.tsv",
    )
    add(
        "--reference",
        metavar="FILE",
        help="the true segmentation, in the format of segmented.txt; only for scoring",
    )
    add("--encoding", help="of the input files, if it cannot be detected")
    add(
        "--method",
        choices=METHODS,
        help="paper is Model 3P and DBSCAN; hmm suits very noisy phones (default: %(default)s)",
    )
    add("--max-word-length", type=int, metavar="N", help="in phones (default: %(default)s)")
    add(
        "--iterations",
        type=int,
        metavar="N",
        help="of EM for each alignment model (default: %(default)s)",
    )
    add(
        "--sweeps",
        type=int,
        metavar="N",
        help="joint: passes of the word sampler (default: by the amount of data)",
    )
    add(
        "--epsilon",
        type=int,
        metavar="N",
        help="paper: DBSCAN's radius in edits (default: %(default)s)",
    )
    add("--min-points", type=int, metavar="N", help="paper: DBSCAN's minPts (default: %(default)s)")
    add("--seed", type=int, metavar="N", help="(default: %(default)s)")
    parser.set_defaults(**asdict(DiscoveryConfig()))


def run(args: argparse.Namespace) -> None:
    from asrkit.discovery.discover import discover
    from asrkit.discovery.formats import (
        read_phones,
        read_segmentation,
        read_translation,
        write_discovery,
    )
    from asrkit.discovery.measures import check_same_phones, score_lexicon, score_segmentation
    from asrkit.files import write_json

    settings = {field.name: getattr(args, field.name) for field in fields(DiscoveryConfig)}
    config = DiscoveryConfig(**settings)
    validate(config)
    phones = read_phones(args.phones, args.encoding)
    translations = [read_translation(path, phones, args.encoding) for path in args.translations]
    if args.reference:
        reference = read_segmentation(args.reference, args.encoding)
        check_same_phones(reference, phones, args.reference)
    if args.out.is_file():
        raise AsrkitError("is a file.", "The last argument is the folder to write to.", args.out)
    args.out.mkdir(parents=True, exist_ok=True)

    found = discover(phones, translations, config)
    write_discovery(found, args.out)
    words = sum(map(len, found.corpus))
    summary: dict[str, Any] = {
        "version": SUMMARY_VERSION,
        "config": asdict(config),
        "lines": len(phones),
        "words": words,
        "entries": len(found.lexicon),
        "perplexities": found.perplexities,
    }
    print(f"{args.out}: {words} words in {len(phones)} lines, {len(found.lexicon)} lexicon entries")
    if args.reference:
        text = [[" ".join(word) for word in line] for line in reference]
        dictionary = {" ".join(word): word for line in reference for word in line}
        summary["segmentation"] = asdict(score_segmentation(reference, found.segmentation))
        summary["lexicon"] = asdict(score_lexicon(found.lexicon.values(), dictionary, text))
        for name, value in (summary["segmentation"] | summary["lexicon"]).items():
            if isinstance(value, float):
                print(f"{name:<24}{value:6.2f}")
    write_json(args.out / "summary.json", summary)
