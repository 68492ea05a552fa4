import pytest

from asrkit.languages.registry import find_language, make_language
from asrkit.languages.vietnamese.syllable import Syllable, parse
from benchmarks.g2p import vietnamese_agreement


def vietnamese(dialect="north", tones=True):
    config = find_language("vi")
    config.dialect, config.tones = dialect, tones
    return make_language(config)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Hoà hòa THUỶ khoẻ hòan qúy ngừơi gía cuả Ðà",
            "hòa hòa thủy khỏe hoàn quý người giá của đà",
        ),
        ("2015", "hai nghìn không trăm mười lăm"),
        ("21, 105, 10", "hai mươi mốt một trăm linh năm mười"),
        ("1.000.005đ", "một triệu không trăm linh năm đồng"),
        ("3,5 km² (25%)", "ba phẩy năm ki lô mét vuông hai mươi lăm phần trăm"),
        ("ngày 02/09/2000", "ngày hai tháng chín năm hai nghìn"),
        ("sáng 1/4, 1/4 số", "sáng một tháng tư một phần tư số"),
        ("tháng 4, thứ 4, 4", "tháng tư thứ tư bốn"),
        ("10h30", "mười giờ ba mươi phút"),
        ("2.000-3.000 người/km²", "hai nghìn đến ba nghìn người trên ki lô mét vuông"),
        ("-5°C", "âm năm độ xê"),
        ("$5, 2 triệu USD", "năm đô la hai triệu đô la"),
        ("090", "không chín không"),
        ("thế kỷ XI, tia X, VI PHẠM", "thế kỷ mười một tia x vi phạm"),
        ("TP.HCM", "thành phố hồ chí minh"),
    ],
)
def test_normalize(text, expected):
    assert " ".join(vietnamese().normalize(text)) == expected


def test_the_cache_respects_context():
    language = vietnamese()
    assert [language.normalize(text)[-1] for text in ("5 m", "chữ m", "5 m")] == ["mét", "m", "mét"]


def test_parse():
    assert parse("nguyễn") == Syllable("ng", True, "yê", "n", 4)
    assert parse("giếng") == Syllable("gi", False, "iê", "ng", 2)
    assert parse("web") is None


def test_tone_numbers():
    assert list(map(vietnamese().tone, ["ma", "mà", "má", "mả", "mã", "mạ", "web"])) == [
        0,
        1,
        2,
        3,
        4,
        5,
        None,
    ]


def test_tones_and_dialects():
    assert vietnamese().pronounce("tất") == [("t", "ə˧˥", "t̚")]
    assert vietnamese("both", tones=False).pronounce("dân") == [("z", "ə", "n"), ("j", "ə", "ŋ")]
    assert vietnamese("both", tones=False).pronounce("ba") == [("b", "a")]


@pytest.mark.parametrize(
    ("loan", "respelt"), [("kilômét", "ki lô mét"), ("clo", "cờ lô"), ("tv", "tê vê")]
)
def test_loans_sound_like_their_respelling(loan, respelt):
    language = vietnamese()
    assert language.pronounce(loan) == [
        sum((language.pronounce(word)[0] for word in respelt.split()), ())
    ]


@pytest.mark.parametrize("dialect", ["north", "south"])
def test_agreement_with_wiktionary(data, dialect):
    agreed, total = vietnamese_agreement(data, dialect)
    assert total > 4500 and agreed / total >= 0.98
