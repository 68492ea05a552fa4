from dataclasses import replace

import numpy as np
import pytest

from asrkit.lattices.lattice import Weights
from asrkit.lattices.paths import best_path
from asrkit.lattices.rescore import Rescorer
from asrkit.lm.arpa import write_arpa
from asrkit.lm.estimate import estimate

WEIGHTS = Weights(lm=3.0, insertion=-0.7, tone=0.5)
WORDS = [*"abcd", *(f"w{number}" for number in range(26))]


@pytest.fixture(scope="module")
def model():
    rng = np.random.default_rng(0)
    sentences = [
        [WORDS[min(i, 29)] for i in rng.geometric(0.2, rng.integers(1, 9)) - 1] for _ in range(500)
    ]
    return estimate([WORDS, *sentences], order=3)


@pytest.fixture(scope="module")
def log_probability(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("lm") / "lm.arpa"
    write_arpa(model, path)
    peer = pytest.importorskip("kenlm").Model(str(path))
    return lambda words: peer.score(" ".join(words)) * np.log(10)


@pytest.fixture(scope="module")
def trellis(make_lattice):
    """30 words between each pair of neighbouring nodes, with no LM scores to guide the search."""
    rng = np.random.default_rng(1)
    links = [
        (node, node + 1, word, rng.uniform(0.01, 1) ** 3) for node in range(25) for word in WORDS
    ]
    return make_lattice(np.arange(26.0), *links)


def test_every_path_gets_the_score_that_kenlm_gives(
    model, log_probability, random_lattice, all_paths
):
    rescorer = Rescorer(model)
    for lattice in map(random_lattice, range(60)):
        without_lm = all_paths(lattice, replace(WEIGHTS, lm=0.0))
        expected = sorted(
            (words, score + 3 * log_probability(words)) for _, words, score in without_lm
        )
        found = sorted(path[1:] for path in all_paths(rescorer(lattice, WEIGHTS), WEIGHTS))
        assert found == [(words, pytest.approx(score, abs=1e-3)) for words, score in expected]


def test_a_path_survives_any_beam(model, log_probability, random_lattice):
    rescorer = Rescorer(model)
    for lattice in map(random_lattice, range(60)):
        rescored = rescorer(lattice, WEIGHTS, 0.0, 1)
        links = best_path(rescored, WEIGHTS)
        assert len(links)
        assert rescored.lm[links].sum() == pytest.approx(
            log_probability(rescored.spell(links)), abs=1e-3
        )


def test_the_best_path_is_found_though_the_old_scores_put_it_outside_the_beam(model, make_lattice):
    lattice = replace(make_lattice([0, 1], (0, 1, "a", 1.0), (0, 1, "w25", 1.0)), lm=[-3.0, 0.0])
    rescored = Rescorer(model)(lattice, WEIGHTS, WEIGHTS.lm)
    assert rescored.spell(np.arange(len(rescored.word))) == ["a"]


def test_a_small_budget_still_finds_a_path_near_the_best(model, trellis, monkeypatch):
    rescorer = Rescorer(model)
    exact, bounded = rescorer(trellis, WEIGHTS), rescorer(trellis, WEIGHTS, 60.0, 1000)
    assert len(bounded.word) <= 1000 < len(exact.word) / 50
    monkeypatch.setattr("asrkit.lattices.rescore.MARGIN", 0.0)
    greedy = rescorer(trellis, WEIGHTS, 0.0)
    best, found, worst = (
        each.scores(WEIGHTS)[best_path(each, WEIGHTS)].sum() for each in (exact, bounded, greedy)
    )
    assert best - found < 0.2 * (best - worst)


def test_a_word_that_the_model_lacks_is_reported_and_kept(model, make_lattice, caplog):
    rescored = Rescorer(model)(
        make_lattice([0, 1, 2], (0, 1, "zebra", 1.0), (1, 2, "a", 1.0)), WEIGHTS, 10.0
    )
    assert rescored.spell(best_path(rescored, WEIGHTS)) == ["zebra", "a"]
    assert -np.inf < rescored.lm[0] < -4
    assert "zebra" in caplog.text
