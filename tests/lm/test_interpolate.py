import math
from collections import Counter

import pytest

from asrkit.errors import AsrkitError
from asrkit.lm.estimate import estimate
from asrkit.lm.interpolate import fit_weights, interpolate


def backed_off(entries, gram):
    if gram in entries or len(gram) == 1:
        return entries.get(gram, [-math.inf])[0]
    return entries.get(gram[:-1], (0, 0))[1] + backed_off(entries, gram[1:])


def test_models_of_different_words_and_orders(make_text, table, assert_normalized):
    first, second = (
        estimate(make_text(100, 20), 3),
        estimate([*make_text(100, 30, seed=1), ["x"]], 2, "good-turing"),
    )
    mixed = interpolate([first, second], [3, 1])
    a, b, entries = table(first), table(second), table(mixed)
    assert entries.keys() == a.keys() | b.keys()
    for gram, (score, _) in entries.items():
        expected = 0.75 * math.exp(backed_off(a, gram)) + 0.25 * math.exp(backed_off(b, gram))
        assert math.exp(score) == pytest.approx(expected, rel=1e-4)
    assert_normalized(mixed)


def test_weights_follow_the_dev_text(make_text):
    models = [estimate(make_text(300, prefix=prefix)) for prefix in "abc"]
    dev = make_text(300, seed=1, prefix="a") + make_text(100, seed=2, prefix="b") + [["unknown"]]
    weights = fit_weights(models, dev)
    shares = Counter(word[0] for sentence in dev for word in sentence)
    assert weights == pytest.approx([shares[prefix] / shares.total() for prefix in "abc"], abs=0.02)
    assert min(weights) > 0


@pytest.mark.parametrize("weights", [[1], [0, 0], [-1, 2], [math.nan, 1]])
def test_bad_weights(weights):
    with pytest.raises(AsrkitError, match="weights"):
        interpolate([estimate([["a"]])] * 2, weights)
