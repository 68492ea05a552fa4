"""Growing a trainer's tree, under either criterion and any way of sharing between languages."""

import numpy as np
import torch

from asrkit.acoustic.alignment import Alignment
from asrkit.acoustic.gmm.estimation import maximize, split
from asrkit.acoustic.gmm.trainer import GmmTrainer
from asrkit.acoustic.tree.grow import grow
from asrkit.acoustic.tree.questions import context_questions, language_questions
from asrkit.acoustic.tree.statistics import (
    ContextStats,
    distinct_contexts,
    gaussian_stats,
    negative_entropy,
)
from asrkit.acoustic.tree.tree import ContextTree, monophone_tree
from asrkit.arrays import IntArray

_CODEBOOK_DOUBLINGS = (
    5  # the entropy criterion compares weights over up to 32 Gaussians for each monophone state
)


def build_tree(trainer: GmmTrainer, alignment: Alignment) -> ContextTree:
    """A new tree of the size that the step asks for."""
    trainer.restart(monophone_tree(trainer.speech.phones), alignment)
    if trainer.step.criterion == "entropy":
        for doubling in range(1, _CODEBOOK_DOUBLINGS + 4):
            stats, size = (
                trainer.statistics(),
                trainer.tree.size << min(doubling, _CODEBOOK_DOUBLINGS),
            )
            trainer.mixtures = split(
                maximize(trainer.mixtures, stats), stats, size, trainer.generator
            )
        trainer.curve.clear()
    extend_tree(
        trainer,
        max(trainer.leaves - trainer.tree.size, 0 if trainer.step.leaves else trainer.leaves // 2),
    )
    return trainer.tree


def extend_tree(trainer: GmmTrainer, new_leaves: int) -> torch.Tensor:
    """Grow the trainer's tree on its alignment, and return each leaf's old leaf. The mixtures are left as they were."""
    speech, step, tree = trainer.speech, trainer.step, trainer.tree
    width = max(step.width, tree.width)
    stats = gaussian = gaussian_stats(trainer.features, trainer.alignment, speech.language, width)
    if step.criterion == "entropy":
        stats = _weight_stats(trainer, width)
    questions = context_questions(speech, gaussian, step.width, trainer.options.word_position)
    if step.sharing == "tag":
        questions += language_questions(speech)
    old_leaves: IntArray = np.arange(tree.size)
    if step.sharing == "sep":
        tree, old_leaves = grow(
            tree, gaussian, language_questions(speech), len(stats.states), min_frames=1
        )
    trainer.tree, parents = grow(
        tree, stats, questions, new_leaves - (tree.size - trainer.tree.size)
    )
    trainer.follow(trainer.alignment)
    return torch.from_numpy(old_leaves[parents]).long()


def _weight_stats(trainer: GmmTrainer, width: int) -> ContextStats:
    """How often each context uses each Gaussian of its present leaf (Finke & Rogina's entropy criterion)."""
    alignment, store = trainer.alignment, trainer.features
    contexts, states, of_stay = distinct_contexts(alignment, trainer.speech.language, width)
    of_row = np.zeros(len(store.rows), np.int32)
    of_row[alignment.rows(store.offsets)] = alignment.per_frame(of_stay)
    counts = torch.zeros(len(contexts), trainer.mixtures.means.shape[1], dtype=torch.float64)
    for batch in trainer.frames.batches(trainer.mixtures, store.rows):
        posteriors = batch.posteriors.transpose(1, 2).flatten(0, 1).double().cpu()
        counts.index_add_(0, torch.from_numpy(of_row[batch.rows.ravel()]).long(), posteriors)
    return ContextStats(
        contexts, states, np.c_[counts.sum(1).numpy(), counts.numpy()], negative_entropy
    )
