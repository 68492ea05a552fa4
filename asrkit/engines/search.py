"""The limits of a beam search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Search:
    """A path scores `acoustic / lm_weight + graph`, and beams are on that scale."""

    lm_weight: float
    beam: float = 13.0
    max_active: int = 4000
    lattice_beam: float = 6.0
    frame_seconds: float = 0.01  # the length of one output frame
