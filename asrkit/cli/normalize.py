"""`asrkit normalize`: one line out for each line in."""

import argparse
from collections.abc import Callable

from asrkit.files import read_lines
from asrkit.languages.registry import find_language, make_language


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", default="-", help="text; standard input by default")
    parser.add_argument("--lang", required=True, help="a language's code or YAML file")
    parser.add_argument("--encoding", help="the file's encoding, where it cannot be told")
    parser.add_argument(
        "--notation",
        action="append",
        default=[],
        help="for Arabic: buckwalter to write that, from-buckwalter to read it; may be given twice",
    )


def run(args: argparse.Namespace) -> None:
    language = make_language(find_language(args.lang))
    read: Callable[[str], str] = str
    write: Callable[[str], str] = str
    for name in args.notation:
        if name.startswith("from-"):
            read = language.notation(name)
        else:
            write = language.notation(name)
    for line in read_lines(args.file, args.encoding):
        print(write(" ".join(language.normalize(read(line)))))
