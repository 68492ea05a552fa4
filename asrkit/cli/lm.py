"""`asrkit lm`: train, evaluate, prune and mix n-gram language models."""

import argparse
import json
from collections.abc import Iterable
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.files import read_lines
from asrkit.lm.arpa import read_arpa, write_arpa
from asrkit.lm.estimate import SMOOTHINGS, estimate
from asrkit.lm.interpolate import fit_weights, interpolate
from asrkit.lm.ngram import NgramModel, load_lm, save_lm
from asrkit.lm.perplexity import perplexity
from asrkit.lm.prune import prune_by_entropy, prune_to_size
from asrkit.lm.text import SplitLines

MODEL = "an ARPA file, which may be compressed, or .safetensors"
TEXT = "one sentence on each line; - is standard input"


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")

    train = actions.add_parser("train", help="estimate a model from text")
    train.add_argument("text", nargs="+", metavar="TEXT", help=TEXT)
    train.add_argument("out", metavar="OUT", help=MODEL)
    train.add_argument(
        "--order", type=int, default=3, metavar="N", help="the longest n-gram (default: 3)"
    )
    train.add_argument("--smoothing", choices=SMOOTHINGS, default="kneser-ney")
    train.add_argument(
        "--vocabulary", metavar="FILE", help="use exactly the words that begin this file's lines"
    )
    train.add_argument(
        "--min-counts", type=int, nargs="+", metavar="N", help="for each order, as in 1 1 2"
    )

    ppl = actions.add_parser("ppl", help="measure a model's perplexity on text")
    ppl.add_argument("lm", metavar="LM", help=MODEL)
    ppl.add_argument("text", metavar="TEXT", help=TEXT)
    ppl.add_argument("--json", action="store_true", help="print JSON")

    prune = actions.add_parser("prune", help="drop the n-grams that a model misses least")
    prune.add_argument("lm", metavar="LM", help=MODEL)
    prune.add_argument("out", metavar="OUT", help=MODEL)
    limit = prune.add_mutually_exclusive_group(required=True)
    limit.add_argument("--size", type=int, metavar="N", help="how many n-grams to keep")
    limit.add_argument(
        "--threshold", type=float, help="the relative rise in perplexity to allow each, as in 1e-7"
    )

    mix = actions.add_parser("mix", help="interpolate models")
    mix.add_argument("lms", nargs="+", metavar="LM", help=MODEL)
    mix.add_argument("out", metavar="OUT", help=MODEL)
    weights = mix.add_mutually_exclusive_group(required=True)
    weights.add_argument("--dev", metavar="TEXT", help="fit the weights on this text")
    weights.add_argument("--weights", type=float, nargs="+", metavar="W", help="one for each model")

    for action, function in ((train, _train), (ppl, _ppl), (prune, _prune), (mix, _mix)):
        action.set_defaults(action=function)
        action.add_argument("--encoding", help="of the files, where it cannot be detected")
        if action is not prune:
            action.add_argument(
                "--lang", help="normalise the text as this language (default: split it at spaces)"
            )


def run(args: argparse.Namespace) -> None:
    args.action(args)


def _train(args: argparse.Namespace) -> None:
    _refuse_to_overwrite_text(args.out)
    vocabulary = None
    if args.vocabulary:
        lines = read_lines(args.vocabulary, args.encoding)
        vocabulary = [word for line in lines for word in line.split()[:1]]
    sentences = _sentences(args, *args.text)
    model = estimate(sentences, args.order, args.smoothing, vocabulary, args.min_counts)
    _write(model, args.out)


def _ppl(args: argparse.Namespace) -> None:
    result = perplexity(_read(args.lm, args.encoding), _sentences(args, args.text))
    if args.json:
        print(json.dumps(result.as_dict()))
        return
    print(
        f"perplexity {result.perplexity:.2f} on {result.tokens} tokens, "
        f"with {result.sentences} sentence ends"
    )
    if result.syllables != result.tokens:
        print(f"perplexity {result.per_syllable:.2f} per syllable")
    print(f"{result.oov} tokens outside the vocabulary were left out")


def _prune(args: argparse.Namespace) -> None:
    limit = args.threshold if args.size is None else args.size
    if not limit >= 0:
        remedy = "Try --size 1000000 or --threshold 1e-7."
        raise AsrkitError("the size or threshold cannot be negative.", remedy)
    prune = prune_by_entropy if args.size is None else prune_to_size
    _write(prune(_read(args.lm, args.encoding), limit), args.out)


def _mix(args: argparse.Namespace) -> None:
    if len(args.lms) < 2:
        remedy = "Name the models, then the file to write."
        raise AsrkitError("mixing takes at least two models.", remedy)
    models = [_read(path, args.encoding) for path in args.lms]
    weights = args.weights or fit_weights(models, _sentences(args, args.dev))
    mixed = interpolate(models, weights)
    for path, weight in zip(args.lms, weights, strict=True):
        print(f"{weight / sum(weights):.4f}  {path}")
    _write(mixed, args.out)


def _sentences(args: argparse.Namespace, *paths: str) -> Iterable[list[str]]:
    lines = (line for path in paths for line in read_lines(path, args.encoding))
    if args.lang is None:
        return SplitLines(lines)
    from asrkit.languages.registry import find_language, make_language

    return map(make_language(find_language(args.lang)).normalize, lines)


def _refuse_to_overwrite_text(out: str) -> None:
    """`asrkit lm train *.txt` would otherwise replace the last text with a model of the others."""
    if ".txt" in Path(out).suffixes and Path(out).is_file():
        remedy = "End the command with OUT.arpa."
        raise AsrkitError("the model would overwrite this text file.", remedy, out)


def _read(path: str, encoding: str | None) -> NgramModel:
    return load_lm(path) if path.endswith(".safetensors") else read_arpa(path, encoding)


def _write(model: NgramModel, path: str) -> None:
    write = save_lm if path.endswith(".safetensors") else write_arpa
    write(model, path)
    sizes = ", ".join(f"{len(level.key)} {n}-grams" for n, level in enumerate(model.levels, 1))
    print(f"{path}: {sizes}")
