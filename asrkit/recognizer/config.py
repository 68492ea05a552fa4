"""Settings of decoding, which a model keeps."""

from dataclasses import dataclass
from typing import Literal


@dataclass
class DecodeConfig:
    # of the search, on the language model's scale
    beam: float = 14.0
    # states kept at each frame
    max_active: int = 5000
    # paths this far below the best stay in the lattice; 0 keeps only the best, with no
    # confidences
    lattice_beam: float = 5.0
    # of GMMs to a speaker: none, fmllr, mllr, both, or auto (see docs/gmm.md)
    adaptation: Literal["auto", "none", "fmllr", "mllr", "both"] = "auto"
    # how often the speaker's hypotheses are made again and adapted to
    adaptation_passes: int = 1
    # by default tuned on dev
    lm_weight: float | None = None
    # added for each word, on the language model's scale; by default tuned on dev
    insertion: float | None = None
    # of a tone model, on the language model's scale; by default tuned on dev
    tone_weight: float | None = None
    # read words from confusion networks, not the best path; by default if better on dev
    consensus: bool | None = None
