"""Which utterances go into each step, and how long each is made to last."""

import warnings
from collections.abc import Sequence
from random import Random

import numpy as np

from asrkit.arrays import IntArray
from asrkit.audio.config import FRAME_SECONDS

Batch = list[tuple[int, int]]  # an utterance and its frames after speed perturbation

_BATCHES_PER_BUCKET = 3
_MOST_BUCKETS = 40


def plan_batches(
    utterances: IntArray, frames: IntArray, seconds: float, seed: Sequence[int]
) -> list[Batch]:
    """Every utterance once, with others of about its length, in batches of up to `seconds` in a random order."""
    from lhotse import MonoCut
    from lhotse.dataset.sampling.dynamic_bucketing import (
        DynamicBucketer,  # its Sampler wrapper needs a recent torch
    )

    random = np.random.default_rng(seed)
    items: Batch = list(zip(utterances.tolist(), frames.tolist(), strict=True))
    cuts = [
        MonoCut(str(i), 0, min(count * FRAME_SECONDS, seconds), 0)
        for i, (_, count) in enumerate(items)
    ]
    buckets = int(min(frames.sum() * FRAME_SECONDS / seconds / _BATCHES_PER_BUCKET, _MOST_BUCKETS))
    edges = (
        np.unique(np.quantile(frames, np.linspace(0, 1, max(buckets, 2) + 1)[1:-1])) * FRAME_SECONDS
    )
    chance = Random(int(random.integers(1 << 62)))
    order = {
        "shuffle": True,
        "rng": chance,
        "bucket_rng": chance,
    }  # with no `bucket_rng` it loses the last batches
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns of a corpus too small to fill its buckets
        sampler = DynamicBucketer(cuts, edges.tolist(), 1, seconds, buffer_size=len(cuts), **order)
        batches = [[items[int(cut.id)] for cut in batch] for batch in sampler]
    return [batches[i] for i in random.permutation(len(batches))]
