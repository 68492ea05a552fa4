"""Cases worked by hand. A letter is a phone."""

import json

import pytest

from asrkit.cli.main import main
from asrkit.phonetics.coverage import (
    coverage,
    coverage_matrix,
    greedy_sources,
    polyphones,
    sharing_by_size,
    unit_set,
)

POOL = {"x": ["pata"], "y": ["pat", "ki"], "z": ["amu"]}  # {p a t}, {p a t k i} and {a m u}


def test_unit_set():
    units = unit_set(POOL)
    assert units.polyphonemes == ["a", "p", "t"]
    assert units.monophonemes == {"x": [], "y": ["i", "k"], "z": ["m", "u"]}
    assert units.share_factor == pytest.approx((3 + 5 + 3) / 7)


def test_share_factor_over_subsets():
    one, two, three = sharing_by_size(POOL)
    assert one == pytest.approx((1, 1, 1, 1, 0, 11 / 3))
    assert two == pytest.approx((2, (8 / 5 + 6 / 5 + 8 / 7) / 3, 8 / 7, 8 / 5, 5 / 3, 12 / 3))
    assert three == pytest.approx((3, 11 / 7, 11 / 7, 11 / 7, 3, 4))


def test_identical_languages_share_everything_even_when_subsets_are_sampled():
    assert [point.mean for point in sharing_by_size({str(n): ["ab"] for n in range(14)})] == list(
        range(1, 15)
    )


def test_polyphones_are_padded_with_silence():
    assert polyphones(["ab"], 2) == {
        ("<sil>", "<sil>", "a", "b", "<sil>"): 1,
        ("<sil>", "a", "b", "<sil>", "<sil>"): 1,
    }
    assert polyphones([["a", "<sil>", "a"]], 1) == {("<sil>", "a", "<sil>"): 2}


def test_types_and_occurrences_differ():
    assert coverage(polyphones(["pata"], 0), polyphones(["amu"], 0)) == pytest.approx(
        (1 / 3, 2 / 4)
    )


def test_matrix_rows_are_targets():
    matrix = coverage_matrix(POOL)  # x and y both have #pa and pat, of x's 4 triphones and y's 5
    assert matrix["x"] == {"x": (1, 1), "y": (2 / 4, 2 / 4), "z": (0, 0)}
    assert matrix["y"]["x"] == (2 / 5, 2 / 5)


def test_greedy_choice_prefers_a_complement_to_a_runner_up():
    chosen = greedy_sources(
        ["patakim"], POOL, width=0
    )  # alone, y covers 6 of 7 occurrences, x 4 and z 3
    assert chosen == [("y", (5 / 6, 6 / 7)), ("z", (1, 1)), ("x", (1, 1))]


@pytest.fixture
def pool(tmp_path):
    for code, sentence in {"es": "Mapa.", "it": "Mano!", "mboshi": "pámá ka"}.items():
        (tmp_path / "pool" / code / "clips").mkdir(parents=True)
        (tmp_path / "pool" / code / "train.tsv").write_text(
            f"client_id\tpath\tsentence\ns\ta.wav\t{sentence}\n", "utf-8"
        )
    return tmp_path / "pool"


def test_command_leaves_the_target_out_of_the_pool(pool, tmp_path, capsys):
    assert main(["phones", str(pool), "--target", "mboshi", "--out", str(tmp_path / "out")]) == 0
    assert "2 languages, 5 phones, share factor 1.40" in capsys.readouterr().out
    results = json.loads((tmp_path / "out" / "phones.json").read_text("utf-8"))
    assert results["greedy"]["monophone"][0] == {"add": "es", "types": 3 / 4, "occurrences": 5 / 6}
    assert results["uncovered"] == ["k"]
    assert {path.stem for path in (tmp_path / "out").glob("*.png")} == {
        "sharing",
        "matrix",
        "coverage",
    }


def test_command_takes_a_text_file_as_target(pool, tmp_path, capsys):
    (tmp_path / "text").write_text("má nó\n", "utf-8")
    assert (
        main(["phones", str(pool), "--target", str(tmp_path / "text"), "--lang", "vi", "--json"])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["uncovered"] == ["ɔ"]
    assert main(["phones", str(pool), "--target", "xx"]) == 2
