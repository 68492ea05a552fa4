import numpy as np
import pytest
import torch
from scipy.stats import norm

from asrkit.acoustic.gmm.beam_alignment import best_path
from asrkit.acoustic.gmm.mixtures import UNUSED, Mixtures
from asrkit.engines.native import NativeEngine
from asrkit.graphs.graph import graph_from_arcs

LEAVES = 9
NO_BONUS = np.zeros(LEAVES, np.float32)


@pytest.fixture
def mixtures():
    generator = torch.Generator().manual_seed(0)
    means = 2 * torch.randn(LEAVES, 3, 5, generator=generator)
    log_weights = torch.randn(LEAVES, 3, generator=generator).log_softmax(1)
    log_weights[::2, 1] = UNUSED
    return Mixtures(means, 0.5 + torch.rand(means.shape, generator=generator), log_weights)


def chain(leaves, weights=None):
    """Each state is entered by its leaf and loops on it."""
    states = np.arange(len(leaves))
    final = np.r_[np.full(len(leaves), -np.inf), 0]
    weights = np.zeros(2 * len(leaves)) if weights is None else weights
    source = np.r_[states, states + 1]
    return graph_from_arcs(source, np.tile(states + 1, 2), np.tile(leaves, 2), weights, final)


def best_gaussians(mixtures, frames):
    deviations = mixtures.variances.sqrt().numpy()
    densities = norm.logpdf(frames[:, None, None], mixtures.means.numpy(), deviations).sum(-1)
    return torch.from_numpy((densities + mixtures.log_weights.numpy()).max(-1))


@pytest.mark.parametrize("seed", range(5))
def test_the_path_is_that_of_an_unpruned_search_on_scipy_s_scores(mixtures, seed):
    rng = np.random.default_rng(seed)
    leaves = np.cumsum(rng.integers(1, LEAVES, 40)) % LEAVES
    spoken = np.repeat(leaves, rng.integers(1, 8, len(leaves)))
    frames = rng.normal(mixtures.means.numpy()[spoken, 0], 1.5).astype(np.float32)
    graph = chain(leaves, -rng.random(80))
    bonus = rng.random(LEAVES, np.float32)
    scores = best_gaussians(mixtures, frames) + torch.from_numpy(bonus)
    [expected] = NativeEngine().align([graph], [scores])
    assert best_path(graph, frames, mixtures, bonus)[0].tolist() == expected.tolist()


def test_the_beam_widens_until_a_wrong_transcript_fits_and_its_score_shows_it(mixtures):
    frames = mixtures.means.numpy()[[0] * 200, 0]
    right = chain(np.array([0]))
    wrong = chain(np.r_[0, np.arange(190) % 8 + 1])
    path, below_best = best_path(wrong, frames, mixtures, NO_BONUS)
    assert wrong.target[path[-1]] == 191
    assert below_best < -3
    assert best_path(right, frames, mixtures, NO_BONUS)[1] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("count", [0, 2])
def test_no_path_fits_too_few_frames(mixtures, count):
    frames = np.zeros((count, 5), np.float32)
    path, below_best = best_path(chain(np.arange(3)), frames, mixtures, NO_BONUS)
    assert path is None
    assert np.isnan(below_best)
