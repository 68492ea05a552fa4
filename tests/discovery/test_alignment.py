"""The kernels against enumeration of every segmentation and alignment."""

import math
from itertools import pairwise, product

import numpy as np
import pytest

from asrkit.discovery.hmm import MAX_JUMP, count_words
from asrkit.discovery.model3p import FERTILITIES, INSERTION, Tables, _climb

LONGEST = 3


def analyses(phones, positions):
    """Every list of (start, stop, source position)."""
    for inner in product([False, True], repeat=phones - 1):
        spans = list(pairwise([0, *(np.flatnonzero(inner) + 1), phones]))
        if all(stop - start <= LONGEST for start, stop in spans):
            for sources in product(range(positions), repeat=len(spans)):
                yield [(*span, i) for span, i in zip(spans, sources, strict=True)]


@pytest.mark.parametrize("words", [[2, 1, 0], [0]])
def test_forward_backward_equals_enumeration(words):
    random, null = np.random.default_rng(0), len(words) - 1
    phones = np.array([0, 1, 1, 0, 1], np.int32)
    spelling, lengths, odds = (
        random.random(shape, np.float32) + 0.1 for shape in [(3, 2, LONGEST), (3, LONGEST), 5]
    )
    jumps = random.random(2 * MAX_JUMP + 1)
    total, ends, phone_counts, length_counts = (
        0,
        np.zeros(5),
        np.zeros(spelling.shape),
        np.zeros(lengths.shape),
    )
    for analysis in analyses(5, len(words)):
        weight, last = 1.0, -1
        for start, stop, i in analysis:
            if i < null:
                weight *= 0.9 * jumps[MAX_JUMP + i - last] / jumps[MAX_JUMP - last :][:null].sum()
                last = i
            elif null:
                weight *= 0.1
            weight *= spelling[words[i], phones[start:stop], range(stop - start)].prod()
            weight *= lengths[words[i], stop - start - 1] * odds[stop - 1]
        total += weight
        for start, stop, i in analysis:
            ends[stop - 1] += weight
            length_counts[words[i], stop - start - 1] += weight
            phone_counts[words[i], phones[start:stop], range(stop - start)] += weight

    counts = tuple(map(np.zeros_like, (spelling, lengths, jumps)))
    posterior, sources = np.zeros(5, np.float32), np.zeros(5, np.int32)
    model = spelling, lengths, jumps, 0.1
    assert count_words(
        phones, np.array(words), odds, model, counts, posterior, sources
    ) == pytest.approx(np.log(total))
    np.testing.assert_allclose(posterior, ends / total, atol=1e-5)
    np.testing.assert_allclose(counts[0], phone_counts / total, atol=5e-3)
    np.testing.assert_allclose(counts[1], length_counts / total, atol=5e-3)


def model3p_score(analysis, phones, words, tables):
    null = len(words) - 1
    fertility = np.bincount([i for *_, i in analysis], minlength=len(words))
    real, inserted = int(fertility[:null].sum()), int(fertility[null])
    if inserted > real:
        return -math.inf
    score = math.log(
        math.comb(real, inserted) * (1 - INSERTION) ** (real - inserted) * INSERTION**inserted
    )
    score += sum(
        math.lgamma(fertility[i] + 1) + tables.fertility[words[i], fertility[i]]
        for i in range(null)
    )
    for start, stop, i in analysis:
        score += tables.lengths[words[i], stop - start - 1]
        score += tables.spelling[words[i], phones[start:stop], range(stop - start)].sum()
        if i < null:
            opposite = int((start + stop) / 2 / len(phones) * null)
            score += tables.distortion[MAX_JUMP + i - opposite] + math.log(null / len(analysis))
    return score


def test_hill_climbing_never_loses_and_mostly_finds_the_best_alignment():
    phones, words, best_found = np.array([0, 1, 1, 0, 1], np.int32), np.array([2, 1, 0]), 0
    shapes = (3, 2, LONGEST), (3, LONGEST), (3, FERTILITIES), 2 * MAX_JUMP + 1
    for seed in range(20):
        random = np.random.default_rng(seed)
        tables = Tables(*(np.log(random.random(shape, np.float32)) for shape in shapes))
        ends, sources = np.array([0, 1, 0, 0, 1], bool), np.array([0, 0, 1, 1, 1], np.int32)
        scores = []
        for _ in range(4):
            analysis = [
                (a, b, sources[b - 1]) for a, b in pairwise([0, *(np.flatnonzero(ends) + 1)])
            ]
            scores.append(model3p_score(analysis, phones, words, tables))
            _climb(phones, words, tables, ends, sources)
        assert np.diff(scores).min() > -1e-4
        best_found += (
            scores[-1]
            > max(model3p_score(each, phones, words, tables) for each in analyses(5, 3)) - 1e-4
        )
    assert best_found > 10
