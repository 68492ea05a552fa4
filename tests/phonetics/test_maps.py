import pytest

from asrkit.errors import AsrkitError
from asrkit.phonetics.maps import read_phone_map


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "map").write_text(text, "utf-8")
        return read_phone_map(tmp_path / "map", ["ɓ", "c"], ["b", "t͡ʃ"])

    return read_text


@pytest.mark.parametrize(
    "text", ["ɓ b\nc t͡ʃ\n", '# mine\nMy map\nTarget;Source\n"ɓ";"b"\n;\nc;tʃ\n']
)
def test_pairs(read, text):
    assert read(text) == [("ɓ", "b"), ("c", "t͡ʃ")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "no pairs"),
        ("target,source\n", "no pairs"),
        ("x b\n", "no phone of the target"),
        ("ɓ b\nc k\n", "line 2: the source has no phone k"),
        ("ɓ,\n", "line 1: this is not a pair"),
    ],
)
def test_mistakes(read, text, message):
    with pytest.raises(AsrkitError, match=message):
        read(text)
