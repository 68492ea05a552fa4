from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from asrkit.lattices.consensus import confusion_network, consensus, consensus_path
from asrkit.lattices.lattice import Weights
from asrkit.lattices.paths import best_path, posteriors

WEIGHTS = Weights(lm=1.0)


@pytest.mark.parametrize("timed", [True, False])
def test_consensus_can_be_a_sentence_that_no_path_spells(make_lattice, timed):
    sentences = {"x y c": 0.4, "a b z": 0.3, "a b w": 0.3}
    links = []
    for index, (sentence, probability) in enumerate(sentences.items()):
        nodes = [0, 1 + 2 * index, 2 + 2 * index, 7]
        links += [
            (*nodes[i : i + 2], word, 1 if i else probability)
            for i, word in enumerate(sentence.split())
        ]
    lattice = make_lattice(timed * np.array([0, 0.9, 2, 1, 2.1, 1.1, 1.9, 3]), *links)
    assert lattice.spell(best_path(lattice, WEIGHTS)) == ["x", "y", "c"]
    words = consensus(lattice, WEIGHTS)
    assert [word.word for word in words] == ["a", "b", "c"]
    assert [word.confidence for word in words] == pytest.approx([0.6, 0.6, 0.4])
    assert words[0].end == pytest.approx(1.05 * timed, abs=0.01)


@pytest.mark.parametrize(("probability", "expected"), [(0.4, ["a"]), (0.6, ["a", "b"])])
def test_a_word_must_be_likelier_than_no_word(make_lattice, probability, expected):
    lattice = make_lattice(
        [0, 1, 2], (0, 1, "a", 1), (1, 2, "b", probability), (1, 2, None, 1 - probability)
    )
    assert [word.word for word in consensus(lattice, WEIGHTS)] == expected


def test_a_repeated_word_is_not_merged_with_itself(make_lattice):
    links = (0, 1, "no", 0.3), (1, 2, "no", 1), (0, 2, "no", 0.4), (0, 1, "oh", 0.3)
    network = confusion_network(make_lattice([0, 1, 2.2], *links), WEIGHTS)
    assert len(network) == 2
    assert all(sum(word.confidence for word in slot) <= 1 + 1e-9 for slot in network)


@pytest.mark.parametrize("retime", [np.copy, np.zeros_like, np.flip])
def test_the_network_holds_every_path_and_all_the_probability(random_lattice, all_paths, retime):
    weights = Weights(lm=10.0)
    for lattice in map(random_lattice, range(100)):
        network = confusion_network(replace(lattice, times=retime(lattice.times)), weights)
        assert all(sum(word.confidence for word in slot) <= 1 + 1e-9 for slot in network)
        for _, words, _ in all_paths(lattice, weights):
            slots = iter({word.word for word in slot} for slot in network)
            assert all(any(word in slot for slot in slots) for word in words)
        counts = Counter()
        for word in (word for slot in network for word in slot):
            counts[word.word] += word.confidence
        expected = np.bincount(lattice.word + 1, posteriors(lattice, weights), 5)[1:]
        assert [counts[word] for word in lattice.words] == pytest.approx(expected)


def test_consensus_words_follow_each_other_in_time(random_lattice):
    for seed in range(200):
        words = consensus(random_lattice(seed, nodes=30, links=150), Weights(lm=3.0, insertion=8.0))
        assert all(
            a <= b for a, b in pairwise(time for word in words for time in (word.start, word.end))
        )


def test_a_path_keeps_speech_whose_word_boundaries_are_in_doubt(make_lattice):
    links = [(0, 1, "kunanka", 0.65), (0, 2, "kunankashuti", 0.35)]
    links += [(1, 2, word, 1 / 3 + i / 100) for i, word in enumerate(["shoti", "suti", "shuti"])]
    lattice = make_lattice([0, 1, 1.5], *links)
    assert [word.word for word in consensus(lattice, WEIGHTS)] == ["kunanka"]
    words = consensus_path(lattice, WEIGHTS)
    spans = [(word.word, word.start, word.end) for word in words]
    assert spans == [("kunanka", 0, 1), ("shuti", 1, 1.5)]
    assert words[0].confidence == pytest.approx(0.65, abs=0.01)


def test_the_consensus_path_need_not_be_the_best_path(make_lattice):
    links = [(0, 1, "x", 0.4), (1, 3, "y", 1), (0, 2, "a", 0.6)]
    links += [(2, 3, "b", 0.55), (2, 3, "c", 0.45)]
    lattice = make_lattice([0, 1, 1, 2], *links)
    assert lattice.spell(best_path(lattice, WEIGHTS)) == ["x", "y"]
    assert [word.word for word in consensus_path(lattice, WEIGHTS)] == ["a", "b"]


def test_the_consensus_path_is_a_path(random_lattice, all_paths):
    for lattice in map(random_lattice, range(100)):
        words = tuple(word.word for word in consensus_path(lattice, WEIGHTS))
        assert words in {spelt for _, spelt, _ in all_paths(lattice, WEIGHTS)}
