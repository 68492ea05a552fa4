import numpy as np
import pytest
import torch

from asrkit.engines.engine import Search
from asrkit.engines.native import NativeEngine
from asrkit.graphs.decoding import decoding_graph
from asrkit.graphs.denominator import PhoneNgram
from asrkit.graphs.hmm import HmmSet
from asrkit.graphs.marks import CENTRE, LEFT
from asrkit.graphs.transcript import TranscriptGraphs
from asrkit.lattices.lattice import Weights
from asrkit.lattices.paths import best_path
from asrkit.lexicon.lexicon import Pronunciation
from asrkit.lm.estimate import estimate

PHONES = ("<sil>", "a", "i", "t", "m")
LEXICON = {word: (Pronunciation(tuple(word)),) for word in ("ta", "mi", "mat", "it", "tim", "ami")}
SENTENCES = [
    ["ta", "mi"],
    ["mat"],
    ["it", "tim", "ami"],
    ["ami", "ta", "mat", "it"],
    ["tim", "tim"],
]
LENGTHS = torch.tensor([20, 31, 25, 3, 12])  # the fourth is too short
HMMS = HmmSet(
    PHONES,
    1,
    lambda rows: (4 * rows[:, CENTRE] + 2 * (rows[:, LEFT] % 2))[:, None, None] + np.arange(2),
)
TRANSCRIPTS = list(map(TranscriptGraphs(LEXICON, PHONES, 1), SENTENCES))
NATIVE = NativeEngine()


@pytest.fixture(scope="module")
def graphs():
    ngram = PhoneNgram(TRANSCRIPTS, 2)
    return {
        "own": [ngram.numerator(t, HMMS) for t in TRANSCRIPTS],
        "shared": [ngram.denominator(HMMS)],
    }


@pytest.fixture
def scores():
    return 3 * torch.randn(len(LENGTHS), 31, 20, generator=torch.Generator().manual_seed(0))


def totals_and_gradients(engine, graphs, scores, lengths):
    scores = scores.clone().requires_grad_()
    totals = engine.total_scores(graphs, scores, lengths)
    totals.backward(torch.ones_like(totals))
    return totals.detach(), scores.grad


@pytest.mark.parametrize("kind", ["own", "shared"])
def test_totals_and_gradients(k2_engine, graphs, scores, kind):
    scores[4, 2, :] = torch.nan
    found = totals_and_gradients(k2_engine, graphs[kind], scores, LENGTHS)
    expected = totals_and_gradients(NATIVE, graphs[kind], scores, LENGTHS)
    torch.testing.assert_close(found, expected, atol=1e-4, rtol=1e-5, equal_nan=True)
    assert found[0].isneginf().tolist() == [False, False, False, kind == "own", False]
    for i in range(4):
        own = [graphs[kind][i % len(graphs[kind])]]
        alone = totals_and_gradients(k2_engine, own, scores[i : i + 1], LENGTHS[i : i + 1])
        torch.testing.assert_close(alone, tuple(part[i : i + 1] for part in found))


def test_alignments(k2_engine, graphs, scores):
    def listed(engine, graphs, rows):
        return [None if path is None else path.tolist() for path in engine.align(graphs, rows)]

    own, rows = (
        graphs["own"],
        [padded[:length] for padded, length in zip(scores, LENGTHS, strict=True)],
    )
    expected = listed(NATIVE, own, rows)
    assert [path is None for path in expected] == [False, False, False, True, False]
    assert listed(k2_engine, own, rows) == expected
    assert [listed(k2_engine, [own[i]], [rows[i]])[0] for i in range(len(rows))] == expected


def test_best_paths_with_their_times_and_scores(k2_engine, scores):
    graph, search = decoding_graph(LEXICON, estimate(SENTENCES, 2), HMMS), Search(2.0, beam=30)
    rows = [padded[:length] for padded, length in zip(scores, [*LENGTHS[:-1], 1], strict=True)]

    def best(engine, rows):
        found = []
        for lattice in engine.decode(graph, rows, search):
            path = best_path(lattice, Weights(search.lm_weight))
            total = float((lattice.am[path] + search.lm_weight * lattice.lm[path]).sum())
            found.append(
                (lattice.spell(path), lattice.times[lattice.target[path]].tolist(), round(total, 2))
            )
        return found

    expected = best(NATIVE, rows)
    assert sum(len(words) for words, _, _ in expected) > 10
    assert best(k2_engine, rows) == expected
    assert [best(k2_engine, [one])[0] for one in rows] == expected
