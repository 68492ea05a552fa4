import pytest

from asrkit.phonetics.ipa import base_phone, broad_phones, split_ipa, tone_of, with_tone


@pytest.mark.parametrize(
    ("phone", "base"),
    [
        ("á", "a"),
        ("ɛ́", "ɛ"),
        ("əː˧˩˧", "əː"),
        ("AH0", "AH"),
        ("M_a_T3", "M_a"),
        ("ã́", "ã"),
        ("ç", "ç"),
        ("2", "2"),
    ],
)
def test_base_phone_removes_only_tone_and_stress(phone, base):
    assert base_phone(phone) == base
    assert bool(tone_of(phone)) == (phone != base)


def test_each_sound_has_one_spelling():
    assert split_ipa("tʃ ʧ t͜ʃ t͡ʃ") == ("t͡ʃ",) * 4
    assert split_ipa("ga:i t ʃ") == ("ɡ", "aː", "i", "t", "ʃ")


@pytest.mark.parametrize(
    ("raw", "phones"),
    [
        ("(en) w ˈaɪ t (fr)", "w a ɪ t"),
        ("m ˈa1 . t̪ ˌo5", "m a t o"),
        ("ɡ a tː o", "ɡ a t t o"),
        ("b ɚ n ʲ ʲ", "b ə ɹ nʲ"),
        ("r̝ e̞ ᵐb", "r̝ e m b"),
    ],
)
def test_tool_output_is_cleaned(raw, phones):
    assert broad_phones(raw) == tuple(phones.split())


def test_strict_cleaning_refuses_letters_left_over():
    assert broad_phones("a ж", strict=True) == ()


def test_tone_goes_on_the_first_vowel():
    assert with_tone(("j", "aː", "i"), "\u0301") == ("j", "áː", "i")
    assert with_tone(("j", "aː"), "˥") == ("j", "aː˥")
