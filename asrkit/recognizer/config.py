"""Settings of decoding, which a model keeps."""

from dataclasses import dataclass


@dataclass
class DecodeConfig:
    beam: float = 14.0  # of the search, on the language model's scale
    max_active: int = 5000  # states kept at each frame
    lattice_beam: float = 5.0  # paths this far below the best stay in the lattice
    adaptation: str = "auto"  # of GMMs to a speaker: none, fmllr, mllr, both, or auto (see docs/gmm.md)
    adaptation_passes: int = 1  # how often the speaker's hypotheses are made again and adapted to
    lm_weight: float | None = None  # by default tuned on dev
    insertion: float | None = None  # added for each word, on the language model's scale; by default tuned on dev
    tone_weight: float | None = None  # of a tone model, on the language model's scale; by default tuned on dev
    consensus: bool | None = None  # read words from confusion networks, not the best path; by default if better on dev
