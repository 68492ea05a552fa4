import pytest

from asrkit.lm.matching import read_word_list


@pytest.mark.parametrize(
    "text",
    [
        "hà nội\nba\nhọc_sinh\n",
        "hà nội 12\nba 7\nhọc sinh 3\n",
        "12\thà nội\n3\thọc sinh\n",
        "hà nội,12\nhọc sinh,3\n",
        'My list;\nnote;Word\na city;"hà nội"\nat school;học sinh\n',
    ],
)
def test_counts_and_other_columns_are_not_syllables(tmp_path, text):
    (tmp_path / "words").write_text(text, "utf-8")
    assert read_word_list(tmp_path / "words", str.split) == ["hà_nội", "học_sinh"]
