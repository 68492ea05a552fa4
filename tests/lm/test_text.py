import random
import sys
import tracemalloc
from collections import Counter

import numpy as np
import pytest

from asrkit.lm import counts, text
from asrkit.lm.estimate import estimate
from asrkit.lm.text import SplitLines, encode

SPACES = [char for char in map(chr, range(sys.maxunicode)) if char.isspace() and char != "\n"]


@pytest.mark.parametrize("block", [1, 40, 1 << 20])
def test_lines_are_split_as_python_splits_them(monkeypatch, block):
    monkeypatch.setattr(text, "_BLOCK", block)
    pieces = [*"aab", "ệ", "𐐀", "\udc80", "<s>", "#0", *" " * 5, *SPACES]
    draw = random.Random(block)
    lines = ["".join(draw.choices(pieces, k=draw.randrange(30))) for _ in range(300)]
    fast, plain = encode(SplitLines(lines)), encode([line.split() for line in lines])
    assert fast.words == plain.words
    assert fast.tokens.tolist() == plain.tokens.tolist()


def test_no_lines_give_no_tokens():
    assert not len(encode(SplitLines([])).tokens)


def test_counts_are_the_same_across_the_edges_of_spans(monkeypatch):
    monkeypatch.setattr(counts, "_AT_ONCE", 7)
    stream = np.random.default_rng(0).choice([-1, 2, 3, 4, 5], 500).astype(np.int32)
    names = [(word,) for word in range(6)]
    for n, level in enumerate(counts.count_ngrams(stream, 6, 4)[1:], 2):
        windows = np.lib.stride_tricks.sliding_window_view(stream, n).tolist()
        longer = [(*names[key // 6], key % 6) for key in level.key]
        assert dict(zip(longer, level.count, strict=True)) == Counter(
            tuple(window) for window in windows if -1 not in window
        )
        assert [names[suffix] for suffix in level.suffix] == [name[1:] for name in longer]
        names = longer


@pytest.mark.parametrize("types", [30, 3000])
def test_training_stays_within_the_memory_that_the_manual_states(monkeypatch, types):
    monkeypatch.setenv("ASRKIT_JOBS", "1")
    monkeypatch.setattr(text, "_BLOCK", 1 << 14)
    rows = np.random.default_rng(0).integers(types, size=(40_000, 20))
    lines = [" ".join(map(str, row)) for row in rows.tolist()]
    estimate(SplitLines(lines[:9]))  # compiles the kernels
    tracemalloc.start()
    model = estimate(SplitLines(lines))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    tokens = rows.size + 2 * len(rows)
    assert peak < 16 * tokens + 40 * model.size + 300 * types + (4 << 20)
