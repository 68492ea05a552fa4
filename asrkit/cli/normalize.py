"""`asrkit normalize`: one line out for each line in."""

import argparse

from asrkit.files import read_lines
from asrkit.languages.registry import find_language, make_language


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", default="-", help="text; standard input by default")
    parser.add_argument("--lang", required=True, help="a language's code or YAML file")
    parser.add_argument("--encoding", help="the file's encoding, where it cannot be told")


def run(args: argparse.Namespace) -> None:
    language = make_language(find_language(args.lang))
    for line in read_lines(args.file, args.encoding):
        print(" ".join(language.normalize(line)))
