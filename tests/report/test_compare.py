import json

import pytest

from asrkit.cli.main import main


def rows(wrong, count=40, ref="ba di"):
    return [(f"u{i}", "x", ref, "ba mik" if i in wrong else ref) for i in range(count)]


@pytest.fixture(scope="module")
def baseline(rewritten):
    return str(rewritten(rows(range(20))))


def test_pairing_finds_a_steady_gain_that_the_intervals_hide(baseline, rewritten, capsys):
    others = [str(rewritten(rows(wrong))) for wrong in (range(14), range(21, 40), range(40))]
    assert main(["compare", baseline, *others, "--json"]) == 0
    first, steady, shuffled, _ = json.loads(capsys.readouterr().out)["experiments"]
    assert (first["error_rate"], steady["error_rate"]) == (25, 17.5)
    assert steady["interval"][1] > first["interval"][0]
    assert steady["against_baseline"]["difference"] == -7.5
    # The gain vanishes only in a resample with none of the six mended utterances.
    assert steady["against_baseline"]["p_value"] == pytest.approx(2 * (34 / 40) ** 40, abs=0.006)
    assert shuffled["against_baseline"]["p_value"] > 0.5
    assert main(["compare", baseline, *others]) == 0
    verdicts = [line.rpartition("  ")[2] for line in capsys.readouterr().out.splitlines()[-4:]]
    assert verdicts == ["baseline", "better", "no clear difference", "worse"]


def test_the_split_can_be_dev(baseline, finished, capsys):
    assert main(["compare", baseline, str(finished), "--split", "dev", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["utterances"] == 3
    assert found["experiments"][1]["against_baseline"] == {
        "difference": 0,
        "interval": [0, 0],
        "p_value": 1,
    }


def test_experiments_that_cannot_be_paired_are_refused(
    baseline, rewritten, quick_run, small_corpus, capsys
):
    by_char = rewritten(rows(()))
    (by_char / "08_decode/decoding.json").write_text('{"unit": "char"}')
    for other, message in (
        (rewritten([("other", "ann", "ba", "ba")]), "has no utterance that is in"),
        (rewritten(rows((), ref="ba bud")), "other references"),
        (by_char, "scored by char, but"),
        (quick_run(small_corpus, "unscored", "--to", "text"), "no scored test split"),
        (small_corpus, "not a finished experiment"),
    ):
        assert main(["compare", baseline, str(other)]) == 2
        said = capsys.readouterr().err
        assert f"error: {other}: " in said
        assert message in said


def test_a_test_set_that_has_grown_is_compared_on_what_both_have(rewritten, capsys):
    before = rewritten([("a", "s", "ba di", "ba"), ("b", "s", "ba di", "ba di")])
    after = rewritten([(name, "s", "ba di", "ba di") for name in "ab"] + [("c", "s", "mik", "")])
    assert main(["compare", str(before), str(after), "--json"]) == 0
    printed = capsys.readouterr()
    found = json.loads(printed.out)
    assert found["utterances"] == 2
    assert [(row["error_rate"], row["left_out"]) for row in found["experiments"]] == [
        (25, 0),
        (0, 1),
    ]
    assert f"{after}: 1 utterances" in printed.err


def test_one_utterance_shows_no_difference(rewritten, capsys):
    folders = [str(rewritten([("a", "s", "ba di", heard)])) for heard in ("", "ba di")]
    assert main(["compare", *folders, "--json"]) == 0
    test = json.loads(capsys.readouterr().out)["experiments"][1]["against_baseline"]
    assert test == {"difference": -100, "interval": None, "p_value": 1}


@pytest.mark.parametrize(("count", "verdict"), [(2, "0.500   no clear"), (6, "0.031   better")])
def test_winning_a_few_utterances_is_no_surer_than_a_sign_test(rewritten, capsys, count, verdict):
    folders = [str(rewritten(rows(wrong, count))) for wrong in (range(count), ())]
    assert main(["compare", *folders]) == 0
    printed = capsys.readouterr()
    assert verdict in printed.out
    assert f"{count} utterances are too few" in printed.err
