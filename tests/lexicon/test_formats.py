import random

import pytest

from asrkit.errors import AsrkitError
from asrkit.languages.registry import find_language, make_language
from asrkit.lexicon.formats import read_lexicon, write_lexicon
from asrkit.lexicon.lexicon import Pronunciation, distinct

SAMPLES = {
    "cmu": ";;; comment\nREAD  r i d\nREAD(2)  r e d # past\nA  a\n",
    "kaldi": "<unk> SPN\n!SIL sil\nread r i d\nread r e d\na a\n",
    "kaldi with probabilities": "read 1.0 r i d\nread 1 r e d\na 1 a\n",
    "kaldi with silence": "read 1 0.2 1.1 0.9 r i d\nread 1 0.2 1.0 1.0 r e d\na 1 0.5 1.0 1.0 a\n",
    "wikipron": "read\tr i d\r\n\r\nRead\tr e ‿ d\r\na\ta\r\n",
    "globalphone": "{read} {{r WB} i {d WB}}\n{read(2)} {{r WB} e {d WB}}\n{a} {{a WB}}\n",
    "other columns": "IPA,Note,Word\nr i d,now,read\nr e d,,read\na,,a\n",
    "spreadsheet": 'My words;\nWord;Pronunciation\nread;r i d\n"read";"r e d"\n;\na;a\n',
}


@pytest.fixture
def read(tmp_path):
    def read_text(text, code="graphemic"):
        (tmp_path / "lexicon").write_text(text, "utf-8")
        return read_lexicon(tmp_path / "lexicon", make_language(find_language(code)))

    return read_text


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_the_same(read, name):
    assert read(SAMPLES[name]) == {
        "read": ((tuple("rid"), 1), (tuple("red"), 1)),
        "a": ((("a",), 1),),
    }


def test_probabilities_and_phones_that_are_digits(read):
    assert read("a 0.25 e\nb\t1e-2\tb e\n") == {"a": ((("e",), 0.25),), "b": ((("b", "e"), 0.01),)}
    assert read("euh 2\noeuf 9 f\n")["oeuf"][0].phones == ("9", "f")


def test_tones_join_their_vowels(read):
    assert read("{ma} {{m WB} {a T1 WB}}")["ma"][0].phones == ("m", "a_T1")
    assert read("Hoà an\th w aː ˨˩ a n ˧˧", "vi") == {
        "hòa_an": ((("h", "w", "aː˨˩", "a˧˧", "n"), 1),)
    }


@pytest.mark.parametrize(
    ("line", "message"),
    [("word", "no phones"), ("word 1.5 w", "probability"), ("{word} {{w WB} o", "braces")],
)
def test_mistakes_name_their_line(read, line, message):
    with pytest.raises(AsrkitError, match=f"line 2: .*{message}"):
        read(f"a a\n{line}\n")


@pytest.mark.parametrize("seed", range(30))
def test_round_trip(tmp_path, seed):
    draw = random.Random(seed)

    def variant():
        phones = tuple(
            draw.choices(["a", "t͡ʃ", "AH0", "ə˧˥", "M_a", "ɔ́", "@", "9"], k=draw.randint(1, 5))
        )
        return Pronunciation(phones, 1.0 if seed % 2 else 1 - draw.random())

    words = [
        "".join(draw.choices("aễж中'_+,;#1", k=draw.randint(1, 6)))
        for _ in range(draw.randint(1, 20))
    ]
    lexicon = {word: distinct(variant() for _ in range(draw.randint(1, 3))) for word in words}
    write_lexicon(lexicon, tmp_path / "lexicon")
    assert read_lexicon(tmp_path / "lexicon") == lexicon


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_a_sound_lexicon_or_our_own_error(tmp_path, name):
    draw = random.Random(name)
    for _ in range(200):
        damaged = bytearray(SAMPLES[name].encode())
        for _ in range(draw.randint(1, 6)):
            at = draw.randrange(len(damaged) + 1)
            damaged[at : at + draw.randrange(5)] = draw.choices(
                b'{}()"\t\n ,;#.-09e\0\xff', k=draw.randrange(3)
            )
        (tmp_path / "lexicon").write_bytes(damaged)
        try:
            lexicon = read_lexicon(tmp_path / "lexicon", encoding="utf-8")
        except AsrkitError:
            continue
        assert all(
            word and phones and 0 < p <= 1 for word in lexicon for phones, p in lexicon[word]
        )


def test_a_workbook_is_a_lexicon_too(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["Word", "Pronunciation"], ["ba", "b a"], [], ["ba", "b ə"], ["đi", "d i"]):
        book.active.append(row)
    book.save(tmp_path / "words.xlsx")
    (tmp_path / "words.txt").write_text("ba b a\nba b ə\nđi d i\n", encoding="utf-8")
    assert read_lexicon(tmp_path / "words.xlsx") == read_lexicon(tmp_path / "words.txt")
