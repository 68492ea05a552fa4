import numpy as np
import pytest

from asrkit.errors import AsrkitError
from asrkit.languages.registry import find_language, make_language
from asrkit.lm.estimate import estimate
from asrkit.lm.spelling import in_spelling_of

TEXT = ["the cat sat", "the dog sat on the mat", "a cat saw the dog", "élan the cat"]
SENTENCES = [line.split() for line in TEXT]
normalize = make_language(find_language("graphemic")).normalize


def test_an_upper_case_model_becomes_that_of_the_lower_case_text(caplog):
    upper = estimate([line.upper().split() for line in TEXT], 3)
    respelt = in_spelling_of(upper, normalize, SENTENCES, "up.arpa")
    lower = estimate(SENTENCES, 3)
    assert respelt.words == lower.words and "in case or spelling" in caplog.text
    for ours, right in zip(respelt.levels, lower.levels, strict=True):
        assert ours.key.tolist() == right.key.tolist()
        np.testing.assert_allclose(ours.score, right.score, atol=1e-5)
        np.testing.assert_allclose(ours.backoff, right.backoff, atol=1e-5)


def test_words_that_differ_in_case_add_up():
    mixed = estimate([line.capitalize().split() for line in TEXT], 2)
    merged = in_spelling_of(mixed, normalize, SENTENCES, "mixed.arpa")
    both = np.exp(mixed.levels[0].score[[mixed.index["the"], mixed.index["The"]]]).sum()
    assert np.exp(merged.levels[0].score[merged.index["the"]]) == pytest.approx(both, rel=1e-5)
    for context in ("<s>", "the", "cat"):
        bigrams = np.array([[merged.index[context], word] for word in range(1, len(merged.words))])
        assert np.exp(merged.log_probabilities(bigrams)).sum() == pytest.approx(1, rel=1e-4)


def test_a_model_of_another_language_is_refused():
    with pytest.raises(AsrkitError, match="none of the transcripts' words"):
        in_spelling_of(estimate([["ba", "di"]], 2), normalize, SENTENCES, "other.arpa")
