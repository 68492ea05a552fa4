"""A monolingual word model, learnt by blocked Gibbs sampling of each line's segmentation (Mochihashi et al. 2009).

The model is a Pitman-Yor hierarchy with one table per type, that is, interpolated Kneser-Ney: word bigrams back off
to words, which back off to a 4-gram model of the phones in the lexicon. The discount exceeds 1, so a string has to
occur in several contexts before it counts as a word. T is the number of phones in a line and L the longest word.
"""

from typing import NamedTuple

import numpy as np
from numba import types
from numba.typed import Dict

from asrkit.arrays import BoolArray, FloatArray, IntArray
from asrkit.discovery.hmm import kernel
from asrkit.discovery.sequences import Sequences

DISCOUNT = 1.5
BIGRAM_STRENGTH, WORD_STRENGTH, PHONE_STRENGTH = 100.0, 10.0, 40.0
HISTORY = 3  # phones that the next phone depends on
SHARPNESS = 1.5  # the inverse temperature of sampling

EDGE = 0  # the word before a line's first and after its last
ANYWHERE, PREFIX, SUFFIX, WHOLE = range(4)  # where in a word a string of phones stands
BIGRAMS, TYPES, PHONES = range(3)


class Counts(NamedTuple):
    """Indexed by span ID, except for `totals`."""

    tokens: IntArray
    followers: IntArray  # distinct words after this one
    contexts: IntArray  # distinct words before this one
    bigrams: dict[int, int]
    strings: IntArray  # [short spans, 4]: occurrences in the lexicon, by place
    totals: IntArray  # distinct bigrams, distinct words, and the phones of those words


def span_ids(phones: Sequences, longest: int) -> IntArray:
    """[phones, L]: a number for the k + 1 phones from t on, equal for equal strings and lower for shorter ones."""
    ids = np.zeros((len(phones.ids), longest), np.int32)
    starts = np.arange(len(ids))
    room = np.repeat(phones.offsets[1:], phones.lengths) - starts
    prefixes, used = np.zeros(len(ids), np.int64), 1
    for k in range(longest):
        fits = room[starts] > k
        starts = starts[fits]
        strings, prefixes = np.unique(
            prefixes[fits] * len(phones.symbols) + phones.ids[starts + k], return_inverse=True
        )
        ids[starts, k] = prefixes + used
        used += len(strings)
    return ids


class Sampler:
    """One Markov chain. `ends` [phones] is its current segmentation."""

    def __init__(
        self, phones: Sequences, spans: IntArray, ends: BoolArray, random: np.random.Generator
    ) -> None:
        self.phones, self.spans, self.ends, self.random = phones, spans, ends.copy(), random
        tokens, followers, contexts = np.zeros((3, spans.max() + 1), np.int32)
        strings = np.zeros((spans[:, : HISTORY + 1].max() + 1, 4), np.int32)
        bigrams = Dict.empty(types.int64, types.int64)
        self.counts = Counts(tokens, followers, contexts, bigrams, strings, np.zeros(3, np.int64))
        _count_lines(self.counts, phones.offsets, spans, self.ends)

    def sweep(self, bigram: bool) -> None:
        """Resample every line once. Without `bigram`, a word does not depend on the one before it."""
        order = self.random.permutation(len(self.phones))
        draws = self.random.random(len(self.ends))
        _sweep(
            self.counts,
            self.phones.offsets,
            self.spans,
            self.ends,
            order,
            draws,
            len(self.phones.symbols),
            bigram,
        )


@kernel
def _pair(before: int, word: int) -> int:
    return before * 2**32 + word


@kernel
def _count_line(counts: Counts, spans: IntArray, ends: BoolArray, change: int) -> None:
    """Add a line's words (`change` = 1) or take them out (-1)."""
    tokens, followers, contexts, bigrams, strings, totals = counts
    before, start, crossing = (
        EDGE,
        0,
        max(change, 0),
    )  # a count equals `crossing` when it has left or reached zero
    for last in range(len(ends) + 1):
        if last < len(ends) and not ends[last]:
            continue
        word = spans[start, last - start] if last < len(ends) else EDGE
        pair = _pair(before, word)
        count = bigrams.get(pair, 0) + change
        if count:
            bigrams[pair] = count
        else:
            del bigrams[pair]
        tokens[before] += change
        if count == crossing:
            followers[before] += change
            contexts[word] += change
            totals[BIGRAMS] += change
            if contexts[word] == crossing and word != EDGE:
                _count_spelling(strings, spans[start : last + 1], change)
                totals[TYPES] += change
                totals[PHONES] += change * (last + 1 - start)
        before, start = word, last + 1


@kernel
def _count_spelling(strings: IntArray, spans: IntArray, change: int) -> None:
    for t in range(len(spans)):
        for k in range(min(HISTORY + 1, len(spans) - t)):
            string, final = spans[t, k], t + k + 1 == len(spans)
            strings[string, ANYWHERE] += change
            strings[string, PREFIX] += change * (t == 0)
            strings[string, SUFFIX] += change * final
            strings[string, WHOLE] += change * (t == 0 and final)


@kernel
def _count_lines(counts: Counts, offsets: IntArray, spans: IntArray, ends: BoolArray) -> None:
    for n in range(len(offsets) - 1):
        _count_line(
            counts, spans[offsets[n] : offsets[n + 1]], ends[offsets[n] : offsets[n + 1]], 1
        )


@kernel
def _backed_off(count: int, total: int, lower: float) -> float:
    return (count + PHONE_STRENGTH * lower) / (total + PHONE_STRENGTH)


@kernel
def _spellings(strings: IntArray, totals: IntArray, spans: IntArray, phone_set: int) -> FloatArray:
    """[T, L]: the probability that a new word is spelt as the k + 1 phones from t on."""
    count, longest = spans.shape
    phone, stop = (
        np.empty((count, HISTORY + 1)),
        np.empty((count, HISTORY + 1)),
    )  # by length of history
    events = totals[PHONES] + totals[TYPES] + phone_set + 1
    for t in range(count):
        phone[t, 0], stop[t, 0] = (
            (strings[spans[t, 0], ANYWHERE] + 1) / events,
            (totals[TYPES] + 1) / events,
        )
        for h in range(1, min(HISTORY, t) + 1):
            seen = strings[spans[t - h, h - 1], ANYWHERE]
            phone[t, h] = _backed_off(strings[spans[t - h, h], ANYWHERE], seen, phone[t, h - 1])
        for h in range(1, min(HISTORY, t + 1) + 1):
            ending = spans[t - h + 1, h - 1]
            stop[t, h] = _backed_off(
                strings[ending, SUFFIX], strings[ending, ANYWHERE], stop[t, h - 1]
            )
    spelt = np.zeros((count, longest))
    for t in range(count):
        product, seen = 1.0, totals[TYPES]
        for k in range(min(longest, count - t)):
            goes_on, stops = phone[t + k, min(k, HISTORY)], stop[t + k, min(k + 1, HISTORY)]
            if k < HISTORY:  # the history reaches the word's start
                goes_on = _backed_off(strings[spans[t, k], PREFIX], seen, goes_on)
                seen = strings[spans[t, k], PREFIX]
                if k + 1 < HISTORY:
                    stops = _backed_off(strings[spans[t, k], WHOLE], seen, stops)
            product *= goes_on
            spelt[t, k] = product * stops
    return spelt


@kernel
def _sample_line(
    counts: Counts,
    spans: IntArray,
    ends: BoolArray,
    draws: FloatArray,
    phone_set: int,
    bigram: bool,
) -> None:
    """Filter forwards, then draw the line's words from the last to the first."""
    tokens, followers, contexts, bigrams, strings, totals = counts
    count, longest = spans.shape
    unigram, known = (
        _spellings(strings, totals, spans, phone_set),
        np.empty((count, longest), np.bool_),
    )
    novel, share = WORD_STRENGTH + DISCOUNT * totals[TYPES], 1 / (totals[BIGRAMS] + WORD_STRENGTH)
    for t in range(count):
        for k in range(longest):
            seen = contexts[spans[t, k]]
            unigram[t, k] = (max(seen - DISCOUNT, 0.0) + novel * unigram[t, k]) * share
            known[t, k] = bigram and seen > 0

    # Of the word of k + 1 phones that ends before phone t: its posterior, and what it leaves to the unigram.
    forward, backoff = np.zeros((count + 1, longest)), np.ones((count + 1, longest))
    entered, scale = np.zeros((count, longest)), np.ones(count + 1)
    for t in range(count + 1):
        rescale, total = 1.0, 0.0 if t else 1.0
        forward[t, 0] = total
        for k in range(min(longest, t)):
            forward[t, k] = entered[t - k - 1, k] * rescale
            total += forward[t, k]
            rescale *= scale[t - k - 1]
        scale[t], leftover = 1 / total, 0.0
        for j in range(min(longest, max(t, 1))):
            forward[t, j] *= scale[t]
            if bigram and (t == 0 or known[t - j - 1, j]):
                before = spans[t - j - 1, j] if t else EDGE
                weight = 1 / (BIGRAM_STRENGTH + tokens[before])
                backoff[t, j] = (BIGRAM_STRENGTH + DISCOUNT * followers[before]) * weight
                for k in range(min(longest, count - t) if forward[t, j] > 1e-5 else 0):
                    if known[t, k]:
                        repeats = max(bigrams.get(_pair(before, spans[t, k]), 0) - DISCOUNT, 0.0)
                        entered[t, k] += forward[t, j] * repeats * weight
            leftover += forward[t, j] * backoff[t, j]
        for k in range(min(longest, count - t)):
            entered[t, k] += leftover * unigram[t, k]

    ends[:] = False
    t, word, alone = count, EDGE, (contexts[EDGE] + 1) * share
    cumulative = np.empty(longest)
    while t:
        ends[t - 1], total = True, 0.0
        for j in range(min(longest, t)):
            before, probability = (
                spans[t - j - 1, j],
                backoff[t, j],
            )  # relative to the word's unigram probability
            if known[t - j - 1, j]:
                repeats = max(bigrams.get(_pair(before, word), 0) - DISCOUNT, 0.0)
                probability += repeats / (BIGRAM_STRENGTH + tokens[before]) / alone
            total += (forward[t, j] * probability) ** SHARPNESS
            cumulative[j] = total
        j = np.searchsorted(cumulative[: min(longest, t) - 1], draws[t - 1] * total)
        t -= j + 1
        word, alone = spans[t, j], unigram[t, j]


@kernel
def _sweep(
    counts: Counts,
    offsets: IntArray,
    spans: IntArray,
    ends: BoolArray,
    order: IntArray,
    draws: FloatArray,
    phone_set: int,
    bigram: bool,
) -> None:
    for n in order:
        line = slice(offsets[n], offsets[n + 1])
        _count_line(counts, spans[line], ends[line], -1)
        _sample_line(counts, spans[line], ends[line], draws[line], phone_set, bigram)
        _count_line(counts, spans[line], ends[line], 1)
