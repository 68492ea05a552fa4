from hypothesis import given
from hypothesis import strategies as st

from asrkit.lexicon.lexicon import Pronunciation
from asrkit.lexicon.metasymbols import collapse, expand

CLASSES = {
    "[ai]": (("a",), ("i",)),
    "[Ki]": (("i", "n"), ("i",)),
    "[aiu]": (("a",), ("i",), ("u",)),
}


def entry(*variants):
    return {
        "w": tuple(
            Pronunciation(tuple(phones.split()), probability) for phones, probability in variants
        )
    }


def test_the_largest_class_is_taken():
    assert collapse(entry(("d a", 1), ("d i", 1), ("d u", 1)), CLASSES) == entry(("d [aiu]", 1))


def test_only_equal_probabilities_merge():
    assert collapse(entry(("d a", 1), ("d i", 1), ("d u", 0.5)), CLASSES) == entry(
        ("d [ai]", 1), ("d u", 0.5)
    )


def test_inner_vowels_and_whole_words_stay():
    lexicon = entry(("d i d", 1), ("d a d", 1), ("i", 1), ("a", 1))
    assert collapse(lexicon, CLASSES) == lexicon


@given(
    st.dictionaries(
        st.text("aiun", min_size=1, max_size=3), st.sampled_from([1.0, 1.0, 0.5]), min_size=15
    )
)
def test_expand_undoes_collapse(variants):
    ranked = sorted(variants.items(), key=lambda variant: (-variant[1], variant[0]))
    lexicon = entry(*((" ".join(letters), probability) for letters, probability in ranked))
    assert expand(collapse(lexicon, CLASSES), CLASSES) == lexicon
