from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch

from asrkit.engines.engine import Search
from asrkit.engines.native import NativeEngine
from asrkit.graphs.decoding import decoding_graph
from asrkit.graphs.denominator import PhoneNgram
from asrkit.graphs.graph import graph_from_arcs
from asrkit.graphs.hmm import HmmSet
from asrkit.graphs.state_ids import CENTRE, LEFT
from asrkit.graphs.transcript import TranscriptGraphs
from asrkit.lattices.lattice import Weights
from asrkit.lattices.paths import best_path, prune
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
    lambda contexts: (
        (4 * contexts[:, CENTRE] + 2 * (contexts[:, LEFT] % 2))[:, None, None] + np.arange(2)
    ),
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


@pytest.fixture
def k2_alone(k2_engine, monkeypatch):
    """The engine with no native one to fall back on."""
    monkeypatch.setattr(k2_engine, "_native", None)
    return k2_engine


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
    def listed(engine, graphs, unpadded):
        return [None if path is None else path.tolist() for path in engine.align(graphs, unpadded)]

    own, unpadded = (
        graphs["own"],
        [padded[:length] for padded, length in zip(scores, LENGTHS, strict=True)],
    )
    expected = listed(NATIVE, own, unpadded)
    assert [path is None for path in expected] == [False, False, False, True, False]
    assert listed(k2_engine, own, unpadded) == expected
    assert [listed(k2_engine, [own[i]], [unpadded[i]])[0] for i in range(len(unpadded))] == expected


def test_best_paths_with_their_times_and_scores(k2_engine, scores):
    graph, search = decoding_graph(LEXICON, estimate(SENTENCES, 2), HMMS), Search(2.0, beam=30)
    unpadded = [padded[:length] for padded, length in zip(scores, [*LENGTHS[:-1], 1], strict=True)]

    def best(engine, unpadded):
        found = []
        for lattice in engine.decode(graph, unpadded, search):
            path = best_path(lattice, Weights(search.lm_weight))
            total = float((lattice.am[path] + search.lm_weight * lattice.lm[path]).sum())
            found.append(
                (lattice.spell(path), lattice.times[lattice.target[path]].tolist(), round(total, 2))
            )
        return found

    expected = best(NATIVE, unpadded)
    assert sum(len(words) for words, _, _ in expected) > 10
    assert best(k2_engine, unpadded) == expected
    assert [best(k2_engine, [one])[0] for one in unpadded] == expected


def test_work_goes_to_k2_in_pieces_and_a_large_denominator_stays_native(
    k2_engine, graphs, scores, monkeypatch
):
    import k2

    sizes = []
    intersect = k2.intersect_dense

    def measured(fsas, dense, beam):
        arcs = [int((fsas[i].labels >= 0).sum()) for i in range(fsas.shape[0])]
        sizes.append(int(np.dot(arcs, dense.duration)))
        return intersect(fsas, dense, beam)

    work = [len(g.target) * n for g, n in zip(graphs["own"], LENGTHS.tolist(), strict=True)]
    monkeypatch.setattr(k2, "intersect_dense", measured)
    monkeypatch.setattr("asrkit.engines.k2._ARC_FRAMES_AT_ONCE", max(work))
    for kind in ("own", "shared"):
        found = totals_and_gradients(k2_engine, graphs[kind], scores, LENGTHS)
        expected = totals_and_gradients(NATIVE, graphs[kind], scores, LENGTHS)
        torch.testing.assert_close(found, expected, atol=1e-4, rtol=1e-5)
    assert sum(sizes) == sum(work)  # all of the numerators, and none of the denominator
    assert max(sizes) <= max(work)


def test_a_minute_of_log_likelihoods_aligns_as_well_as_natively(k2_alone):
    states = np.arange(300)
    source = np.r_[states, states[:-1]]
    target = np.r_[states, states[1:]]
    final = np.where(states == states[-1], 0, -np.inf)
    graph = graph_from_arcs(source, target, target % 20, np.zeros(len(source)), final)
    generator = torch.Generator().manual_seed(0)
    frames = torch.arange(5700)
    for _ in range(6):
        levelled = torch.randn(len(frames), 20, generator=generator)
        levelled[frames, frames // 19 % 20] += 30
        scores = levelled - 1000 * torch.rand(len(frames), 1, generator=generator)
        [path] = k2_alone.align([graph], [scores])
        assert graph.leaf[path].tolist() == (frames // 19 % 20).tolist()


def test_threads_get_the_native_lattices_from_k2_alone(k2_alone, scores):
    graph = decoding_graph(LEXICON, estimate(SENTENCES, 2), HMMS)
    search = Search(2.0, beam=30, lattice_beam=25)  # so wide that neither search prunes

    def good_links(engine, own_scores):
        [lattice] = engine.decode(graph, [own_scores], search)
        lattice = prune(lattice, Weights(search.lm_weight), 2.0)
        starts, ends = lattice.times[lattice.source], lattice.times[lattice.target]
        return set(zip(starts.tolist(), ends.tolist(), lattice.word.tolist(), strict=True))

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda own: good_links(k2_alone, own), scores))
    assert found == [good_links(NATIVE, own) for own in scores]
    assert sum(map(len, found)) > 50
