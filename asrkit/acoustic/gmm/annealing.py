"""Baum-Welch with deterministic annealing, which gets a flat start past wrong alignments that Viterbi would keep."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from asrkit.acoustic.gmm.estimation import maximize
from asrkit.acoustic.gmm.mixtures import with_powers
from asrkit.acoustic.gmm.trainer import GmmTrainer
from asrkit.arrays import IntArray
from asrkit.graphs.hmm import add_hmms
from asrkit.parallel import progress, thread_map

_SCALES = np.geomspace(
    0.03, 0.25, 8
)  # of the log likelihoods: the lower, the more that even durations are favoured
_BATCH = 16


def anneal(trainer: GmmTrainer) -> None:
    """Improve the trainer's single Gaussians, and align with them."""
    speech, hmms = trainer.speech, trainer.tree.hmms()
    graphs = {i: add_hmms(speech.context_graph(i, 0), hmms) for i in trainer.utterances}
    by_length = trainer.utterances[
        np.argsort(speech.features.lengths[trainer.utterances], kind="stable")
    ]
    batches = [by_length[start : start + _BATCH] for start in range(0, len(by_length), _BATCH)]

    def statistics(batch: IntArray) -> Tensor:
        frames = pad_sequence(
            [torch.from_numpy(trainer.features[i]) for i in batch], batch_first=True
        )
        powers = with_powers(frames.to(trainer.options.device))
        scores = (
            (scale * powers @ trainer.mixtures.coefficients[0].T)
            .log_softmax(-1)
            .clamp(min=-30)
            .requires_grad_()
        )
        totals = trainer.options.engine.total_scores(
            [graphs[i] for i in batch], scores, torch.from_numpy(speech.features.lengths[batch])
        )
        (posteriors,) = torch.autograd.grad(totals[totals.isfinite()].sum(), scores)
        return (posteriors.flatten(0, 1).T @ powers.flatten(0, 1)).double()

    for scale in progress(_SCALES.tolist(), "flat start"):  # noqa: B007 - `statistics` reads it
        trainer.mixtures = maximize(
            trainer.mixtures, torch.stack(list(thread_map(statistics, batches))).sum(0)[:, None]
        )
    trainer.follow(trainer.align(trainer.utterances))
