"""Which utterances go into each step, and how long each is made to last."""

import warnings
from collections.abc import Sequence

import numpy as np

from asrkit.arrays import IntArray
from asrkit.audio.features import FRAME_SECONDS

Batch = list[tuple[int, int]]  # an utterance and its frames after speed perturbation

_BATCHES_PER_BUCKET = 4
_MOST_BUCKETS = 30


def plan_batches(utterances: IntArray, frames: IntArray, seconds: float, seed: Sequence[int]) -> list[Batch]:
    """Every utterance once, with others of about its length, in batches of up to `seconds` in a random order."""
    from lhotse import CutSet, MonoCut
    from lhotse.dataset.sampling import DynamicBucketingSampler

    random = np.random.default_rng(seed)
    items: Batch = list(zip(utterances.tolist(), frames.tolist(), strict=True))
    cuts = CutSet([MonoCut(str(i), 0, min(items[i][1] * FRAME_SECONDS, seconds), 0) for i in range(len(items))])
    buckets = int(min(frames.sum() * FRAME_SECONDS / seconds / _BATCHES_PER_BUCKET, _MOST_BUCKETS))
    edges = np.unique(np.quantile(frames, np.linspace(0, 1, max(buckets, 2) + 1)[1:-1])) * FRAME_SECONDS
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it would rather have cuts that are read lazily
        sampler = DynamicBucketingSampler(
            cuts,
            max_duration=seconds,
            duration_bins=edges.tolist(),
            shuffle=True,
            buffer_size=len(items) + 1,
            seed=int(random.integers(1 << 31)),
            world_size=1,
            rank=0,
        )
        batches = [[items[int(cut.id)] for cut in batch] for batch in sampler]
    return [batches[i] for i in random.permutation(len(batches))]
