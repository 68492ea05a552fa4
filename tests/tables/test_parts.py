"""Keys, verdicts, formats and the text that language models get."""

import csv

import numpy as np
import pytest
from scipy.stats import pearsonr

from asrkit.cli.main import main
from asrkit.errors import AsrkitError
from asrkit.pipeline.cache import Cache
from asrkit.scoring.errors import score
from asrkit.tables.claims import agreed, correlated, exactly, judge
from asrkit.tables.formats import markdown_grid, write_csv, write_latex
from asrkit.tables.groups import read_groups
from asrkit.tables.inputs import Workshop, clean_text, excerpt, languages
from asrkit.tables.keys import Keys
from asrkit.tables.page import Grid, Page, Verdict
from asrkit.tables.protocol import Claim, Row, load_protocol, parse_row, table_names
from asrkit.tables.rows import Outcome, gathered
from asrkit.tables.uncertainty import gap_interval

FORMS = [(name, "paper") for name in table_names()]
FORMS += [(name, "modern") for name in table_names() if not load_protocol(name).only_paper]


def outcome(name, wrong):
    """Of 200 utterances of one word."""
    refs = {str(i): ["a"] for i in range(200)}
    return Outcome(
        Row(name), {"xx": score(refs, {str(i): ["b" if i in wrong else "a"] for i in range(200)})}
    )


@pytest.mark.parametrize(
    ("lower", "than", "margin", "verdict"),
    [
        (range(90), range(100), 0, "held"),  # their own intervals overlap, but one is never worse
        (range(100), range(90), 0, "not held"),
        (range(90), range(100, 200), 0, "within noise"),
        (range(90), range(90), 0, "within noise"),
        (range(90), range(90), 1, "held"),
        (range(120), range(90), 1, "not held"),
    ],
)
def test_claims_are_judged_on_pairs_of_utterances(lower, than, margin, verdict):
    outcomes = {"A": outcome("A", lower), "B": outcome("B", than)}
    assert judge(Claim("A is better", "A", "B", margin=margin), outcomes).verdict == verdict


def over_seeds(name, *wrongs):
    (gathered_outcome,) = gathered([{name: outcome(name, wrong)} for wrong in wrongs]).values()
    return gathered_outcome


def test_a_gain_that_one_seed_gives_is_within_noise():
    claim = Claim("A is better", "A", "B")
    baseline = over_seeds("B", *[range(100)] * 3)
    steady = over_seeds("A", range(79), range(80), range(81))
    lucky = over_seeds("A", range(40), range(100), range(100))
    assert steady.error_rate == lucky.error_rate
    assert judge(claim, {"A": steady, "B": baseline}, 0.99).verdict == "held"
    assert judge(claim, {"A": lucky, "B": baseline}, 0.99).verdict == "within noise"


def test_an_interval_covers_the_true_gap_as_often_as_it_says():
    """Each run has its own luck, of 3 points, on top of that of the utterances."""
    rng = np.random.default_rng(0)

    def runs():
        chances = rng.normal(0.4, 0.03, 3)
        return [outcome("", set(np.flatnonzero(rng.random(200) < p))).score for p in chances]

    intervals = [gap_interval(runs(), runs(), 0.9) for _ in range(100)]
    assert 88 <= sum(low < 0 < high for low, high in intervals) < 100


def test_a_weak_baseline_tells_nothing_and_a_check_is_no_claim():
    outcomes = {"A": outcome("A", range(120)), "B": outcome("B", range(160))}
    claim = Claim("A is better", "A", "B")
    assert judge(claim, outcomes, weakest=80).verdict == "held"
    assert judge(claim, outcomes, weakest=79).verdict == "too weak to tell"
    assert judge(Claim("", "A", "B", check=True), outcomes).verdict == "check passed"
    assert judge(Claim("", "B", "A", check=True), outcomes).verdict == "check failed"


def test_runs_of_an_analysis_must_agree():
    held, not_held = (exactly("claim", "", str(holds), holds) for holds in (True, False))
    assert agreed([held, held]) == held
    assert agreed([held, not_held]) == Verdict("claim", "", "True; False", "within noise")


def test_a_correlation_has_scipy_s_interval():
    x = np.arange(12.0)
    y = np.random.default_rng(0).normal(x, 3)
    low, high = pearsonr(x, y).confidence_interval()
    assert f"({low:+.2f} to {high:+.2f})" in correlated("", "", x, y, +1).ours
    assert [correlated("", "", x, y, sign).verdict for sign in (1, -1)] == ["held", "not held"]
    assert correlated("", "", [1, 2, 3, 4], [1, 3, 2, 4], 1).verdict == "within noise"


@pytest.mark.parametrize("sizes", ["small", "paper"])
@pytest.mark.parametrize(("name", "system"), FORMS)
def test_rows_and_claims_name_only_rows_that_come_before(name, system, sizes, tmp_path):
    protocol = load_protocol(name, system)
    keys, seen = (
        Keys(protocol, [f"sizes={sizes}", *(f"{key}={tmp_path}" for key in protocol.inputs)]),
        set(),
    )
    for row in map(parse_row, keys.fill(protocol.rows)):
        read = [*row.reread.rows, row.reread.syllables] if row.reread else []
        assert {row.source, row.part and row.part["row"], *read} - {None} <= seen
        assert row.name not in seen
        seen.add(row.name)
    assert all({claim["lower"], claim["than"]} <= seen for claim in keys.fill(protocol.claims))


def test_the_tables_and_their_keys_are_listed(capsys):
    assert main(["table"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 10
    assert main(["table", "le2008-hybrid", "--keys"]) == 0
    assert "[500,2000,35000]" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("le2008", "Choose one of"),
        ("le2008-hybrid", "Give word_list=PATH, or set ASRKIT_DATA"),
        ("le2008-hybrid wrods=3", "Its keys are"),
        ("le2008-hybrid words=[1,x]", "words cannot be x"),
        ("le2008-hybrid test=-1", "above 0"),
        ("le2008-hybrid ngrams=all", "ngrams cannot be all"),
        ("le2008-hybrid sizes=huge", "small or paper"),
        ("le2008-hybrid system=new", "paper or modern"),
        ("le2008-hybrid confidence=100", "below 100"),
        ("stahlberg2013-extraction system=modern", "no acoustic model"),
        ("overview", "holds no table's results"),
        ("le2008-hybrid corpus=nowhere", "does not exist"),
        ("le2008-hybrid decode.baem=3", "decode.beam"),
        ("stahlberg2013-extraction bibles=.", "lacks the target"),
    ],
)
def test_mistakes_are_explained(arguments, message, capsys, monkeypatch, tmp_path):
    monkeypatch.delenv("ASRKIT_DATA", raising=False)
    monkeypatch.chdir(tmp_path)
    assert main(["table", *arguments.split()]) == 2
    assert message in capsys.readouterr().err


def test_each_format_escapes_what_it_would_misread(tmp_path):
    grid = Grid("A", ["Row", "50%"], [["a|b_c", "=1+1"], ["[d]", -1.25]])
    assert "| a\\|b_c | =1+1 |" in markdown_grid(grid)
    write_csv(Page("", [], [grid]), tmp_path / "a.csv")
    assert [
        row["value"] for row in csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    ] == ["'=1+1", "-1.2"]
    write_latex(Page("", [], [grid]), tmp_path / "a.tex")
    assert {r"Row & 50\% \\", r"a\textbar{}b\_c & =1+1 \\", r"{[}d{]} & -1.2 \\"} <= set(
        (tmp_path / "a.tex").read_text().splitlines()
    )


def test_held_out_sentences_and_near_copies_leave_the_text(home, tmp_path):
    (tmp_path / "corpus").mkdir()
    (tmp_path / "corpus/clips").symlink_to(home / "toy/clips")
    for split, text in {"train": "x y", "dev": "Two words", "test": "a b c d e f g h"}.items():
        (tmp_path / f"corpus/{split}.tsv").write_text(
            f"client_id\tpath\tsentence\n{split}\t{split}0.wav\t{text}\n"
        )
    (tmp_path / "text.txt").write_text(
        '<doc id="1">\ntwo words!\nz b c d e f g h\na b c d e f z\ntwo words more\nx y\n'
    )
    shop = Workshop(tmp_path / "exp", Cache(tmp_path / "cache"), {})
    speech = excerpt(shop, tmp_path / "corpus", None, None)
    assert (
        clean_text(shop, tmp_path / "text.txt", speech, "graphemic", 9).read_text()
        == "a b c d e f z\ntwo words more\n"
    )


def test_groups_are_read_however_they_are_parted(tmp_path):
    (tmp_path / "groups").write_text('Ann Lee female\n\n"b 2";"Male";\nc,male\n')
    assert read_groups(tmp_path / "groups") == {"female": {"Ann Lee"}, "male": {"b 2", "c"}}
    (tmp_path / "groups").write_text("a male\nb\n")
    with pytest.raises(AsrkitError, match="line 2"):
        read_groups(tmp_path / "groups")


def test_a_smaller_pool_has_no_symbolic_links_and_follows_changes(tmp_path):
    pool = tmp_path / "pool"
    for code in ("de", "id", "tr"):
        (pool / code).mkdir(parents=True)
        (pool / code / "train.tsv").write_text(code)
    shop = Workshop(tmp_path / "exp", Cache(tmp_path / "cache"), {})
    smaller = languages(shop, pool, None, without="id")
    assert {path.parent.name: path.read_text() for path in smaller.glob("*/*.tsv")} == {
        "de": "de",
        "tr": "tr",
    }
    assert not any(path.is_symlink() for path in smaller.rglob("*"))
    (pool / "de/dev.tsv").write_text("added")
    assert (languages(shop, pool, None, without="id") / "de/dev.tsv").read_text() == "added"
