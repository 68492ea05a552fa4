"""Settings of the tone model."""

from dataclasses import dataclass
from typing import Literal


@dataclass
class ToneConfig:
    # hmm (the paper's), contour (a small network that also sees the neighbours), or none
    model: Literal["hmm", "contour", "none"] = "contour"
    # hmm: the most for each of a tone's three states
    gaussians: int = 16
