"""Which source phone stands in for each phone of the target (Le et al. 2008, equations 1 and 2)."""

from collections.abc import Sequence

import numpy as np

from asrkit.acoustic.alignment import Alignment
from asrkit.acoustic.data import Speech
from asrkit.acoustic.gmm.model import GmmModel
from asrkit.arrays import FloatArray
from asrkit.engines.engine import Engine
from asrkit.graphs.hmm import expand
from asrkit.graphs.marks import SILENCE, unpack
from asrkit.graphs.phones import phone_graph
from asrkit.parallel import thread_map
from asrkit.phonetics.features import phone_distances
from asrkit.phonetics.maps import read_phone_map

_CONFUSION_UTTERANCES = 200
_PHONE_PENALTY = -15.0  # log likelihood that a phone loop pays for each phone


def articulatory_distances(target: Sequence[str], source: Sequence[str]) -> FloatArray:
    """[target, source], between 0 and 1. Both sets begin with silence, which is far from every other phone."""
    distances = np.ones((len(target), len(source)))
    between = phone_distances(target[1:], source[1:])
    distances[1:, 1:], distances[SILENCE, SILENCE] = 0.99 * between / max(between.max(), 1e-9), 0
    return distances


def table_distances(path: str, target: Sequence[str], source: Sequence[str]) -> FloatArray:
    """Articulatory distances, overruled by a file with a target phone and its source phone on each line."""
    distances = np.maximum(articulatory_distances(target, source), 1e-6)
    for new, old in read_phone_map(path, target, source):
        distances[target.index(new), source.index(old)] = 0
    return distances


def confusion_distances(
    speech: Speech, alignment: Alignment, source: GmmModel, engine: Engine
) -> FloatArray:
    """1 - P(source phone | target phone), over the frames of target speech that the source's phone loop labels.

    Articulatory distance breaks ties, and so decides for a phone that the speech lacks.
    """
    count = len(source.tree.phones)
    zeros, units = (
        np.zeros(count, int),
        [(phone, 0 if phone else 3, SILENCE, SILENCE) for phone in range(count)],
    )
    loop = phone_graph(
        zeros,
        zeros,
        np.arange(count),
        zeros - 1,
        np.full(count, _PHONE_PENALTY),
        np.zeros(1),
        units,
    )
    graph = expand(loop, source.hmms())

    def confusions(utterance: int) -> FloatArray:
        path = engine.align([graph], source.scores([speech.features[utterance]]))[0]
        assert path is not None  # the utterance has been aligned, so it holds at least one phone
        marks = graph.mark[path]
        heard = unpack(marks[marks >= 0])[0][np.cumsum(marks >= 0) - 1]
        own = alignment.select(np.array([utterance]))
        pairs = own.per_frame(unpack(own.mark)[0]) * count + heard
        return (
            np.bincount(pairs, minlength=len(speech.phones) * count)
            .reshape(-1, count)
            .astype(float)
        )

    counts = np.zeros((len(speech.phones), count))
    for part in thread_map(
        confusions, np.unique(alignment.utterance)[:_CONFUSION_UTTERANCES].tolist()
    ):
        counts += part
    counts[1:, SILENCE] = counts[SILENCE, 1:] = 0
    shares = counts / np.maximum(counts.sum(1, keepdims=True), 1)
    return 1 - shares + 0.01 * articulatory_distances(speech.phones, source.tree.phones)
