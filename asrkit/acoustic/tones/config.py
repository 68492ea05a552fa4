"""Settings of the tone model."""

from dataclasses import dataclass


@dataclass
class ToneConfig:
    model: str = "contour"  # hmm (the paper's), contour (a small network that also sees the neighbours), or none
    gaussians: int = 16  # hmm: the most for each of a tone's three states
