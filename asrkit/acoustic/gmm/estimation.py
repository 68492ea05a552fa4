"""Expectation and maximisation for mixtures, given the leaf of each frame."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np
import torch
from torch import Tensor

from asrkit.acoustic.gmm.mixtures import LOG2_E, UNUSED, Mixtures, with_powers
from asrkit.arrays import FloatArray, IntArray
from asrkit.parallel import thread_map

R = TypeVar("R")

_BLOCK = 32  # frames of one leaf that are scored together
_BLOCKS_AT_ONCE = 256
_LOCALITY = (
    1 << 21
)  # frames are sorted by leaf only within stretches this long, so the disk is read in order
_VARIANCE_PRIOR = (
    20.0  # frames' worth of the mixture's average variance that each Gaussian is given
)
_VARIANCE_FLOOR = 0.01  # as a share of the average over all Gaussians
_FRAMES_PER_GAUSSIAN = 25


class FrameBlocks(NamedTuple):
    """Blocks of frames, each block from one leaf."""

    leaves: Tensor  # [blocks]
    rows: IntArray  # [blocks, frames], -1 for padding
    powers: Tensor  # [blocks, frames, 1 + 2 dimensions]: [1, x, x²]
    posteriors: Tensor  # [blocks, components, frames], zero on padding


class AlignedFrames:
    """Rows of a feature matrix, each with its leaf, arranged in blocks for batched products."""

    def __init__(self, rows: IntArray, leaves: IntArray) -> None:
        keys = rows // _LOCALITY << 32 | leaves
        order = np.argsort(keys, kind="stable")
        distinct, counts = np.unique(keys[order], return_counts=True)
        blocks = -(-counts // _BLOCK)
        padding_before = np.cumsum(blocks * _BLOCK - counts) - (blocks * _BLOCK - counts)
        padded = np.full(blocks.sum() * _BLOCK, -1, np.int64)
        padded[np.arange(len(rows)) + np.repeat(padding_before, counts)] = rows[order]
        self.rows, self.leaves = (
            padded.reshape(-1, _BLOCK),
            np.repeat(distinct & 0xFFFFFFFF, blocks),
        )

    def batches(self, mixtures: Mixtures, features: FloatArray) -> Iterable[FrameBlocks]:
        return (
            self._batch(mixtures, features, start)
            for start in range(0, len(self.rows), _BLOCKS_AT_ONCE)
        )

    def map(
        self, function: Callable[[FrameBlocks], R], mixtures: Mixtures, features: FloatArray
    ) -> Iterable[R]:
        """`function` of each batch, on all cores."""
        starts = range(0, len(self.rows), _BLOCKS_AT_ONCE)
        return thread_map(lambda start: function(self._batch(mixtures, features, start)), starts)

    def _batch(self, mixtures: Mixtures, features: FloatArray, start: int) -> FrameBlocks:
        device, rows = mixtures.means.device, self.rows[start : start + _BLOCKS_AT_ONCE]
        leaves = torch.from_numpy(self.leaves[start : start + _BLOCKS_AT_ONCE]).to(device)
        powers = with_powers(torch.from_numpy(features.take(rows, axis=0)).to(device))
        scores = mixtures.coefficients.transpose(0, 1).index_select(0, leaves) @ powers.transpose(
            1, 2
        )
        odds = scores.sub_(scores.amax(1, keepdim=True)).clamp_(min=-30).mul_(LOG2_E).exp2_()
        present = torch.from_numpy(rows >= 0).to(device)[:, None]
        return FrameBlocks(leaves, rows, powers, odds.mul_(present / odds.sum(1, keepdim=True)))


def accumulate(mixtures: Mixtures, frames: AlignedFrames, features: FloatArray) -> Tensor:
    """Σ γ [1, x, x²] for each Gaussian of each leaf: [leaves, components, 1 + 2 dimensions]."""

    def per_leaf(batch: FrameBlocks) -> tuple[Tensor, Tensor]:
        leaves, index = torch.unique(batch.leaves, return_inverse=True)
        sums = batch.posteriors @ batch.powers
        return leaves, sums.new_zeros(len(leaves), *sums.shape[1:]).index_add_(
            0, index, sums
        ).double()

    stats = torch.zeros_like(
        mixtures.coefficients.transpose(0, 1), dtype=torch.float64
    ).contiguous()
    for leaves, sums in frames.map(per_leaf, mixtures, features):
        stats.index_add_(0, leaves, sums)
    return stats


def maximize(mixtures: Mixtures, stats: Tensor, prior_frames: float = 0.0) -> Mixtures:
    """The new model for `stats`. With `prior_frames` it is the MAP estimate around `mixtures` (Gauvain & Lee 1994).

    Variances are drawn towards their mixture's average, which lets minutes of speech support many Gaussians.
    """
    old_means, old_variances, used = (
        mixtures.means.double(),
        mixtures.variances.double(),
        mixtures.used[:, :, None],
    )
    pooled = mixtures.per_codebook(stats)
    prior = max(prior_frames, 1e-3)  # a trace of the old model keeps a Gaussian that got no frame
    count = pooled[:, :, :1] + prior
    first, second = pooled[:, :, 1:].chunk(2, -1)
    means = (first + prior * old_means) / count
    variances = ((second + prior * (old_variances + old_means**2)) / count - means**2).clamp(min=0)
    mass = count * used
    overall = (variances * mass).sum((0, 1)) / mass.sum()
    typical = ((variances * mass).sum(1, keepdim=True) + 5 * overall) / (
        mass.sum(1, keepdim=True) + 5
    )
    if not prior_frames:
        variances = (count * variances + _VARIANCE_PRIOR * typical) / (count + _VARIANCE_PRIOR)
    variances = torch.maximum(variances, _VARIANCE_FLOOR * overall + 1e-8)

    in_leaf = mixtures.log_weights > UNUSED / 2
    weights = (
        stats[:, :, 0] + 0.1 + prior * in_leaf.sum(1, keepdim=True) * mixtures.log_weights.exp()
    ) * in_leaf
    log_weights = (weights / weights.sum(1, keepdim=True)).log().clamp(min=UNUSED)
    return Mixtures(means, variances, log_weights, mixtures.codebook)


def split(
    mixtures: Mixtures, stats: Tensor, gaussians: int, generator: torch.Generator
) -> Mixtures:
    """Split the heaviest Gaussians until there are about `gaussians`, shared out by a power of each codebook's data."""
    frames = mixtures.per_codebook(stats[:, :, 0].sum(1)).float()
    share = frames**0.25 * gaussians / (frames**0.25).sum()
    wanted = (
        torch.minimum(share, frames / _FRAMES_PER_GAUSSIAN)
        .clamp(max=1.5 * gaussians / (frames > 0).sum())
        .round()
    )
    have = mixtures.used.sum(1)
    extra = max(0, int(wanted.max()) - mixtures.means.shape[1])
    pad = torch.nn.functional.pad
    means, variances = (
        pad(mixtures.means, (0, 0, 0, extra)),
        pad(mixtures.variances, (0, 0, 0, extra), value=1.0),
    )
    log_weights = pad(mixtures.log_weights, (0, extra), value=UNUSED)
    while len(books := torch.nonzero(have < wanted)[:, 0]):
        heaviest = mixtures.per_codebook(log_weights.exp()).argmax(1)
        old, new = (books, heaviest[books]), (books, have[books])
        nudge = (
            0.1
            * variances[old].sqrt()
            * torch.randn(means[old].shape, generator=generator).to(means.device)
        )
        means[new], variances[new] = means[old] + nudge, variances[old]
        means[old] -= nudge
        leaves = torch.nonzero((have < wanted)[mixtures.codebook])[:, 0]
        halves = log_weights[leaves, heaviest[mixtures.codebook[leaves]]] - np.log(2)
        for component in (heaviest, have):
            log_weights[leaves, component[mixtures.codebook[leaves]]] = halves
        have[books] += 1
    return Mixtures(means, variances, log_weights, mixtures.codebook)


def single_gaussians(
    frames: AlignedFrames, features: FloatArray, leaves: int, device: torch.device
) -> Mixtures:
    """One Gaussian for each leaf; a leaf with no frames gets that of all frames."""
    zeros = torch.zeros(leaves, 1, features.shape[1], device=device)
    stats = accumulate(Mixtures(zeros, zeros + 1, zeros[:, :, 0]), frames, features)
    mean, square = (stats.sum(0)[:, 1:] / stats[:, :, 0].sum()).chunk(2, -1)
    return maximize(
        Mixtures(zeros + mean, zeros + (square - mean**2).clamp(min=1e-8), zeros[:, :, 0]), stats
    )
