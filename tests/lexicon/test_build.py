from itertools import product

import pytest

from asrkit.languages.registry import find_language, make_language
from asrkit.lexicon.build import build_lexicon
from asrkit.lexicon.formats import read_lexicon
from asrkit.lexicon.lexicon import Pronunciation, phone_set

SYLLABLES = [consonant + vowel for consonant in "cpsmxl" for vowel in "aio"]


def build(words, code, given=None):
    given = given and {
        word: (Pronunciation(tuple(phones.split())),) for word, phones in given.items()
    }
    lexicon, report = build_lexicon(words, make_language(find_language(code)), given)
    return {word: " ".join(variants[0].phones) for word, variants in lexicon.items()}, report


def test_marked_tokens_and_the_report():
    lexicon, report = build(
        ["ba", "ba+", "+ngá", "ba_ngá", "xa", "ba_xa", "<s>"], "mboshi", {"ba": "p a"}
    )
    assert lexicon == {"ba": "p a", "ba+": "p a", "+ngá": "ŋ ɡ á", "ba_ngá": "p a ŋ ɡ á"}
    assert (report.given, report.generated) == (("ba", "ba+"), ("+ngá", "ba_ngá"))
    assert report.missing == ("<s>", "ba_xa", "xa")


def test_a_long_compound_keeps_its_likeliest_variants():
    given = {"a": (Pronunciation(("e",), 0.5), Pronunciation(("a",)))}
    lexicon, _ = build_lexicon(
        ["_".join("a" * 30)], make_language(find_language("graphemic")), given
    )
    (variants,) = lexicon.values()
    assert variants[0].phones == ("a",) * 30
    assert [variant.probability for variant in variants] == [1, 0.5, 0.5, 0.5]


@pytest.mark.parametrize(
    ("cat", "expected"), [("K AE T", "CH OY S"), ("k ae t", "ch oy s"), ("K AE1 T", "CH OY1 S")]
)
def test_a_few_cmu_entries_set_the_notation(cat, expected):
    assert build(["choice"], "en", {"cat": cat})[0] == {"choice": expected}


def test_an_unknown_notation_is_learnt():
    def spell(word):
        return " ".join(
            f"M_{letter}"
            for letter in word.replace("ci", "si").replace("c", "k").replace("x", "ks")
        )

    words = sorted("".join(pair) for pair in product(SYLLABLES, repeat=2))
    lexicon, _ = build(
        words[::7], "graphemic", {word: spell(word) for word in set(words) - set(words[::7])}
    )
    assert lexicon == {word: spell(word) for word in words[::7]}


def test_a_list_of_exceptions_does_not_limit_the_phones():
    assert build(["mucho"], "es", {"jazz": "j a s"})[0] == {"mucho": "m u t͡ʃ o"}


def test_pieces_are_not_read_as_letter_names():
    words = ["".join(pair) + "s" for pair in product(SYLLABLES, repeat=2)]
    assert build([*words, "+s", "s"], "es")[0].items() >= {"+s": "s", "s": "e s e"}.items()


def test_words_missing_from_an4_stay_in_its_phone_set(data):
    english = make_language(find_language("en"))
    given = read_lexicon(data / "speech/an4/lexicon.dic", english)
    lexicon, report = build_lexicon(["yes", "hello", "measure", "thing", "boy"], english, given)
    assert report.given == ("yes",) and not report.missing
    assert lexicon["hello"][0].phones == ("HH", "AH", "L", "OW")
    assert set(phone_set(lexicon)) <= set(phone_set(given))
