"""Arabic: out-of-vocabulary rates, precision of the affix splitter, and recall of the lexicon."""

import argparse
import os
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from asrkit.files import read_lines
from asrkit.languages.arabic.language import Arabic
from asrkit.languages.arabic.phones import pausal, to_form, to_phones
from asrkit.languages.arabic.script import WORD, from_buckwalter, skeleton
from asrkit.languages.arabic.vowels import count_vocalized
from asrkit.languages.registry import find_language
from asrkit.lexicon.lexicon import Pronunciation
from asrkit.lexicon.metasymbols import collapse
from asrkit.text.marks import GLUE

SIZES = (10_000, 20_000, 50_000, 100_000, 200_000)
KEEP_WHOLE = 5_000


def arabic(**settings: object) -> Arabic:
    return Arabic(replace(find_language("ar"), **settings))


def table(header: str, rows: Iterable[list[object]]) -> None:
    print(f"\n| {header} |\n|{'---|' * (header.count('|') + 1)}")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def wikipedia_counts(path: Path) -> tuple[Counter[str], Counter[str]]:
    """Counts of the Arabic words for training and, from every tenth article, for testing."""
    language = arabic()
    articles = 0
    train = Counter()
    test = Counter()
    for line in read_lines(path):
        articles += line.startswith("<doc")
        if not line.startswith(("<doc", "</doc")):
            counts = train if articles % 10 else test
            counts.update(language.normalize(line))
    return tuple(
        Counter({w: n for w, n in counts.items() if WORD.fullmatch(w)}) for counts in (train, test)
    )


def oov_rows(
    train: Counter[str], test: Counter[str], splitters: dict[str, Callable]
) -> Iterator[list[object]]:
    """A word is out of vocabulary if any of its tokens is, so all rates are of the same words."""
    for name, split in splitters.items():
        tokens = Counter()
        for word, count in train.items():
            for token in split([word]):
                tokens[token] += count
        rank = {token: index for index, (token, _) in enumerate(tokens.most_common())}
        needed = [
            (max(rank.get(token, max(SIZES)) for token in split([word])), count)
            for word, count in test.items()
        ]
        rates = [
            sum(count for last, count in needed if last >= size) / test.total() for size in SIZES
        ]
        yield [name, f"{len(tokens):,}", *(f"{rate:.2%}" for rate in rates)]


def gold_clitics(path: Path) -> Iterator[tuple[str, set[int], set[int]]]:
    """Each word, with the offsets at which its proclitics end and its pronouns begin."""
    language = arabic()
    for line in list(read_lines(path))[1:]:
        segmented, _, tagged = line.partition("\t")
        parts = ["".join(language.normalize(part)) for part in segmented.split("+")]
        tags = tagged.split("+")
        if len(parts) != len(tags) or not WORD.fullmatch(segmented.replace("+", "")):
            continue
        if "DET" in tags[1:] and parts[tags.index("DET") - 1] == "ل":
            parts[tags.index("DET")] = "ل"
        offsets = {i: len("".join(parts[:i])) for i in range(1, len(parts))}
        prefixes = {at for i, at in offsets.items() if tags[i - 1] in ("CONJ", "PREP", "FUT_PART")}
        yield "".join(parts), prefixes, {at for i, at in offsets.items() if tags[i] == "PRON"}


def precision_rows(gold: list, splitters: dict[str, Callable]) -> Iterator[list[object]]:
    for name, split in splitters.items():
        before = []
        after = []
        for word, prefixes, pronouns in gold:
            tokens = split([word])
            if tokens[0].endswith(GLUE):
                before.append(len(tokens[0]) - 1 in prefixes)
            if tokens[-1].startswith(GLUE):
                after.append(len(word) - len(tokens[-1]) + 1 in pronouns)
        kinds = before, after, before + after
        yield [name, *(f"{sum(cuts) / len(cuts):.1%} of {len(cuts)}" for cuts in kinds)]


def recall_rows(path: Path, dev: bool) -> Iterator[list[object]]:
    """Learn from the first 80% of the lines. The next tenth is for tuning, the last for testing."""
    lines = list(read_lines(path))
    tenth = len(lines) // 10
    with tempfile.TemporaryDirectory() as folder:
        train = Path(folder, "train.txt")
        train.write_text("\n".join(lines[: 8 * tenth]), "utf-8")
        test = Path(folder, "test.txt")
        test_lines = lines[8 * tenth : 9 * tenth] if dev else lines[9 * tenth :]
        test.write_text("\n".join(test_lines), "utf-8")
        seen = set(map(skeleton, count_vocalized([train])))
        held_out = count_vocalized([test])
        unseen = Counter(
            {word: count for word, count in held_out.items() if skeleton(word) not in seen}
        )
        print(
            f"\n{held_out.total():,} running words, "
            f"of which {unseen.total():,} are not in the text learnt from."
        )
        language = arabic(buckwalter=False, min_probability=0)
        yield ["Neither", 0, *recall(language, held_out, unseen)]
        language = arabic(buckwalter=False, vocalized=[str(train)], min_probability=0)
        yield ["Text", 0, *recall(language, held_out, unseen)]
        for name, files, floors in (
            ("Tables", [], (0, 0.2)),
            ("Both", [str(train)], (0, 0.01, 0.05, 0.2, 1)),
        ):
            language = arabic(vocalized=files)
            for floor in floors:
                language.config.min_probability = floor
                yield [name, floor, *recall(language, held_out, unseen)]


def recall(language: Arabic, held_out: Counter[str], unseen: Counter[str]) -> list[str]:
    lexicon = {word: language.pronounce(from_buckwalter(skeleton(word))) for word in held_out}

    def share(counts: Counter[str], said: Callable[[str], str]) -> str:
        hits = sum(
            count
            for word, count in counts.items()
            if to_phones(said(to_form(word)))[0] in lexicon[word]
        )
        return f"{hits / counts.total():.1%}"

    size = sum(map(len, lexicon.values())) / len(lexicon)
    return [f"{size:.1f}", share(held_out, str), share(unseen, str), share(unseen, pausal)]


def wiktionary_rows(path: Path) -> Iterator[list[object]]:
    """A check on the sound rules too, which the recall on vocalised text takes on trust."""
    listed: dict[str, set[tuple[str, ...]]] = {}
    for line in read_lines(path):
        word, phones = line.split("\t")
        listed.setdefault(word, set()).add(tuple(phones.split()))
    for name, language in ("Neither", arabic(buckwalter=False)), ("Tables", arabic()):
        hits = sum(
            not variants.isdisjoint(language.pronounce(word)) for word, variants in listed.items()
        )
        yield [name, f"{len(listed):,}", f"{hits / len(listed):.1%}"]


def lexicon_rows(words: list[str], vocalized: Path) -> Iterator[list[object]]:
    for name, files, floor in ("Tables", [], 0.01), ("Both", [str(vocalized)], 0.01):
        language = arabic(vocalized=files, min_probability=floor)
        began = time.process_time()
        lexicon = {
            w: tuple(map(Pronunciation._make, language.weighted_pronunciations(w))) for w in words
        }
        seconds = time.process_time() - began
        sizes = [
            sum(map(len, each.values())) / len(words)
            for each in (lexicon, collapse(lexicon, Arabic.metasymbols))
        ]
        yield [name, floor, f"{len(words):,}", *(f"{size:.1f}" for size in sizes), f"{seconds:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--dev", action="store_true", help="use the parts of the labelled files that are for tuning"
    )
    dev = parser.parse_args().dev
    folder = Path(os.environ["ASRKIT_DATA"], "text/ar")
    train, test = wikipedia_counts(folder / "wikipedia.txt.xz")
    splitters = {
        f"{name}, {keep:,} whole": arabic(buckwalter=tables).affix_splitter(train, keep)
        for name, tables in (("Dictionary", False), ("Dictionary and tables", True))
        for keep in (KEEP_WHOLE, 10 * KEEP_WHOLE)
    }
    sizes = " | ".join(f"{size // 1000}k" for size in SIZES)
    table(f"Splitting | Types | {sizes}", oov_rows(train, test, {"None": list, **splitters}))
    gold = list(gold_clitics(folder / "wikinews-segmented.txt.xz"))
    half = gold[: len(gold) // 2] if dev else gold[len(gold) // 2 :]
    table("Splitting | Prefixes | Suffixes | All cuts", precision_rows(half, splitters))
    header = (
        "Vowels from | `min_probability` | Per word | "
        "All words | Unseen words | Unseen, ending aside"
    )
    table(header, list(recall_rows(folder / "vocalized.txt.xz", dev)))
    table(
        "Vowels from | Words | Holds a Wiktionary pronunciation",
        wiktionary_rows(folder / "../../lexicon/ar.tsv.xz"),
    )
    words = [word for word, _ in train.most_common(max(SIZES))]
    header = "Vowels from | `min_probability` | Words | Per word | With metasymbols | CPU seconds"
    table(header, lexicon_rows(words, folder / "vocalized.txt.xz"))


if __name__ == "__main__":
    main()
