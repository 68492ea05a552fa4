"""From sentences to a stream of word indices, and from a stream to its n-grams."""

import logging
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from asrkit.arrays import IntArray
from asrkit.lm.ngram import BOS, EOS, MARKERS, NgramModel, make_level

log = logging.getLogger(__name__)

# These mean something to ARPA and FST tools, so text cannot use them as words.
RESERVED = (*MARKERS, "<eps>", "#0")
BREAK = -1  # in a stream: no n-gram reaches across


@dataclass(frozen=True)
class Text:
    """Sentences as indices into `words`, each from <s> to </s>."""

    words: list[str]  # `RESERVED`, then the words in order of appearance
    tokens: IntArray  # [T]

    def stream(self, index: Mapping[str, int], unknown: int = BREAK) -> IntArray:
        """[T] the tokens by another numbering."""
        return np.array([index.get(word, unknown) for word in self.words], np.int32)[self.tokens]

    def frequencies(self) -> dict[str, int]:
        """How often each word occurs."""
        counts = np.bincount(self.tokens, minlength=len(self.words)).tolist()
        return dict(zip(self.words[len(RESERVED) :], counts[len(RESERVED) :], strict=True))


@dataclass(frozen=True)
class Counts:
    """The N different n-grams of one order. `key` and `suffix` are as in `Level`."""

    key: IntArray  # [N]
    suffix: IntArray  # [N]
    count: IntArray  # [N]


def encode(sentences: Iterable[Sequence[str]]) -> Text:
    """Read `sentences` once. Reserved symbols and empty sentences are left out."""
    index: dict[str, int] = defaultdict(count(len(RESERVED)).__next__, zip(RESERVED, count()))
    buffer = array("i")
    number = index.__getitem__
    end = -1  # stands after each sentence
    for sentence in sentences:
        buffer.extend(map(number, sentence))
        buffer.append(end)
    tokens = np.frombuffer(buffer, np.int32)
    reserved = (tokens != end) & (tokens < len(RESERVED))
    if reserved.any():
        log.warning(
            "left out %d reserved symbols in the text (%s)", reserved.sum(), " ".join(RESERVED)
        )
        tokens = tokens[~reserved]
    tokens = tokens[(tokens != end) | (np.roll(tokens, 1) != end)]  # no empty sentences
    ends = tokens == end
    tokens[ends] = EOS
    starts = np.flatnonzero(np.roll(ends, 1))
    return Text(list(index), np.insert(tokens, starts, BOS))


def count_ngrams(stream: IntArray, words: int, order: int) -> list[Counts]:
    """Count the n-grams of `stream` [T] that cross no `BREAK` and no sentence end.

    Empty orders are left off.
    """
    unigram_counts = np.bincount(stream[stream >= 0], minlength=words)
    levels = [Counts(np.arange(words), np.zeros(words, np.int32), unigram_counts)]
    ending = stream  # [T] the index of the n-gram that ends at each place, or -1
    by_word = _sorted_by(stream, np.flatnonzero(stream[1:] > BOS).astype(np.int32) + 1)
    for _ in range(1, order):
        by_word = by_word[ending[by_word - 1] >= 0]
        if not len(by_word):
            break
        places = _sorted_by(np.roll(ending, 1), by_word)  # now by context, then by word
        context = ending[places - 1]
        word = stream[places]
        new = np.concatenate([[True], (context[1:] != context[:-1]) | (word[1:] != word[:-1])])
        first = np.flatnonzero(new)
        key = context[first].astype(np.int64) * words + word[first]
        occurrences = np.diff(first, append=len(places)).astype(np.int32)
        levels.append(Counts(key, ending[places[first]], occurrences))
        ending = np.full(len(stream), -1, np.int32)
        ending[places] = new.cumsum(dtype=np.int32) - 1
    return levels


def skeleton(words: list[str], ngrams: Sequence[IntArray]) -> NgramModel:
    """A model of `ngrams` (each [N, n]) and all their parts, with its scores still to be set."""
    stream = np.concatenate(
        [np.pad(grams, ((0, 0), (0, 1)), constant_values=BREAK).ravel() for grams in ngrams]
    )
    counts = count_ngrams(stream, len(words), max(grams.shape[1] for grams in ngrams))
    levels = (make_level(level.key, level.suffix, np.ones(len(level.key))) for level in counts)
    return NgramModel(words, tuple(levels))


def _sorted_by(values: IntArray, places: IntArray) -> IntArray:
    """`places` in stable order of their `values`.

    Sorting packed (value, rank) pairs is far faster than argsort.
    """
    packed = values[places].astype(np.int64) << 32
    packed |= np.arange(len(places), dtype=np.uint32)
    packed.sort()
    packed &= 0xFFFFFFFF
    return places[packed]
