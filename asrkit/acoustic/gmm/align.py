"""Forced alignment with mixtures, scoring only the leaves that each utterance can use."""

from collections.abc import Iterable, Sequence

import numpy as np
import torch

from asrkit.acoustic.alignment import Alignment, from_marks
from asrkit.acoustic.data import Speech
from asrkit.acoustic.gmm.mixtures import Mixtures
from asrkit.acoustic.tree.tree import ContextTree
from asrkit.arrays import FloatArray, IntArray
from asrkit.audio.store import FeatureStore
from asrkit.engines.engine import Engine
from asrkit.graphs.graph import Graph
from asrkit.graphs.hmm import add_hmms
from asrkit.graphs.marks import SILENCE, pack, unpack
from asrkit.graphs.phones import word_units
from asrkit.parallel import thread_map

_BATCH = 16
_SILENCE_BONUS = (
    1.0  # for each frame, so that the first and last phones do not swallow the noise around them
)
_GRAPH_WEIGHT = 10.0  # of pronunciation and silence probabilities against log likelihoods


def align_frames(
    graphs: Sequence[Graph], frames: Iterable[torch.Tensor], mixtures: Mixtures, engine: Engine
) -> list[tuple[IntArray | None, float]]:
    """For each utterance the mark of each frame (None if it does not fit) and its `Alignment.score`."""
    compact, scores = [], []
    for graph, features in zip(graphs, frames, strict=True):
        leaves, columns = np.unique(graph.leaf, return_inverse=True)
        compact.append(
            graph._replace(
                leaf=columns.astype(np.int32), weight=graph.weight * np.float32(_GRAPH_WEIGHT)
            )
        )
        device = mixtures.means.device
        scores.append(mixtures(features.to(device), torch.from_numpy(leaves).to(device)))
        scores[-1][:, np.unique(columns[unpack(graph.mark)[0] == SILENCE])] += _SILENCE_BONUS
    results: list[tuple[IntArray | None, float]] = []
    for graph, rows, path in zip(compact, scores, engine.align(compact, scores), strict=True):
        if path is None:
            results.append((None, np.nan))
        else:
            on_path = rows.cpu().numpy()[np.arange(len(path)), graph.leaf[path]]
            results.append((graph.mark[path], float(on_path.mean() - rows.amax(1).mean())))
    return results


def align_speech(
    speech: Speech,
    utterances: IntArray,
    features: FeatureStore,
    tree: ContextTree,
    mixtures: Mixtures,
    engine: Engine,
) -> Alignment:
    """Align `utterances` of `speech`, whose frames as the mixtures see them are in `features`."""

    def align(batch: IntArray) -> list[tuple[IntArray | None, float]]:
        graphs = [
            add_hmms(speech.context_graph(i, tree.width), tree.hmms(int(speech.language[i])))
            for i in batch
        ]
        return align_frames(
            graphs, (torch.from_numpy(features[i]) for i in batch), mixtures, engine
        )

    marks: list[IntArray | None] = [None] * len(features)
    scores = np.full(len(features), np.nan)
    batches = [utterances[start : start + _BATCH] for start in range(0, len(utterances), _BATCH)]
    for batch, results in zip(batches, thread_map(align, batches), strict=True):
        for i, result in zip(batch, results, strict=True):
            marks[i], scores[i] = result
    return from_marks(marks, scores)


def flat_start(
    speech: Speech, utterances: IntArray, energy: Iterable[FloatArray], states: int
) -> Alignment:
    """Give the quiet ends of each utterance to silence, and share the rest equally among its words' states."""
    index = {phone: i for i, phone in enumerate(speech.phones)}
    silence = [pack(SILENCE, 3, state) for state in range(states)]
    marks: list[IntArray | None] = [None] * len(speech.ids)
    for i, level in zip(utterances, energy, strict=True):
        words = (
            [index[phone] for phone in speech.lexicon[word][0].phones]
            for word in speech.transcripts[i]
        )
        spoken = [
            pack(*unit[:2], state)
            for word in words
            for unit in word_units(word, 1)
            for state in range(states)
        ]
        low, high = np.percentile(level, [5, 95])
        loud = (
            np.flatnonzero(
                np.convolve(level, np.ones(5) / 5, "same")[2:-2] >= 0.55 * low + 0.45 * high
            )
            + 2
        )
        begin, end = (
            (max(loud[0] - 3, states), min(loud[-1] + 5, len(level) - states))
            if len(loud)
            else (0, 0)
        )
        if end - begin < len(spoken):
            begin, end = states, len(level) - states
        if end - begin >= len(spoken):
            marks[i] = path = np.full(len(level), -1)
            for first, last, sequence in (
                (0, begin, silence),
                (begin, end, spoken),
                (end, len(level), silence),
            ):
                path[first + np.arange(len(sequence)) * (last - first) // len(sequence)] = sequence
    return from_marks(marks, np.zeros(len(marks)))
