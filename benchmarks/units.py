"""LM units: Vietnamese word segmentation against the treebank, and trigram perplexities.

The Vietnamese units and models are trained on every fourth line of Wikipedia, the Mboshi ones on
the train split.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby, islice, pairwise
from pathlib import Path

from asrkit.files import read_lines
from asrkit.languages.language import Language
from asrkit.languages.registry import find_language, make_language
from asrkit.lm.config import UnitsConfig
from asrkit.lm.estimate import estimate
from asrkit.lm.perplexity import Perplexity, perplexity
from asrkit.lm.units import Units, train_units
from asrkit.text.marks import JOINER, join_tokens

Sentences = list[list[str]]


def normalized(lines: Iterable[str], language: Language) -> Sentences:
    return [list(map(sys.intern, words)) for words in map(language.normalize, lines) if words]


def treebank(path: Path, language: Language) -> Iterator[list[str]]:
    """The gold words of each sentence, as `a_b`. Punctuation and numbers in digits are left out."""
    for _, lines in groupby(read_lines(path), bool):
        forms = [line.split("\t")[1] for line in lines if line[:1].isdigit()]
        words = normalized((form for form in forms if not any(map(str.isdigit, form))), language)
        if words:
            yield [JOINER.join(syllables) for syllables in words]


def spans(sentences: Iterable[list[str]]) -> set[tuple[int, int]]:
    lengths = (token.count(JOINER) + 1 for tokens in sentences for token in tokens)
    return set(pairwise(accumulate(lengths, initial=0)))


def evaluate(units: Units, train: Sentences, test: Sentences) -> tuple[int, Perplexity]:
    """The vocabulary size, and the perplexity on `test`, of a trigram over `units`."""
    tokens = [units.split(words) for words in train]
    vocabulary = units.inventory.union(*tokens)
    model = estimate(tokens, vocabulary=vocabulary)
    return len(vocabulary), perplexity(model, map(units.split, test))


def vietnamese(data: Path) -> None:
    language = make_language(find_language("vi"))
    train = normalized(islice(read_lines(data / "text/vi/wikipedia.txt.xz"), 0, None, 4), language)
    gold = list(treebank(data / "text/vi/treebank.conllu.xz", language))
    test = [join_tokens(words) for words in gold]
    right = spans(gold)
    print("| Units | Groups | Precision | Recall | F | Perplexity per syllable |")
    print("|---|--:|--:|--:|--:|--:|")
    groupings = [(kind, n) for kind in ("matched", "dpmi") for n in (1000, 5000, 35000)]
    for kind, words in [("word", 0), *groupings]:
        config = UnitsConfig(words=words, word_list=str(data / "lexicon/vi-words.txt.xz"))
        units = train_units(kind, train, config, language.normalize)
        found = spans(map(units.split, test))
        hits = 100 * len(found & right)
        groups = sum(JOINER in token for token in units.inventory)
        cells = hits / len(found), hits / len(right), 2 * hits / (len(found) + len(right))
        cells += (evaluate(units, train, test)[1].per_syllable,)
        figures = " | ".join(f"{cell:.1f}" for cell in cells)
        print(f"| {kind} | {groups:,} | {figures} |", flush=True)


def mboshi(data: Path) -> None:
    def transcripts(split: str) -> Sentences:
        lines = read_lines(data / f"speech/mboshi/{split}.tsv")
        header, *rows = (line.split("\t") for line in lines)
        sentences = (row[header.index("sentence")] for row in rows)
        return normalized(sentences, make_language(find_language("graphemic")))

    train = transcripts("train")
    test = transcripts("test")
    print("| Units | Vocabulary | OOV (%) | Perplexity per word |\n|---|--:|--:|--:|")
    for kind in ("word", "subword", "hybrid"):
        size, result = evaluate(train_units(kind, train, UnitsConfig()), train, test)
        oov = 100 * result.oov / sum(map(len, test))
        print(f"| {kind} | {size:,} | {oov:.1f} | {result.per_syllable:.0f} |")


def main() -> None:
    data = Path(os.environ["ASRKIT_DATA"])
    mboshi(data)
    print()
    vietnamese(data)


if __name__ == "__main__":
    main()
