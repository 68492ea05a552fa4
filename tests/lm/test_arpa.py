import contextlib
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asrkit.errors import AsrkitError
from asrkit.lm.arpa import read_arpa, write_arpa
from asrkit.lm.automaton import automaton
from asrkit.lm.estimate import SMOOTHINGS, estimate
from asrkit.lm.interpolate import interpolate
from asrkit.lm.perplexity import perplexity
from asrkit.lm.prune import prune_to_size

IRREGULAR = """A comment that mentions \\data\\ and
\\1-grams:

\\data\\
ngram 1 = 4
ngram 2=2
ngram 3=1
ngram 4=0

\\1-grams:
-1 a -0.5
-2e0\tb
-inf #0
-3 </s>
\\2-grams:
-0.25 b a 0.125
-0.25 </s> a

\\3-grams:
-0.75   a b </s>
\\end\\
"""


def assert_close(first, second):
    assert first.keys() == second.keys()
    np.testing.assert_allclose(
        [first[gram] for gram in first], [second[gram] for gram in first], atol=1e-5
    )


def assert_kenlm_agrees(model, path, sentences):
    scored = pytest.importorskip("kenlm").Model(str(path)).full_scores
    scores = [(score, oov) for words in sentences for score, _, oov in scored(" ".join(words))]
    ours = perplexity(model, sentences)
    assert ours.oov == sum(oov for _, oov in scores)
    assert ours.log_probability / math.log(10) == pytest.approx(
        sum(s for s, oov in scores if not oov), rel=1e-6
    )


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@pytest.mark.parametrize("order", [2, 3, 5])
def test_kenlm_scores_our_files_the_same(make_text, tmp_path, smoothing, order):
    full, other = (
        estimate(make_text(300), order, smoothing),
        estimate([["w1"], ["w44"]], order, smoothing),
    )
    for model in (full, other, prune_to_size(full, 400), interpolate([full, other], [0.7, 0.3])):
        write_arpa(model, tmp_path / "lm.arpa")
        assert_kenlm_agrees(model, tmp_path / "lm.arpa", make_text(50, words=45, seed=1))


@pytest.mark.parametrize("name", ["test.arpa", "test_nounk.arpa", "toy0.arpa", "toy1.arpa"])
def test_we_score_kenlms_files_the_same(data, table, name):
    path, generator = data / "formats/arpa/kenlm" / name, random.Random(0)
    model = read_arpa(path)
    phrases = [*table(model), ("unheard",), ("unheard", "however", "unheard")]
    sentences = [
        [w for gram in generator.choices(phrases, k=3) for w in gram if "s>" not in w]
        for _ in range(300)
    ]
    assert_kenlm_agrees(model, path, list(filter(None, sentences)))


def test_other_tools_files_round_trip_prune_and_mix(data, table, assert_normalized, tmp_path):
    paths = sorted((data / "formats/arpa").glob("*/*"))
    assert paths
    for path in paths:
        model = read_arpa(path)
        write_arpa(model, tmp_path / "lm.arpa")
        assert_close(table(read_arpa(tmp_path / "lm.arpa")), table(model))
        assert_normalized(prune_to_size(model, model.size - 1))
        assert_normalized(interpolate([model, estimate([["a"]])], [0.5, 0.5]))


def test_gaps_are_filled_and_unusable_entries_counted(table, tmp_path, caplog):
    (tmp_path / "lm").write_text(IRREGULAR)
    expected = {
        "<s>": (-99, 0),
        "</s>": (-3, 0),
        "a": (-1, -0.5),
        "b": (-2, 0),
        "b a": (-0.25, 0.125),
    }
    expected |= {"a b": (-2.5, 0), "b </s>": (-3, 0), "a b </s>": (-0.75, 0)}
    natural = {
        tuple(gram.split()): np.multiply(values, math.log(10)) for gram, values in expected.items()
    }
    assert_close(table(read_arpa(tmp_path / "lm")), natural)
    assert "left out 2 n-grams" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("-2e0\tb", "nan b", 12),
        ("-2e0", "2", 12),
        ("b a 0.125", "b c", 16),
        ("b a 0.125", "b", 16),
        ("2=2", "2=3", 19),
    ],
)
def test_errors_name_the_line(tmp_path, old, new, line):
    (tmp_path / "lm").write_text(IRREGULAR.replace(old, new))
    with pytest.raises(AsrkitError, match=f"line {line}:"):
        read_arpa(tmp_path / "lm")


def test_words_are_composed_and_may_hold_unusual_spaces(tmp_path):
    (tmp_path / "lm").write_text(IRREGULAR.replace("#0", "e\u0301\u00a0x"), encoding="utf-8")
    assert "\u00e9\u00a0x" in read_arpa(tmp_path / "lm").words


WORDS = st.text("abđế1.-\\#<>قл", min_size=1, max_size=3) | st.sampled_from(
    ["\\end\\", "-1.5", "<unk>", "<s>", "#0"]
)


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    st.lists(st.lists(WORDS, max_size=6), max_size=8),
    st.integers(1, 5),
    st.sampled_from(list(SMOOTHINGS)),
    st.sampled_from(["lm.arpa", "lm.arpa.gz", "lm.arpa.xz"]),
)
def test_any_model_round_trips(
    tmp_path_factory, table, assert_normalized, sentences, order, smoothing, name
):
    model, path = (
        estimate([*sentences, ["a"]], order, smoothing),
        tmp_path_factory.getbasetemp() / name,
    )
    write_arpa(model, path)
    assert_close(table(read_arpa(path)), table(model))
    assert_normalized(read_arpa(path))


@pytest.mark.filterwarnings("error")
def test_damage_raises_only_our_own_error(tmp_path):
    generator = random.Random(0)
    junk = [
        b"",
        b"\n",
        b" ",
        b"\xff",
        b"\0",
        b"9" * 30,
        b"-",
        b"\\",
        b"nan",
        b"inf",
        b"<s>",
        b"</s>",
        b"e99",
        b"0",
    ]
    for _ in range(1500):
        text = bytearray(IRREGULAR.encode())
        for _ in range(generator.randint(1, 2)):
            start = generator.randrange(len(text) + 1)
            text[start : start + generator.choice([0, 1, 1, 4, 20, 500])] = generator.choice(junk)
        (tmp_path / "lm").write_bytes(text)
        with contextlib.suppress(AsrkitError):
            assert np.isfinite(automaton(read_arpa(tmp_path / "lm")).final).all()
