from collections import Counter
from itertools import pairwise, product

import numpy as np

from asrkit.discovery import sampler
from asrkit.discovery.sampler import (
    BIGRAM_STRENGTH,
    DISCOUNT,
    SHARPNESS,
    WORD_STRENGTH,
    Sampler,
    span_ids,
)
from asrkit.discovery.sequences import encode, word_ends


def test_counts_after_sweeps_equal_those_of_a_fresh_count(toy):
    phones, random = encode(toy.phones), np.random.default_rng(0)
    spans = span_ids(phones, 8)
    chain = Sampler(phones, spans, word_ends(phones, random.random(len(spans)) < 0.3, 8), random)
    start = chain.ends.copy()
    chain.sweep(bigram=False)
    chain.sweep(bigram=True)
    assert (chain.ends != start).any()
    fresh = Sampler(phones, spans, chain.ends, random).counts
    assert dict(chain.counts.bigrams) == dict(fresh.bigrams)
    for name in set(fresh._fields) - {"bigrams"}:
        np.testing.assert_array_equal(getattr(chain.counts, name), getattr(fresh, name))


def test_the_last_word_is_drawn_as_enumeration_says():
    corpus = [
        line.split() for line in ["a b ab", "ab a b", "b ab a", "ba ba b", "a ba", "b a a"] * 30
    ]
    line = "abab"
    phones = encode([*map("".join, corpus), line])
    spans, ends = span_ids(phones, 4), np.zeros(len(phones.ids), bool)
    ends[np.cumsum([len(word) for words in [*corpus, [line]] for word in words]) - 1] = True
    counts, spans, ends = (
        Sampler(phones, spans, ends, np.random.default_rng()).counts,
        spans[-4:],
        ends[-4:],
    )
    sampler._count_line(counts, spans, ends, -1)
    spelt = sampler._spellings(counts.strings, counts.totals, spans, 2)

    bigrams = Counter(pair for words in corpus for pair in pairwise(["", *words, ""]))
    contexts = Counter(word for _, word in bigrams)

    def probability(before, word):
        unigram = contexts[""] + 1
        if word:
            novel = (WORD_STRENGTH + DISCOUNT * (len(contexts) - 1)) * spelt[
                line.index(word), len(word) - 1
            ]
            unigram = max(contexts[word] - DISCOUNT, 0) + novel
        following = [count for (first, _), count in bigrams.items() if first == before]
        backoff = (
            (BIGRAM_STRENGTH + DISCOUNT * len(following)) * unigram / (len(bigrams) + WORD_STRENGTH)
        )
        return (max(bigrams[before, word] - DISCOUNT, 0) + backoff) / (
            BIGRAM_STRENGTH + sum(following)
        )

    odds = np.array([3.0, 0.2, 5.0, 2.0])
    expected = np.zeros(4)
    for inner in product([False, True], repeat=3):
        words = [line[a:b] for a, b in pairwise([0, *(np.flatnonzero(inner) + 1), 4])]
        expected[len(words[-1]) - 1] += odds[:3][list(inner)].prod() * np.prod(
            [probability(*pair) for pair in pairwise(["", *words, ""])]
        )
    drawn = np.zeros(4)
    for draw in (np.arange(2000) + 0.5) / 2000:
        sampler._sample_line(counts, spans, ends, odds, np.full(4, draw), 2, True)
        drawn[np.diff([-1, *np.flatnonzero(ends)])[-1] - 1] += 1 / 2000
    np.testing.assert_allclose(drawn, expected**SHARPNESS / (expected**SHARPNESS).sum(), atol=1e-3)
