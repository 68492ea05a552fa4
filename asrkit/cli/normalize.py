"""`asrkit normalize`: one line out for each line in."""

import argparse
from collections.abc import Callable

from asrkit.files import read_lines
from asrkit.languages.registry import find_language, make_language
from asrkit.lexicon.spelling import with_lexicon_spelling


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", default="-", help="text; standard input by default")
    parser.add_argument(
        "--lang", required=True, help="a language's code, YAML file or letter-to-sound file"
    )
    parser.add_argument("--lexicon", help="keep the letters and words of this file, as a run does")
    parser.add_argument("--encoding", help="the file's encoding, where it cannot be told")
    parser.add_argument(
        "--notation",
        action="append",
        default=[],
        help="for Arabic: buckwalter to write that, from-buckwalter to read it; may be given twice",
    )


def run(args: argparse.Namespace) -> None:
    config = with_lexicon_spelling(find_language(args.lang), args.lexicon, args.encoding)
    language = make_language(config)
    read: Callable[[str], str] = str
    write: Callable[[str], str] = str
    for name in args.notation:
        if name.startswith("from-"):
            read = language.notation(name)
        else:
            write = language.notation(name)
    for line in read_lines(args.file, args.encoding):
        print(write(" ".join(language.normalize(read(line)))))
