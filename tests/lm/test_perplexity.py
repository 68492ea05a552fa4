import math

import pytest

from asrkit.errors import AsrkitError
from asrkit.lm.estimate import estimate
from asrkit.lm.perplexity import perplexity


def test_oovs_are_left_out_and_sentence_ends_counted():
    tokens = ["hà_nội", "walk", "+ing"]
    result = perplexity(estimate([tokens], order=1), [[*tokens, "other"], [], ["hà_nội", "hà_nội"]])
    assert (result.tokens, result.syllables, result.oov, result.sentences) == (7, 9, 1, 2)
    assert result.perplexity == pytest.approx(4)
    assert result.per_syllable == pytest.approx(math.exp(7 * math.log(4) / 9))


def test_empty_text():
    with pytest.raises(AsrkitError, match="no words"):
        perplexity(estimate([["a"]]), [[]])
