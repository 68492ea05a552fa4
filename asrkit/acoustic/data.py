"""Transcribed speech, as every trainer takes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from asrkit.arrays import IntArray
from asrkit.audio.config import FeatureConfig
from asrkit.audio.store import FeatureStore
from asrkit.graphs.hmm import ContextGraph, add_context
from asrkit.graphs.transcript import TranscriptGraphs
from asrkit.lexicon.lexicon import Lexicon


@dataclass(frozen=True)
class Speech:
    """Utterance i is `features[i]`. Its transcript is empty if it cannot be used, and otherwise all in `lexicon`."""

    ids: Sequence[str]
    features: FeatureStore
    feature_config: FeatureConfig
    transcripts: Sequence[Sequence[str]]
    speaker: IntArray  # [utterances]
    language: IntArray  # [utterances] an index in `languages`
    lexicon: Lexicon
    phones: tuple[str, ...]  # silence first
    phonetic: bool = True  # False if the phones are letters, whose sounds are unknown
    languages: tuple[str, ...] = ("",)
    groups: tuple[str, ...] = ("",)  # the family of each language
    silence_probability: float = 0.5
    _graphs: dict[tuple[int, int], ContextGraph] = field(
        default_factory=dict, init=False, repr=False
    )

    @property
    def usable(self) -> IntArray:
        return np.flatnonzero([len(words) for words in self.transcripts])

    def context_graph(self, utterance: int, width: int) -> ContextGraph:
        """The utterance's transcript graph, which `graphs.hmm.add_hmms` completes for any model of that width."""
        key = utterance, max(width, 1)
        if key not in self._graphs:
            graphs = TranscriptGraphs(self.lexicon, self.phones, width, self.silence_probability)
            self._graphs[key] = add_context(graphs(self.transcripts[utterance]), key[1])
        return self._graphs[key]
