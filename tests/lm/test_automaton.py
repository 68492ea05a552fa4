import random

import numpy as np
import pytest

from asrkit.lm.arpa import read_arpa
from asrkit.lm.automaton import automaton, step
from asrkit.lm.estimate import estimate
from asrkit.lm.ngram import BOS, EOS
from asrkit.lm.prune import prune_to_size


def assert_same_scores(model):
    machine, generator = automaton(model), random.Random(0)
    assert (machine.word > EOS).all()
    assert (machine.backoff_target < np.arange(len(machine.final))).all()
    for _ in range(30):
        history, state = [BOS], machine.start
        for _ in range(8):
            listed = machine.word[machine.offsets[state] : machine.offsets[state + 1]].tolist()
            word = generator.choice(
                listed if listed and generator.random() < 0.8 else range(2, len(model.words))
            )
            expected = model.log_probabilities(np.array([[*history, word], [*history, EOS]]))
            final = machine.final[state]
            score, state = step(machine, state, word)
            assert [score, final] == pytest.approx(expected, abs=1e-4)
            history.append(word)


@pytest.mark.parametrize("order", [1, 2, 3, 5])
def test_walks_score_as_the_model_does(make_text, order):
    model = estimate(make_text(200), order)
    assert_same_scores(model)
    assert_same_scores(prune_to_size(model, 300))


def test_irregular_models(data):
    paths = sorted((data / "formats/arpa").glob("*/*"))
    assert paths
    for path in paths:
        assert_same_scores(read_arpa(path))


def test_an_unknown_word():
    machine = automaton(estimate([["a"]]))
    assert step(machine, machine.start, -1) == (-np.inf, 0)
