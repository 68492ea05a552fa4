"""What light supervision keeps of a segment."""

from asrkit.lexicon.lexicon import Pronunciation
from asrkit.pipeline.stages.select import confirmed

LEXICON = {word: (Pronunciation(tuple(word)),) for word in ("ba", "kuba", "dim")}


def test_a_word_that_the_unbiased_pass_did_not_hear_is_blanked():
    words = ["ba", "kuba", "dim"]
    assert confirmed(words, LEXICON, list("bikubadim"), 0.6) == words
    assert confirmed(words, LEXICON, list("basonedim"), 0.6) == ["ba", "", "dim"]
