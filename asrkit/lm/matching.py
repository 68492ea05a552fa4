"""Group syllables into the words of a list, by maximum matching (Nguyen et al. 2008, section 3.1)."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.files import read_lines
from asrkit.text.marks import JOINER


def read_word_list(path: str | Path, normalize: Callable[[str], Sequence[str]]) -> list[str]:
    """The list's words of several syllables, as `a_b`. Whatever follows a tab on a line is ignored."""
    entries = (
        normalize(line.strip().partition("\t")[0].replace(JOINER, " ")) for line in read_lines(path)
    )
    words = sorted({JOINER.join(syllables) for syllables in entries if len(syllables) > 1})
    if not words:
        remedy = "Write one word on each line, with spaces between its syllables."
        raise AsrkitError("the word list has no word of several syllables.", remedy, path)
    return words


def matcher(words: Iterable[str]) -> Callable[[Sequence[str]], list[str]]:
    """A function that goes through syllables from the left, each time taking the longest of `words` that fits."""
    trie: dict = {}  # nested by syllable; the key None holds the word that ends there
    for word in words:
        node = trie
        for syllable in word.split(JOINER):
            node = node.setdefault(syllable, {})
        node[None] = word

    def split(syllables: Sequence[str]) -> list[str]:
        tokens, start, length = [], 0, len(syllables)
        while start < length:
            token, node = syllables[start], trie.get(syllables[start])
            start = end = start + 1
            while node and end < length and (node := node.get(syllables[end])):
                end += 1
                if None in node:
                    token, start = node[None], end
            tokens.append(token)
        return tokens

    return split


def frequent_words(
    sentences: Iterable[Sequence[str]], words: Sequence[str], limit: int | None
) -> list[str]:
    """The `limit` of `words` that match most often: with the syllables, the vocabulary V`limit` of Le et al. 2008."""
    counts = Counter(chain.from_iterable(map(matcher(words), sentences)))
    return sorted(
        (word for word in words if word in counts), key=lambda word: (-counts[word], word)
    )[:limit]
