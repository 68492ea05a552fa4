import numpy as np
import pytest

from asrkit.lattices.combine import COMBINED_WEIGHTS, combine
from asrkit.lattices.consensus import consensus
from asrkit.lattices.decompose import decompose, subword_table
from asrkit.lattices.lattice import Lattice, Weights
from asrkit.lattices.paths import log_total
from asrkit.text.marks import join_tokens

WEIGHTS = Weights(lm=3.0, insertion=-0.7, tone=0.5, am=0.9)
CITY = Lattice("city", ["hà_nội"], [0.0, 0.5], [0], [1], [0], [-100.0], [-4.0])


def test_decomposition_keeps_every_path_and_its_score(random_lattice, all_paths):
    for seed in range(60):
        lattice = random_lattice(seed, words=["a", "b_c", "dd_a_eee", "c"])
        parts = decompose(lattice, WEIGHTS)
        expected = [
            (tuple(join_tokens(words)), pytest.approx(score))
            for _, words, score in all_paths(lattice, WEIGHTS)
        ]
        assert [path[1:] for path in all_paths(parts, WEIGHTS)] == expected
        assert (parts.source < parts.target).all() and (np.diff(parts.source) >= 0).all()
        assert (parts.times[parts.source] < parts.times[parts.target]).all()


def test_time_and_acoustic_score_are_shared_by_graphemes_and_the_first_part_takes_the_lm_score():
    parts = decompose(CITY, Weights(lm=1.0))
    assert parts.spell([0, 1]) == ["hà", "nội"]
    assert parts.times == pytest.approx([0, 0.2, 0.5])
    assert parts.am == pytest.approx([-40, -60])
    assert parts.lm.tolist() == [-4, 0]


@pytest.mark.parametrize(
    ("end", "times", "am"), [(0.5, [0, 0.3, 0.5], [-70, -28]), (0.6, [0, 0.2, 0.5], [-40, -60])]
)
def test_the_table_is_used_where_it_spans_the_word(end, times, am):
    links = [0, 0, 1, 2], [1, 2, 3, 3], [0, 0, 1, 1], [-20, -70, -90, -28], np.zeros(4)
    table = subword_table(Lattice("city", ["hà", "nội"], [0, 0.1, 0.3, end], *links))
    parts = decompose(CITY, Weights(lm=1.0), table=table)
    assert (parts.times.tolist(), parts.am.tolist()) == (pytest.approx(times), pytest.approx(am))


@pytest.mark.parametrize(
    ("normalize", "word", "confidence"), [(True, "b", 0.65), (False, "a", 0.6)]
)
def test_normalisation_gives_each_system_an_equal_vote(make_lattice, normalize, word, confidence):
    loud = make_lattice([0, 1], (0, 1, "a", 0.6), (0, 1, "b", 0.4))
    quiet = make_lattice([0, 1], (0, 1, "b", 0.9e-20), (0, 1, "c", 0.1e-20))
    [found] = consensus(
        combine([(loud, Weights(1.0)), (quiet, Weights(1.0))], normalize), COMBINED_WEIGHTS
    )
    assert (found.word, found.confidence) == (word, pytest.approx(confidence))


def test_combination_respects_each_systems_weights(random_lattice, all_paths):
    systems = [(random_lattice(1), WEIGHTS), (random_lattice(2, words="xyz"), Weights(lm=7.0))]
    expected = sorted(
        (words, score / weights.lm - log_total(lattice, weights) - np.log(2))
        for lattice, weights in systems
        for _, words, score in all_paths(lattice, weights)
    )
    found = sorted(path[1:] for path in all_paths(combine(systems), COMBINED_WEIGHTS))
    assert found == [(words, pytest.approx(score)) for words, score in expected]
