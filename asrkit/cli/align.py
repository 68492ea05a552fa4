"""`asrkit align`."""

import argparse
from pathlib import Path

from asrkit.cli.transcribe import add_model_arguments
from asrkit.errors import AsrkitError


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("corpus", help="recordings with their transcripts, in any layout")
    parser.add_argument(
        "out", type=Path, help="the folder for the TextGrids, words.ctm and phones.ctm"
    )
    parser.add_argument(
        "--tier",
        metavar="NAME",
        action="append",
        default=[],
        help="an ELAN or TextGrid tier to read; else guessed",
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace edited TextGrids too, keeping a .bak"
    )
    parser.add_argument("--encoding", help="of the corpus's text files, if they are not Unicode")
    parser.add_argument(
        "--allow-commands", action="store_true", help="run the shell commands in a wav.scp"
    )


def run(args: argparse.Namespace) -> None:
    from asrkit.corpora.config import CorpusConfig
    from asrkit.corpora.folder import Folder
    from asrkit.corpora.prepare import prepare
    from asrkit.recognizer.corpus_alignment import align_corpus
    from asrkit.recognizer.drafts.channels import ChannelNames
    from asrkit.recognizer.saved import SavedModel

    is_foreign = any(args.out.glob("*.TextGrid")) and not (args.out / "words.ctm").exists()
    if is_foreign and not args.overwrite:
        cause = "holds TextGrids that asrkit align did not write"
        raise AsrkitError(cause, "Choose another folder.", args.out)
    model = SavedModel(args.model, args.lang, args.device, args.engine)
    config = CorpusConfig(
        args.corpus,
        encoding=args.encoding,
        tiers=args.tier,
        on_bad="skip",
        allow_commands=args.allow_commands,
    )
    corpus = prepare(config, split=False)
    names = ChannelNames(Folder(config).named(r".*\.stm"), args.encoding)
    aligned, problems = align_corpus(model, corpus, args.out, names, args.overwrite)
    if not aligned:
        raise AsrkitError(
            "no utterance could be aligned", "This file says why.", args.out / "problems.txt"
        )
    left_out = f"; {len(problems)} left out, listed in problems.txt" if problems else ""
    print(f"{args.out}: {aligned} utterances aligned{left_out}")
