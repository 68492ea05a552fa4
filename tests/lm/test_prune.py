import numpy as np
import pytest

from asrkit.lm.estimate import estimate
from asrkit.lm.prune import keep_ngrams, prune_by_entropy, prune_to_size


@pytest.mark.parametrize("size", [0, 43, 100, 1000, 2500])
def test_the_size_is_exact_and_every_part_of_an_ngram_stays(
    make_text, table, assert_normalized, size
):
    model = prune_to_size(estimate(make_text(300), 4), size)
    entries = table(model)
    assert model.size == max(size, len(model.words))
    assert all(gram[1:] in entries and gram[:-1] in entries for gram in entries if len(gram) > 1)
    assert_normalized(model)


def test_the_threshold_is_on_relative_entropy(make_text, table):
    model = estimate(make_text(40, words=8), 2)
    words = np.arange(len(model.words))
    pairs = np.array([(history, word) for history in words for word in words[1:]])
    history = np.exp(model.levels[0].score[np.maximum(pairs[:, 0], 1)])  # <s> is as likely as </s>
    full, expected = model.log_probabilities(pairs), set()
    for number, bigram in enumerate(model.ngrams(2)):
        without = keep_ngrams(model, [words >= 0, np.arange(len(model.levels[1].key)) != number])
        if (history * np.exp(full) * (full - without.log_probabilities(pairs))).sum() >= np.log1p(
            1e-3
        ):
            expected.add(tuple(model.words[word] for word in bigram))
    assert 5 < len(expected) < len(model.levels[1].key) - 5
    assert {gram for gram in table(prune_by_entropy(model, 1e-3)) if len(gram) == 2} == expected


def test_pruning_to_a_size_agrees_with_the_threshold(make_text, table):
    model = estimate(make_text(300))
    by_threshold = prune_by_entropy(model, 1e-4)
    assert len(model.words) < by_threshold.size < model.size
    assert table(prune_to_size(model, by_threshold.size)) == table(by_threshold)
