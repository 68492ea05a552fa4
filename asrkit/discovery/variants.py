"""Tell a misrecognised form of a word from a different word."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from rapidfuzz.distance import Hamming, Levenshtein

from asrkit.discovery.sequences import Word

RIVALS = 8  # of a source word's translations, the most frequent ones are candidates
BURSTINESS = 20.0  # how much more often than predicted one error may recur
COINCIDENCE = 0.05  # the weight of "a new word that happens to lie one edit away"


def merge_variants(
    tokens: Sequence[Word], sources: Iterable[Sequence[str | None]]
) -> dict[Word, Word]:
    """Map each word type to itself, or to a more frequent word of which it is a variant.

    `sources` has each token's source word in each translation. A type is a variant if it shares a
    source word with another whose errors would explain its count. The error rate is measured here:
    clean phones merge little.
    """
    translations: dict[tuple[int, str | None], Counter[Word]] = defaultdict(Counter)
    for number, words in enumerate(sources):
        for (token, source), count in Counter(zip(tokens, words, strict=True)).items():
            translations[number, source][token] = count
    rivals: dict[Word, list[list[tuple[Word, int]]]] = defaultdict(list)
    for targets in translations.values():
        best = targets.most_common(RIVALS)
        for word in targets:
            rivals[word].append(best)

    deletion = substitution_odds(translations.values())
    substitution = deletion / len({phone for word in rivals for phone in word})
    heads: dict[Word, Word] = {}
    for word, count in Counter(tokens).most_common():
        head = word
        strongest = 1.0
        for rival, shared in (pair for best in rivals[word] for pair in best):
            if heads.get(rival) != rival:
                continue
            edits = Levenshtein.distance(word, rival)
            if 2 * edits > len(rival):
                continue
            lost = max(len(rival) - len(word), 0)
            expected = BURSTINESS * shared * (deletion / 3) ** lost * substitution ** (edits - lost)
            ratio = expected / (count - 1 + COINCIDENCE**edits)
            if ratio > strongest:
                head = rival
                strongest = ratio
        heads[word] = head
    return heads


def substitution_odds(translations: Iterable[Counter[Word]]) -> float:
    """Per phone: the odds that a source word's usual translation has an inner phone replaced."""
    replaced = 0
    whole = 1
    for targets in translations:
        usual, count = targets.most_common(1)[0]
        if count >= 5 and len(usual) > 2:
            whole += count * (len(usual) - 2)
            shape = (len(usual), usual[0], usual[-1])
            alike = (word for word in targets if (len(word), word[0], word[-1]) == shape)
            replaced += sum(targets[word] for word in alike if Hamming.distance(word, usual) == 1)
    return replaced / whole
