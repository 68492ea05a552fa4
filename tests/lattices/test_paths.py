"""Every answer is checked against an enumeration of the paths."""

from dataclasses import replace

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein
from scipy.special import logsumexp

from asrkit.lattices.consensus import consensus
from asrkit.lattices.lattice import Weights
from asrkit.lattices.paths import best_path, log_total, nbest, oracle, posteriors, prune

WEIGHTS = Weights(lm=3.0, insertion=-0.7, tone=0.5, am=0.9)


@pytest.fixture(scope="module")
def cases(random_lattice, all_paths):
    return [(lattice, all_paths(lattice, WEIGHTS)) for lattice in map(random_lattice, range(100))]


def test_best_path(cases):
    for lattice, paths in cases:
        assert tuple(best_path(lattice, WEIGHTS)) == paths[0][0]


def test_posteriors(cases):
    for lattice, paths in cases:
        total = logsumexp([score / 3 for *_, score in paths])
        expected = np.zeros(len(lattice.word))
        for links, _, score in paths:
            expected[list(links)] += np.exp(score / 3 - total)
        assert posteriors(lattice, WEIGHTS) == pytest.approx(expected)
        assert log_total(lattice, WEIGHTS) == pytest.approx(total)


@pytest.mark.parametrize("beam", [0.0, 8.0, np.inf])
def test_prune_keeps_exactly_the_links_of_paths_in_the_beam(cases, beam):
    for lattice, paths in cases:
        wanted = {
            link for links, _, score in paths if score >= paths[0][2] - beam for link in links
        }
        assert sorted(prune(lattice, WEIGHTS, beam).am) == sorted(lattice.am[list(wanted)])


@pytest.mark.parametrize("limit", [1, 5, 9])
def test_prune_to_a_size_keeps_the_best_path_and_no_dead_end(cases, all_paths, limit):
    for lattice, paths in cases:
        pruned = prune(lattice, WEIGHTS, np.inf, limit)
        left = all_paths(pruned, WEIGHTS)
        assert len(pruned.word) <= max(limit, len(paths[0][0]))
        assert left[0][1:] == paths[0][1:]
        assert len({link for links, *_ in left for link in links}) == len(pruned.word)


def test_nbest(cases):
    for lattice, paths in cases:
        distinct = {}
        for _, words, score in paths:
            distinct.setdefault(words, score)
        expected = [(list(words), pytest.approx(score)) for words, score in distinct.items()]
        assert nbest(lattice, WEIGHTS, 7) == expected[:7]


def test_ties_do_not_make_the_search_exhaustive(make_lattice):
    lattice = make_lattice(
        np.arange(61.0), *((n, n + 1, word, 0.3) for n in range(60) for word in "abc")
    )
    assert len({tuple(words) for words, _ in nbest(lattice, WEIGHTS, 5)}) == 5
    assert len(prune(lattice, WEIGHTS, 1.0, 100).word) == 60


@pytest.mark.parametrize("reference", ["", "b", "abca", "dxxdcba"])
def test_oracle(cases, reference):
    for lattice, paths in cases:
        words, errors = oracle(lattice, list(reference))
        assert errors == min(Levenshtein.distance("".join(path[1]), reference) for path in paths)
        assert errors == Levenshtein.distance("".join(words), reference)
        assert tuple(words) in {path[1] for path in paths}


def test_a_lattice_without_a_path_gives_empty_answers(make_lattice):
    broken = replace(make_lattice([0, 1], (0, 1, "a", 1.0)), times=[0, 1, 2])
    for lattice in (broken, prune(broken, WEIGHTS, 5.0)):
        assert len(best_path(lattice, WEIGHTS)) == 0
        assert not posteriors(lattice, WEIGHTS).any()
        assert nbest(lattice, WEIGHTS, 3) == consensus(lattice, WEIGHTS) == []
        assert oracle(lattice, ["a", "b"]) == ([], 2)
