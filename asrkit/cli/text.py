"""`asrkit text`: turn web pages or raw text into language-model text."""

import argparse
import sys
from collections.abc import Callable
from contextlib import nullcontext
from itertools import chain, pairwise
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.files import atomic_write, read_lines, write_json
from asrkit.languages.language import Language
from asrkit.languages.registry import find_language, make_language
from asrkit.text.chain import INPUT, Sizes, run_chain
from asrkit.text.config import CleaningConfig
from asrkit.text.document import Document, corpus_writer
from asrkit.text.sources import Reader
from asrkit.text.steps import make_steps, spelt_like


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    default = CleaningConfig()
    add(
        "inputs",
        nargs="*",
        type=Path,
        metavar="INPUT",
        help="text, HTML, a corpus file, a folder, or - for stdin",
    )
    add("--lang", required=True, help="a language's code or file")
    add("-o", "--output", type=Path, help="a sentence on each line (default: standard output)")
    add(
        "--corpus", type=Path, help="also write the documents with their sources, as .xml or .jsonl"
    )
    add("--report", type=Path, help="also write what each step removed, as JSON")
    add("--urls", type=Path, help="a list of pages to fetch")
    add(
        "--delay",
        type=_up_to(3600),
        default=1.0,
        help="least seconds between requests to a site (default: 1)",
    )
    add("--steps", default=",".join(default.steps), help="in order (default: %(default)s)")
    add(
        "--repeat-pages",
        type=int,
        default=default.repeat_pages,
        help="pages that make a block a repeat (%(default)s)",
    )
    add(
        "--sample",
        type=Path,
        help="clean text of the language, from which foreign spellings are told",
    )
    add(
        "--max-foreign",
        type=_up_to(1),
        default=default.max_foreign,
        help="share of a sentence (%(default)s)",
    )
    add("--vocabulary", type=Path, help="a word list: keep only sentences made of its words")
    add(
        "--max-unknown",
        type=_up_to(1),
        default=default.max_unknown,
        help="share of a sentence (%(default)s)",
    )
    add("--encoding", help="of the inputs, where it cannot be told")


def run(args: argparse.Namespace) -> None:
    if not args.inputs and not args.urls:
        raise AsrkitError(
            "there is nothing to read.", "Name files or folders, - for standard input, or --urls."
        )
    language = make_language(find_language(args.lang))
    names = args.steps.replace(",", " ").split()
    for option, step in (("vocabulary", "vocabulary"), ("sample", "foreign")):
        if getattr(args, option) and step not in names:
            raise AsrkitError(
                f"--{option} has no effect without the step {step}.", "Add it to --steps."
            )
    steps = make_steps(
        CleaningConfig(names, args.repeat_pages, args.max_foreign, args.max_unknown),
        language.normalize,
        spelt_like(_words(args.sample, language, args.encoding))
        if args.sample
        else _native_test(language),
        _words(args.vocabulary, language, args.encoding, first_column=True)
        if args.vocabulary
        else None,
    )
    reader = Reader(args.encoding)
    documents = chain(
        *map(reader.read, args.inputs), reader.fetch(args.urls, args.delay) if args.urls else ()
    )
    with (
        atomic_write(args.output) if args.output else nullcontext(sys.stdout) as output,
        corpus_writer(args.corpus) if args.corpus else nullcontext() as keep,
    ):

        def write(document: Document) -> None:
            output.write("\n".join(document.blocks) + "\n")
            if keep:
                keep(document)

        sizes = run_chain(documents, steps, write)
        if not sizes[INPUT]["words"]:
            raise AsrkitError(
                "no text could be read.", next(iter(reader.skipped), "The inputs are empty.")
            )
    _print_report(sizes, len(reader.skipped))
    if args.report:
        write_json(args.report, {"left_after": sizes, "skipped": reader.skipped})


def _up_to(highest: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 <= (value := float(text)) <= highest:
            raise argparse.ArgumentTypeError(f"{text} is not between 0 and {highest}")
        return value

    return number


def _native_test(language: Language) -> Callable[[str], bool]:
    """A language that parses syllables knows its own; any other accepts what it can pronounce."""
    if language.config.unit == "syllable" and language.config.kind != "generic":
        return lambda word: language.tone(word) is not None
    return lambda word: bool(language.pronounce(word))


def _words(
    path: Path, language: Language, encoding: str | None, first_column: bool = False
) -> set[str]:
    lines = (
        line.partition("\t")[0] if first_column else line for line in read_lines(path, encoding)
    )
    if not (words := {word for line in lines for word in language.normalize(line)}):
        raise AsrkitError("has no words.", "Check the file, and --lang.", path)
    return words


def _print_report(sizes: Sizes, skipped: int) -> None:
    row = "{:<12}{:>12}{:>12}{:>14}{:>14}".format
    lines = [row("left after", "documents", "blocks", "words", "change")]
    for before, name in pairwise([INPUT, *sizes]):
        change = sizes[name]["words"] - sizes[before]["words"]
        counts = (f"{sizes[name][unit]:,}" for unit in ("documents", "blocks", "words"))
        lines.append(row(name, *counts, f"{change:+,}" if change else ""))
    if skipped:
        lines.append(f"files or pages skipped: {skipped:,}")
    print(*lines, sep="\n", file=sys.stderr)
