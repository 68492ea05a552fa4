"""How well each G2P agrees with Wiktionary, and how fast Vietnamese is normalised."""

import os
import random
import time
from collections import defaultdict
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from asrkit.files import read_lines
from asrkit.languages.config import LanguageConfig
from asrkit.languages.registry import find_language, make_language
from asrkit.languages.vietnamese.phones import TONES
from asrkit.languages.vietnamese.syllable import parse
from asrkit.lexicon.build import build_lexicon
from asrkit.lexicon.formats import read_lexicon
from asrkit.phonetics.ipa import base_phone, broad_phones, tone_of

WORDS = 1000
# What espeak-ng and epitran call each language.
TOOLS = {"tr": ("tr", "tur-Latn"), "hr": ("hr", "hrv-Latn"), "pt-PT": ("pt", "por-Latn")}
# Wiktionary's narrow symbols, in order, and ours for the same sounds.
NOTATION = {
    "ʔ ɓ": "b", "ʔ ɗ": "d", "t͡ɕ": "t͡ʃ", "a": "ɐ", "aː": "a", "ŋ͡m": "ŋ", "ŋ̟": "ŋ",
    "k͡p̚": "k̚", "k̟̚": "k̚", "ï": "i",
    "ʊ w": "u", "ʊ": "u", "ɪ j": "i", "⁽ʷ ⁾": "w",
}  # fmt: skip
WIKTIONARY_TONES = {
    "north": dict(zip(("˧˧", "˨˩", "˧˦", "˧˩", "˦ˀ˥", "˧˨"), TONES, strict=True)),
    "south": {"˧˧": TONES[0], "˨˩": TONES[1], "˦˥": TONES[2], "˨˩˦": TONES[3], "˨˩˨": TONES[5]},
}


def vietnamese_agreement(data: Path, dialect: str) -> tuple[int, int]:
    """How many one-syllable headwords get a listed pronunciation and tone, out of how many."""
    config = find_language("vi")
    config.dialect = dialect
    language = make_language(config)
    tones = WIKTIONARY_TONES[dialect]
    city = "hanoi" if dialect == "north" else "saigon"
    listed = defaultdict(set)
    for line in read_lines(data / "lexicon" / f"vi-{city}.tsv.xz"):
        word, ipa = line.split("\t")
        *sounds, tone = ipa.removesuffix(" ʔ").split()
        if tone in tones and not tones.keys() & sounds and parse(word.lower()):
            text = f" {' '.join(sounds)} "
            for theirs, ours in NOTATION.items():
                text = text.replace(f" {theirs} ", f" {ours} ")
            listed[word.lower()].add((tuple(text.split()), tones[tone]))
    said = {word: language.pronounce(word)[0] for word in listed}
    agreed = [
        (tuple(map(base_phone, said[word])), max(map(tone_of, said[word]))) in listed[word]
        for word in listed
    ]
    return sum(agreed), len(agreed)


def phone_error(guessed, reference, words) -> float:
    """Edits to the nearest listed pronunciation, in percent of its phones."""
    edits = length = 0
    for word in words:
        phones = guessed[word][0].phones if word in guessed else ()
        nearest = min(reference[word], key=lambda listed: Levenshtein.distance(listed, phones))
        edits += Levenshtein.distance(nearest, phones)
        length += len(nearest)
    return 100 * edits / length


def compare_tools(data: Path, code: str) -> list[float]:
    """The phone errors of each tool alone on dev words, and then two figures on test words.

    Those are for the language's file, and for its file with the other words as a lexicon.
    """
    lexicon = read_lexicon(data / "lexicon" / f"{code[:2]}.tsv.xz")
    exact = {word: [variant.phones for variant in variants] for word, variants in lexicon.items()}
    words = sorted(word for word in lexicon if word.isalpha() and word.islower() and len(word) > 1)
    dev = random.Random(0).sample(words, WORDS)
    test = random.Random(1).sample(sorted(set(words) - set(dev)), WORDS)
    broad = {
        word: [broad_phones(" ".join(phones)) for phones in exact[word]] for word in dev + test
    }
    tools = [
        LanguageConfig(g2p=g2p, voice=voice)
        for g2p, voice in zip(("espeak", "epitran"), TOOLS[code], strict=True)
    ]
    errors = [phone_error(build_lexicon(dev, make_language(tool))[0], broad, dev) for tool in tools]
    language = make_language(find_language(code))
    errors.append(phone_error(build_lexicon(test, language)[0], broad, test))
    given = {word: lexicon[word] for word in set(words) - set(test)}
    return [*errors, phone_error(build_lexicon(test, language, given)[0], exact, test)]


def main() -> None:
    data = Path(os.environ["ASRKIT_DATA"])
    print("| Vietnamese | Syllables | Agreement (%) |\n|---|---|---|")
    for dialect in WIKTIONARY_TONES:
        agreed, total = vietnamese_agreement(data, dialect)
        print(f"| {dialect} | {total} | {100 * agreed / total:.1f} |")
    print("\n| Phone error (%) | espeak-ng, dev | epitran, dev |", end=" ")
    print("Its file, test | With a lexicon, test |")
    print("|---" * 5 + "|")
    for code in TOOLS:
        print(f"| {code} |", " | ".join(f"{error:.1f}" for error in compare_tools(data, code)), "|")
    lines = list(read_lines(data / "text/vi/wikipedia.txt.xz"))
    language = make_language(find_language("vi"))
    start = time.process_time()
    tokens = sum(len(language.normalize(line)) for line in lines)
    seconds = time.process_time() - start
    print(f"\nVietnamese Wikipedia: {tokens:,} syllables normalised in {seconds:.1f} s of CPU")


if __name__ == "__main__":
    main()
