"""Word discovery on the English Bible, from Spanish, and on Mboshi letters, from French.

Discovery is unsupervised, so it sees every line. Its settings were chosen on the Bible's first
3,000 verses and on Mboshi's training split; the other verses and the test split are scored.
"""

import argparse
import os
import resource
import time
import unicodedata
from pathlib import Path

from asrkit.discovery.config import METHODS, DiscoveryConfig
from asrkit.discovery.discover import discover
from asrkit.discovery.formats import translation_words
from asrkit.discovery.measures import score_lexicon, score_segmentation
from asrkit.discovery.tasks import Task, bible_task, with_phone_errors
from asrkit.files import read_lines

TUNING_VERSES = 3000
HEADER = (
    "| Task | Method | Accuracy | Boundary F | With edges | Token F | Type F | Entries "
    "| OOV running | OOV exact | OOV types | PER | Hypo/Ref | Seconds | CPU seconds "
    "| Peak GB so far |"
)


def mboshi_task(folder: Path) -> tuple[Task, int]:
    """All three splits, and the line at which the test split starts."""
    splits = [list(read_lines(folder / f"{split}.tsv"))[1:] for split in ("train", "dev", "test")]
    rows = [line.split("\t") for lines in splits for line in lines]
    text = [unicodedata.normalize("NFC", row[2]).split() for row in rows]
    dictionary = {word: tuple(word) for words in text for word in words}
    reference = [[dictionary[word] for word in words] for words in text]
    french = [translation_words(row[3]) for row in rows]
    return Task(reference, [french], text, dictionary), len(rows) - len(splits[-1])


def report(name: str, task: Task, first_scored: int, method: str) -> None:
    wall = time.perf_counter()
    cpu = time.process_time()
    found = discover(task.phones, task.translations, DiscoveryConfig(method=method))
    wall = time.perf_counter() - wall
    cpu = time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    cuts = score_segmentation(task.reference[first_scored:], found.segmentation[first_scored:])
    words = score_lexicon(found.lexicon.values(), task.dictionary, task.text[first_scored:])
    cells = [name, method]
    cells += [
        f"{x:.1f}"
        for x in (
            cuts.accuracy,
            cuts.boundary_f,
            cuts.boundary_f_with_edges,
            cuts.token_f,
            cuts.type_f,
        )
    ]
    cells += [f"{words.entries:,}"]
    cells += [
        f"{x:.1f}"
        for x in (words.oov_running, words.oov_exact, words.oov_types, words.phone_error_rate)
    ]
    cells += [f"{words.hypo_ref:.2f}", f"{wall:.0f}", f"{cpu:.0f}", f"{peak:.1f}"]
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=["joint", "paper"])
    parser.add_argument(
        "--errors", nargs="*", type=int, default=[0, 10, 25, 45], help="simulated phone error rates"
    )
    parser.add_argument(
        "--sources", nargs="+", default=["es_rv1909"], help="Bibles to use together"
    )
    parser.add_argument("--verses", type=int, help=f"use only this many, more than {TUNING_VERSES}")
    args = parser.parse_args()
    data = Path(os.environ["ASRKIT_DATA"])

    print(HEADER, "|---" * HEADER.count(" |") + "|", sep="\n")
    mboshi, test = mboshi_task(data / "speech/mboshi")
    for method in args.methods:
        report("Mboshi", mboshi, test, method)
    if args.errors:
        english, *sources = (
            data / f"text/bible/{name}.tsv.xz" for name in ("en_web", *args.sources)
        )
        bible = bible_task(english, sources, args.verses)
        for rate in args.errors:
            for method in args.methods:
                report(
                    f"Bible, {rate}% errors", with_phone_errors(bible, rate), TUNING_VERSES, method
                )


if __name__ == "__main__":
    main()
