"""`asrkit transcribe`."""

import argparse
import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from asrkit.errors import AsrkitError

if TYPE_CHECKING:
    from asrkit.lattices.consensus import TimedWord


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("audio", nargs="+", help="recordings of any length")
    parser.add_argument(
        "--format",
        choices=["text", "ctm", "srt", "json"],
        default="text",
        help="json is a line a file",
    )


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", help="the model folder of an experiment")
    parser.add_argument("--lang", help="which language of a multilingual model")
    parser.add_argument("--device", default="auto", help="cpu, cuda, ...")
    parser.add_argument("--engine", default="auto", choices=["auto", "native", "k2"])


def run(args: argparse.Namespace) -> None:
    """A file that cannot be read does not stop the others: it is reported at the end."""
    from asrkit.audio.read import probe
    from asrkit.recognizer.saved import SavedModel
    from asrkit.recognizer.transcription import recognize

    model = SavedModel(args.model, args.lang, args.device, args.engine)
    readable, failures = [], []
    for path in args.audio:
        try:
            probe(path)
            readable.append(path)
        except AsrkitError as error:
            failures.append(str(error))
    for path, words in zip(readable, recognize(model, readable), strict=True):
        for line in _lines(path, words, args.format):
            print(line, flush=True)
    if failures:
        raise AsrkitError("\n".join(failures))


def _lines(path: str, words: list["TimedWord"], form: str) -> Iterable[str]:
    from asrkit.recognizer.annotations import ctm_line, srt_cues

    text = " ".join(word.word for word in words)
    if form == "ctm":
        return (
            ctm_line(Path(path).stem, word.start, word.end, word.word, word.confidence)
            for word in words
        )
    if form == "json":
        rows = [
            {k: v if isinstance(v, str) else round(v, 3) for k, v in asdict(word).items()}
            for word in words
        ]
        return [json.dumps({"path": path, "text": text, "words": rows}, ensure_ascii=False)]
    return srt_cues(words) if form == "srt" else [f"{path}\t{text}"]
