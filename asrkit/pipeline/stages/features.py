"""Stage 4: a store of normalised features for each split, in the order of the cuts."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from asrkit.arrays import FloatArray
from asrkit.audio.config import FeatureConfig
from asrkit.audio.features import extract, normalizer
from asrkit.audio.store import FeatureStore, write_features
from asrkit.corpora.prepare import load_corpus
from asrkit.corpora.samples import load_samples
from asrkit.errors import AsrkitError
from asrkit.parallel import thread_map, without_thread_teams
from asrkit.pipeline.job import Job

log = logging.getLogger(__name__)


@without_thread_teams()
def build(job: Job) -> None:
    config = job.config.features
    for split, cuts in load_corpus(job.input("prepare")).splits.items():
        path, listed = job.folder / f"{split}.f32", list(cuts)
        write_features(path, thread_map(lambda cut: _features(cut, config), listed, f"features of {split}"))
        groups = [cut.supervisions[0].speaker if config.cmvn == "speaker" else i for i, cut in enumerate(listed)]
        _normalize(FeatureStore(path, writable=True), groups, config)


def _features(cut: Any, config: FeatureConfig) -> FloatArray:
    """Audio that turns out to be damaged is too short for any transcript, and is reported as such from then on."""
    try:
        samples = load_samples(cut, config.sample_rate)
    except AsrkitError as error:
        log.warning("%s: %s", cut.supervisions[0].custom["origin"], error)
        samples = np.zeros(0, np.float32)
    return extract(samples, config)


def _normalize(store: FeatureStore, groups: Sequence[Any], config: FeatureConfig) -> None:
    members = defaultdict(list)
    for index, group in enumerate(groups):
        members[group].append(index)
    for indices in members.values():
        mean, deviation = normalizer((store[i] for i in indices), config)
        for i in indices:
            store[i][:] = (store[i] - mean) / deviation
