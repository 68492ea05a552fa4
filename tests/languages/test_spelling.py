"""Letters stay letters, tags and numbers are told from words, and old models keep their rules."""

import random
from dataclasses import asdict

import pytest

from asrkit.cli.main import main
from asrkit.errors import AsrkitError
from asrkit.languages.arabic.vowels import count_vocalized
from asrkit.languages.config import LanguageConfig
from asrkit.languages.registry import find_language, make_language, stored_language


def language(code):
    return make_language(find_language(code))


def table(letters):
    return make_language(LanguageConfig(g2p="table", letters=letters))


def said(speaker, text):
    """The first pronunciation of each word, or - for none."""
    variants = map(speaker.pronounce, speaker.normalize(text))
    return ", ".join(" ".join(known[0]) if known else "-" for known in variants)


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("ka˧ ka˥ su˧mi˩ man˥˩ n˥", "k a˧, k a˥, s u˧ m i˩, m a˥˩ n, n˥"),
        ("ma³³ ma⁵⁵ka²¹", "m a³³, m a⁵⁵ k a²¹"),
        ("ka k'a 'ata tak'", "k a, k ' a, ' a t a, t a k '"),
        ("ta:n ta·n ta꞉", "t a: n, t a· n, t a ꞉"),
        ("!xo ˗ka ka꜒", "! x o, ˗ k a, k a ꜒"),
    ],
)
def test_marks_of_real_orthographies_are_letters(text, units):
    assert language("graphemic").normalize(text) == text.split()
    assert said(language("graphemic"), text) == units


@pytest.mark.parametrize(
    ("code", "text", "expected"),
    [
        ("graphemic", "‘Go home’, he said: 'Not now.' Yes!", "go home he said not now yes"),
        ("graphemic", "ինչո՞ւ 10:30", "ինչու 10 30"),
        ("ca", "Col·lecció, COĿLEGI · fi", "col·lecció col·legi fi"),
        ("en", "'dogs' word¹", "dogs word"),
        ("uz", "tog' 'bor'", "tog' bor"),
        ("en", "[background noise] hello [noise]", "hello"),
        ("en", "<door slams> a (laughs) {breath} [dog barking in the yard]", "a"),
        ("en", "[and then he went home] (he said) [T]he", "and then he went home he said the"),
        ("en", "a < b and c > d", "a b and c d"),
        ("vi", "xin [tiếng ồn] chào 10 000", "xin chào mười nghìn"),
        ("ar", "[بِسْمِ اللَّهِ] [صوت باب]", "بسم الله"),
        ("zh", "你[noise]好", "你 好"),
        ("fr", "10\u202f000", "dix mille"),
        ("fr", "2 500 000", "deux millions cinq cent mille"),
        ("fr", "1er 1re 2e 2nde 21ème", "premier première deuxième seconde vingt et unième"),
        ("ru", "10\u00a0000, 2-я, 5-го", "десять тысяч вторая пятого"),
        ("es", "1º 2ª 3er", "primero segunda tercer"),
        ("de", "3,14159", "drei komma eins vier eins fünf neun"),
        ("tr", "3,05", "üç virgül sıfır beş"),
        ("en", "3.1416", "three point one four one six"),
        (
            "en",
            "the 1990s, 5 100 metre races",
            "the nineteen nineties five one hundred metre races",
        ),
    ],
)
def test_normalize(code, text, expected):
    assert language(code).normalize(text) == expected.split()


def test_normalised_text_is_stable():
    speakers = [language("graphemic"), table({"a": "a", "S": "ʃ", "a:": "aː", "k'": "kʼ"})]
    draw = random.Random(0)
    for _ in range(2000):
        text = "".join(draw.choices("akSÁl  '’‘:·!˥⁵.,-[]\u0301", k=draw.randrange(12)))
        for speaker in speakers:
            words = speaker.normalize(text)
            assert speaker.normalize(" ".join(words)) == words, text


def test_brackets_can_be_made_to_hold_speech():
    spoken = make_language(LanguageConfig(replace={"[": "", "]": ""}))
    assert spoken.normalize("he [went home] <noise>") == ["he", "went", "home"]


def test_the_places_of_noises():
    english = language("en")
    assert english.noises("[cough] <noise> 21 cats [door slams] sat <unk>") == [0, 3, 4]
    assert english.noises("<s> <i>one</i> [1] <sil> two [pause] </s>") == []


def test_what_a_table_lists_is_a_letter():
    letters = {"k'": "kʼ", "'": "ʔ", "a:": "aː", "a⁵⁵": "a˥", "7": "ʔ", "?": "ʕ"}
    mine = table({letter: letter for letter in "atkmn"} | letters)
    assert said(mine, "Tak’ 'ata, ta:n tak: a7a ?a") == "t a kʼ, ʔ a t a, t aː n, t a k, a ʔ a, ʕ a"
    assert said(mine, "ma⁵⁵ man˩ tá:") == "m a˥, m a˩ n, t áː"
    assert said(mine, "tan:a") == "-"


def test_case_counts_where_a_table_tells_it_apart():
    mine = table({"s": "s", "S": "ʃ", "š": "ʒ", "a": "a", "t": "t", "T": "t"})
    assert mine.normalize("sa Sa TASA Ša") == ["sa", "Sa", "taSa", "ša"]
    assert said(mine, "sa Sa Ša") == "s a, ʃ a, ʒ a"
    assert said(table({"A": "a", "CH": "tʃ"}), "Cha") == "t͡ʃ a"


def test_a_token_mark_cannot_be_a_letter():
    with pytest.raises(AsrkitError, match="replace"):
        table({"+": "ɨ"})


def test_espeak_does_not_name_the_letters_of_another_script():
    assert said(language("en"), "你好 привет مرحبا cat") == "-, -, -, k æ t"
    assert language("ru").pronounce("hello") and language("el").pronounce("και")


def test_wrong_tones_are_errors(tmp_path, capsys):
    (tmp_path / "ref").write_text("u1 ma˥ ma˩ ma³³ ka\n", "utf-8")
    (tmp_path / "hyp").write_text("u1 ma˧ ma˧ ma⁵⁵ ka\n", "utf-8")
    main(["score", str(tmp_path / "ref"), str(tmp_path / "hyp"), "--lang", "graphemic", "--json"])
    assert '"errors": 3' in capsys.readouterr().out


def test_a_stored_language_keeps_its_normalisation():
    values = asdict(find_language("graphemic"))
    text = "Su˧mi˩ k'a 'ata [background noise]"
    assert stored_language(values).normalize(text) == ["su˧mi˩", "k'a", "'ata"]
    for key in ("normalization", "alphabet", "words"):
        del values[key]
    released = stored_language(values)
    assert released.normalize(text) == ["su", "mi", "k'a", "ata", "background", "noise"]
    assert released.pronounce("k'a") == [("k", "a")]


@pytest.mark.parametrize(
    ("lines", "expected", "phonetic"),
    [
        ("# Abui\na a\naa aː\n\nng\tŋ\n' ʔ\nx k s\n", "ŋ aː ʔ, k s a", True),
        ("a a\naa a:\nng N_g\n' ?\nx k s\nx z\n", "N_g a: ?, k s a", False),
    ],
)
def test_a_letter_to_sound_file_is_a_language(tmp_path, lines, expected, phonetic):
    (tmp_path / "letter_to_sound.txt").write_text(lines, "utf-8")
    mine = language(tmp_path / "letter_to_sound.txt")
    assert said(mine, "Ngaa' xa") == expected
    assert mine.phonetic == phonetic


def test_vocalised_text_in_windows_arabic(tmp_path):
    text = "كَتَبَ الْوَلَدُ الدَّرْسَ ذَهَبَ إِلَى الْمَدْرَسَةِ"
    (tmp_path / "windows").write_text(text, "cp1256")
    (tmp_path / "unicode").write_text(text, "utf-8")
    assert count_vocalized([tmp_path / "windows"]) == count_vocalized([tmp_path / "unicode"])
