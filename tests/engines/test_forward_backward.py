import numpy as np
import pytest
import torch

from asrkit.engines.forward_backward import total_scores
from asrkit.graphs.graph import graph_from_arcs

LEAVES = 5


def random_graph(seed, states=4, arcs=10):
    random = np.random.default_rng(seed)
    source, target = (
        np.r_[0, 1, random.integers(states, size=arcs)],
        np.r_[1, 1, random.integers(states, size=arcs)],
    )
    final = np.where(np.arange(states) % 2, random.normal(size=states), -np.inf)
    return graph_from_arcs(
        source, target, random.integers(LEAVES, size=arcs + 2), random.normal(size=arcs + 2), final
    )


def every_path(graph, scores):
    paths = [(0, scores.new_zeros(()))]
    for row in scores:
        paths = [
            (graph.target[arc], total + float(graph.weight[arc]) + row[graph.leaf[arc]])
            for state, total in paths
            for arc in range(graph.offsets[state], graph.offsets[state + 1])
        ]
    return torch.stack([total + float(graph.final[state]) for state, total in paths]).logsumexp(0)


@pytest.mark.parametrize("spread", [1, 2000], ids=["ordinary", "underflowing"])
@pytest.mark.parametrize("shared", [False, True])
def test_totals_and_gradients_match_the_enumeration_of_paths(shared, spread):
    lengths = torch.tensor([4, 1, 3, 2, 4, 4, 3, 1, 2, 4, 3])
    graphs = [random_graph(seed) for seed in range(1 if shared else len(lengths))]
    random = torch.Generator().manual_seed(0)
    scores = (
        spread * torch.randn(len(lengths), 4, LEAVES, generator=random).double()
    ).requires_grad_()
    weights = torch.randn(len(lengths), generator=random).double()
    found = total_scores(graphs, scores, lengths)
    expected = torch.stack(
        [every_path(graphs[i % len(graphs)], scores[i, :n]) for i, n in enumerate(lengths)]
    )
    torch.testing.assert_close(found, expected)
    torch.testing.assert_close(
        *(torch.autograd.grad(totals @ weights, scores)[0] for totals in (found, expected))
    )


def test_an_utterance_with_no_path_or_broken_scores_leaves_its_neighbours_alone():
    chain = graph_from_arcs([0, 1, 2], [1, 2, 2], [0, 1, 2], np.zeros(3), [-np.inf, -np.inf, 0])
    scores = torch.ones(4, 3, 3)
    scores[2, 1] = torch.nan
    scores.requires_grad_()
    totals = total_scores([chain], scores, torch.tensor([3, 1, 3, 0]))
    totals.backward(torch.ones(4))
    torch.testing.assert_close(totals, torch.tensor([3, -np.inf, np.nan, -np.inf]), equal_nan=True)
    torch.testing.assert_close(scores.grad[0], torch.eye(3))
    assert not scores.grad[1:].any()
