import numpy as np
import pytest
import torch
from scipy.special import logsumexp
from scipy.stats import norm

from asrkit.acoustic.gmm.adaptation import Fmllr, mllr
from asrkit.acoustic.gmm.estimation import (
    AlignedFrames,
    accumulate,
    maximize,
    single_gaussians,
    split,
)
from asrkit.acoustic.gmm.frontend import with_deltas, with_splicing
from asrkit.acoustic.gmm.mixtures import UNUSED, Mixtures
from asrkit.acoustic.gmm.transforms import lda, mllt


def random_mixtures(leaves=12, components=3, dimensions=4, spread=3.0):
    generator = torch.Generator().manual_seed(0)
    means = spread * torch.randn(leaves, components, dimensions, generator=generator)
    variances = 0.3 + torch.rand(means.shape, generator=generator)
    return Mixtures(
        means, variances, torch.randn(leaves, components, generator=generator).log_softmax(1)
    )


def draw(mixtures, count):
    rng = np.random.default_rng(1)
    leaves = rng.integers(len(mixtures.codebook), size=count)
    chosen = (
        mixtures.log_weights.numpy()[leaves] + rng.gumbel(size=(count, mixtures.means.shape[1]))
    ).argmax(1)
    means, variances = (
        mixtures.means.numpy()[leaves, chosen],
        mixtures.variances.numpy()[leaves, chosen],
    )
    return rng.normal(means, np.sqrt(variances)).astype(np.float32), leaves


def aligned(leaves):
    return AlignedFrames(np.arange(len(leaves)), leaves)


def joint(mixtures, frames):
    means, deviations = mixtures.means.numpy(), mixtures.variances.sqrt().numpy()
    densities = norm.logpdf(frames[:, None, None], means, deviations).sum(-1)
    return densities[:, mixtures.codebook.numpy()] + mixtures.log_weights.numpy()


def test_scores_are_scipy_s_with_padding_and_shared_codebooks():
    base = random_mixtures()
    log_weights = base.log_weights.clone()
    log_weights[3, 1] = UNUSED
    mixtures = Mixtures(base.means[:4], base.variances[:4], log_weights, torch.arange(12) % 4)
    frames, _ = draw(base, 700)
    expected = logsumexp(joint(mixtures, frames), axis=2)
    assert mixtures(torch.from_numpy(frames)).numpy() == pytest.approx(expected, abs=1e-3)
    assert mixtures(torch.from_numpy(frames), torch.tensor([5, 3])).numpy() == pytest.approx(
        expected[:, [5, 3]], abs=1e-3
    )


@pytest.mark.parametrize("stretch", [10_000, 2_500, 3_000])
def test_statistics_are_the_sums_over_frames(stretch, monkeypatch):
    monkeypatch.setattr("asrkit.acoustic.gmm.estimation._LOCALITY", stretch)
    mixtures = random_mixtures()
    frames, leaves = draw(mixtures, 9000)
    scores = joint(mixtures, frames)[np.arange(len(frames)), leaves]
    posteriors = np.exp(scores - logsumexp(scores, axis=1, keepdims=True))
    expected = np.zeros((12, 3, 9))
    np.add.at(
        expected,
        leaves,
        posteriors[:, :, None] * np.c_[np.ones(len(frames)), frames, frames**2][:, None],
    )
    assert accumulate(mixtures, aligned(leaves), frames).numpy() == pytest.approx(
        expected, rel=1e-3, abs=1e-2
    )


def test_splitting_and_em_reach_the_likelihood_of_the_true_model():
    true = random_mixtures(4, 2)
    frames, leaves = draw(true, 20000)
    mixtures = single_gaussians(aligned(leaves), frames, 4, torch.device("cpu"))
    for _ in range(80):
        stats = accumulate(mixtures, aligned(leaves), frames)
        mixtures = split(maximize(mixtures, stats), stats, 8, torch.Generator().manual_seed(0))
    found, best = (
        m(torch.from_numpy(frames))[np.arange(len(frames)), leaves].mean() for m in (mixtures, true)
    )
    assert int(mixtures.used.sum()) == 8
    assert float(found) == pytest.approx(float(best), abs=0.02)


def test_map_weighs_the_old_mean_as_so_many_frames():
    old = Mixtures(torch.zeros(1, 1, 1), torch.ones(1, 1, 1), torch.zeros(1, 1))
    stats = torch.tensor([[[30.0, 30 * 2.0, 30 * 5.0]]], dtype=torch.float64)
    new = maximize(old, stats, prior_frames=10)
    assert float(new.means) == pytest.approx(1.5)
    assert float(new.variances) == pytest.approx((150 + 10) / 40 - 1.5**2)


MATRIX = np.eye(4) + np.random.default_rng(2).normal(0, 0.08, (4, 4))
SHIFT = np.array([0.4, -0.3, 0.2, 0.0])


def test_mllr_recovers_the_transform_that_made_the_data():
    old = random_mixtures(30, 1)
    moved = Mixtures(
        old.means @ torch.tensor(MATRIX.T).float() + torch.tensor(SHIFT),
        old.variances,
        old.log_weights,
    )
    frames, leaves = draw(moved, 60000)
    heard = leaves < 20  # the other ten leaves are moved without a frame of their own
    stats = accumulate(old, aligned(leaves[heard]), frames[heard])
    assert mllr(old, stats, min_frames=1e9, prior_frames=0).means.numpy() == pytest.approx(
        moved.means.numpy(), abs=0.06
    )


def test_regression_classes_follow_what_one_transform_cannot():
    old = random_mixtures(80, 1)
    means = old.means + torch.tensor([20.0, 0, 0, 0]) * (torch.arange(80) % 2)[:, None, None]
    old = Mixtures(means, old.variances, old.log_weights)
    moved = Mixtures(
        means * torch.where(torch.arange(80) % 2 == 0, 1.2, 0.8)[:, None, None],
        old.variances,
        old.log_weights,
    )
    frames, leaves = draw(moved, 40000)
    stats = accumulate(old, aligned(leaves), frames)
    one, two = (
        (mllr(old, stats, least, 1.0).means - moved.means).abs().mean() for least in (1e9, 15000)
    )
    assert two < 0.05 < 0.3 < one


def test_fmllr_undoes_a_distortion_and_leaves_no_speech_alone():
    mixtures = random_mixtures()
    frames, leaves = draw(mixtures, 30000)
    distorted = ((frames - SHIFT) @ np.linalg.inv(MATRIX).T).astype(np.float32)
    fmllr = Fmllr(mixtures)
    transform = fmllr(distorted, leaves, fmllr(distorted, leaves))
    assert transform.numpy() == pytest.approx(np.c_[MATRIX, SHIFT], abs=0.03)
    assert fmllr(distorted[:0], leaves[:0]).numpy() == pytest.approx(np.eye(4, 5), abs=1e-3)


def test_mllt_decorrelates_the_classes():
    frames, leaves = draw(random_mixtures(20, 1), 40000)
    mixed = (frames @ (np.eye(4) + np.random.default_rng(0).normal(0, 0.4, (4, 4)))).astype(
        np.float32
    )

    def correlation():
        return max(
            np.abs(np.corrcoef(mixed[leaves == leaf].T) - np.eye(4)).max() for leaf in range(20)
        )

    assert correlation() > 0.4
    for _ in range(25):
        mixtures = single_gaussians(aligned(leaves), mixed, 20, torch.device("cpu"))
        mixed = mixed @ mllt(mixtures, aligned(leaves), mixed).float().numpy().T
    assert correlation() < 0.12


def test_hlda_finds_classes_that_differ_only_in_variance():
    rng = np.random.default_rng(0)
    leaves = rng.integers(2, size=20000)
    hidden = rng.normal(size=(20000, 2)) * np.c_[np.where(leaves, 3, 0.5), np.ones(20000)]
    rotation = np.array([[0.8, 0.6], [-0.6, 0.8]])
    frames = (hidden @ rotation).astype(np.float32)
    for _ in range(8):
        mixtures = single_gaussians(aligned(leaves), frames[:, :1].copy(), 2, torch.device("cpu"))
        frames = frames @ mllt(mixtures, aligned(leaves), frames).float().numpy().T
    assert abs(np.corrcoef(frames[:, 0], hidden[:, 0])[0, 1]) > 0.999


def test_lda_is_fisher_s_direction():
    rng = np.random.default_rng(0)
    classes, mixing, gap = (
        rng.integers(2, size=20000),
        rng.normal(size=(3, 3)),
        np.array([1.0, 2.0, -1.0]),
    )
    frames = rng.normal(size=(20000, 3)) @ mixing + classes[:, None] * gap
    found, fisher = lda(frames, classes, 1)[0].numpy(), np.linalg.solve(mixing.T @ mixing, gap)
    assert abs(found @ fisher) / np.linalg.norm(found) / np.linalg.norm(fisher) > 0.999


def test_deltas_are_derivatives_and_splicing_repeats_the_edges():
    t = np.arange(30, dtype=np.float32)[:, None]
    assert with_deltas(np.eye(1), 3)(t**2)[15].numpy() == pytest.approx([225, 30, 2, 0], abs=1e-3)
    assert with_splicing(np.eye(1), 2)(t)[[0, 29]].tolist() == [
        [0, 0, 0, 1, 2],
        [27, 28, 29, 29, 29],
    ]


def test_utterances_that_are_spliced_together_do_not_see_each_other():
    lengths = np.array([4, 0, 1, 7])
    frames = np.arange(12, dtype=np.float32)[:, None]
    found = with_splicing(np.eye(1), 2).each(frames, lengths)
    for spliced, own in zip(found, np.split(frames[:, 0], np.cumsum(lengths)[:-1]), strict=True):
        neighbours = (np.arange(len(own))[:, None] + np.arange(-2, 3)).clip(0, len(own) - 1)
        assert spliced.tolist() == own[neighbours].tolist()
