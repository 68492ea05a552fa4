from asrkit.lexicon.lexicon import Pronunciation
from asrkit.lexicon.probabilities import prune, reestimate

A, B, C = ("a",), ("b",), ("c",)
LEXICON = {
    "heard": (Pronunciation(A), Pronunciation(B), Pronunciation(C, 0.5)),
    "unheard": (Pronunciation(B, 0.1), Pronunciation(A, 0.04)),
}


def test_counts_add_to_the_old_probabilities():
    lexicon = reestimate(LEXICON, {("heard", B): 9, ("heard", A): 1, ("stranger", A): 3})
    assert lexicon == {"heard": ((B, 1.0), (A, 0.2), (C, 0.05)), "unheard": LEXICON["unheard"]}


def test_pruning_is_relative_and_leaves_every_word_a_pronunciation():
    assert prune(LEXICON, 0.45) == {"heard": LEXICON["heard"], "unheard": ((B, 0.1),)}
    assert prune(LEXICON, 2.0) == {"heard": LEXICON["heard"][:2], "unheard": ((B, 0.1),)}
