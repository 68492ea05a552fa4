from hypothesis import given
from hypothesis import strategies as st

from asrkit.scoring.agreement import agreeing_stretches


def stretches(hypothesis, text, **options):
    found = agreeing_stretches(hypothesis.split(), text.split(), **options)
    return [(start, stop, " ".join(words)) for start, stop, words in found]


def test_short_runs_are_left_out():
    assert stretches("x a b c y d e", "a b c z d e") == [(1, 4, "a b c")]


def test_an_unrelated_or_empty_text_gives_nothing():
    assert (
        stretches("a b c d", "le feu de a")
        == stretches("a b c", "")
        == stretches("", "a b c")
        == []
    )


def test_the_text_may_be_in_another_order():
    assert stretches("a b c d e f g", "e f g a b c") == [(0, 3, "a b c"), (4, 7, "e f g")]


def test_a_word_of_the_text_is_used_once():
    assert stretches("a b c a b c", "a b c") == [(0, 3, "a b c")]


def test_a_misrecognition_is_bridged_with_the_words_of_the_text():
    assert stretches("we eat i scream all day", "we eat icecream all day") == []
    assert stretches("we eat i scream all day", "we eat icecream all day", max_gap=2) == [
        (0, 6, "we eat icecream all day")
    ]


def test_a_text_that_strays_is_not_bridged():
    for text in "we eat mutton all day", "we eat all day":
        assert stretches("we eat rice all day", text, max_gap=2) == []


@given(
    st.lists(st.sampled_from(["aa", "ab", "c"])),
    st.lists(st.sampled_from(["aa", "ab", "c"])),
    st.integers(0, 2),
)
def test_stretches_are_apart_and_come_from_the_text(hypothesis, text, max_gap):
    found = agreeing_stretches(hypothesis, text, 2, max_gap)
    bounds = [index for start, stop, _ in found for index in (start, stop)]
    assert bounds == sorted(bounds)
    for start, stop, words in found:
        assert " ".join(words) in " ".join(text)
        assert max_gap or list(words) == hypothesis[start:stop]
