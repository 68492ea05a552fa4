"""Phone errors of a shipped model on languages that it has not heard. It needs ASRKIT_DATA.

The reference is the G2P's first pronunciation of each word, without tones. The inventory is that
of the training transcripts.
"""

import argparse
import os
from pathlib import Path

from rapidfuzz.distance import Levenshtein

import asrkit
from asrkit.languages.registry import find_language, make_language
from asrkit.lexicon.build import phone_strings
from asrkit.phonetics.ipa import SILENCE
from asrkit.tables.loose import read_table

SPEECH = Path(os.environ["ASRKIT_DATA"], "speech")
LANGUAGES = {"mboshi": "mboshi", "kichwa": str(SPEECH / "kichwa/kichwa.yaml")}


def error_rates(model: str, corpus: str, split: str, count: int) -> list[float]:
    """With all the model's phones, and with the language's."""
    folder = SPEECH / corpus
    language = make_language(find_language(LANGUAGES.get(corpus, folder.name)))

    def phones(rows: list[dict[str, str]]) -> list[str]:
        strings, _ = phone_strings([row["sentence"] for row in rows], language)
        return [phone for string in strings for phone in string if phone != SILENCE]

    rows = read_table(folder / f"{split}.tsv")
    rows = rows[:: len(rows) // count + 1]
    said = [phones([row]) for row in rows]
    rates = []
    for inventory in (None, sorted(set(phones(read_table(folder / "train.tsv"))))):
        recognizer = asrkit.load(model, phones=inventory)
        heard = [recognizer.transcribe(folder / "clips" / row["path"]).split() for row in rows]
        rates.append(100 * sum(map(Levenshtein.distance, said, heard)) / sum(map(len, said)))
    return rates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="*", default=list(LANGUAGES), help="such as pool/eu")
    parser.add_argument("--model", default="universal")
    parser.add_argument("--split", default="test")
    parser.add_argument("--clips", type=int, default=100, help="the most to take, evenly spread")
    args = parser.parse_args()
    print("| Language | All phones | Its own phones |\n|---|--:|--:|")
    for corpus in args.corpora:
        free, restricted = error_rates(args.model, corpus, args.split, args.clips)
        print(f"| {corpus} | {free:.1f} | {restricted:.1f} |", flush=True)


if __name__ == "__main__":
    main()
