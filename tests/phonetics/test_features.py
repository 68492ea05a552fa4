import numpy as np
import pytest

from asrkit.phonetics.arpabet import ARPABET
from asrkit.phonetics.features import (
    FEATURES,
    articulatory_questions,
    feature_matrix,
    phone_distances,
)
from asrkit.phonetics.ipa import CONSONANTS, VOWELS


def test_features_are_those_of_panphon():
    import panphon

    table, phones = panphon.FeatureTable(), ["tʰ", "t͡ʃ", "ɐ̃", "uː", "ç", "nʲ", "sˤ", "ɓ"]
    expected = [table.word_to_vector_list(phone, numeric=True)[0][:22] for phone in phones]
    np.testing.assert_array_equal(feature_matrix(phones)[:, :22], expected)


def test_every_ipa_letter_has_features_and_other_symbols_have_none():
    assert feature_matrix([*VOWELS, *CONSONANTS, "t͈͡ɕ", "ᵐb", "<sil>"]).any(axis=1).all()
    assert not feature_matrix(["ж", "M_a", "ː"]).any()
    assert feature_matrix([]).shape == (0, len(FEATURES))


@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_arpabet_has_the_same_classes(case):
    questions = articulatory_questions([*map(case, ARPABET), "<sil>"])
    assert questions["nasal"] == set(map(case, ["M", "N", "NG"]))
    assert len(questions["vowel"]) == 15
    assert questions["silence"] == {"<sil>"}


def test_questions_are_distinct_and_include_tones():
    phones = ["<sil>", "a˧", "a˧˥", "i˧˥", "t", "t̚", "k̚", "s", "m"]
    questions = articulatory_questions(phones)
    assert questions["tone ˧˥"] == {"a˧˥", "i˧˥"}
    assert questions["unreleased"] == {"t̚", "k̚"}
    assert len(set(questions.values())) == len(questions)
    assert all(0 < len(members) < len(phones) for members in questions.values())


@pytest.mark.parametrize(
    "pair", ["t̚ t", "tʰ t", "əː ə", "a˧˥ a", "ɓ b", "t͡ɕ t͡ʃ", "ʂ ʃ", "ɹ r", "ɔ́ o", "ɣ ɡ", "IY i"]
)
def test_the_nearest_phone_is_the_one_a_phonetician_would_pick(pair):
    phone, nearest = pair.split()
    inventory = ["<sil>", "t͡ʃ", *"ptkbdɡmnsʃlrwjaeiouə"]
    assert inventory[phone_distances([phone], inventory).argmin()] == nearest


def test_distance_is_symmetric_and_zero_only_for_the_same_symbol():
    phones = [*VOWELS, *CONSONANTS, "a˥", "a˩"]
    distances = phone_distances(phones, phones)
    np.testing.assert_allclose(distances, distances.T, atol=1e-6)
    np.testing.assert_array_equal(distances == 0, np.eye(len(phones), dtype=bool))
