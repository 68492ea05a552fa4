"""Settings of word discovery."""

from dataclasses import dataclass
from typing import Literal, get_args

from asrkit.errors import AsrkitError

Method = Literal["joint", "paper", "hmm"]
METHODS = get_args(Method)


@dataclass
class DiscoveryConfig:
    # joint: a word model and the alignment teach each other; paper: Model 3P and DBSCAN; hmm: the
    # alignment alone, for phones with many errors
    method: Method = "joint"
    # in phones
    max_word_length: int = 14
    # EM iterations of each alignment model
    iterations: int = 3
    # joint: passes of the sampler in each round; 0 takes from 6 to 30, fewer on more data
    sweeps: int = 0
    # paper: DBSCAN's radius, in phone edits
    epsilon: int = 1
    # paper: DBSCAN's minPts
    min_points: int = 3
    # joint: of the sampler
    seed: int = 0


def validate(config: DiscoveryConfig) -> None:
    if config.method not in METHODS:
        raise AsrkitError(
            f"there is no discovery method {config.method!r}",
            f"Choose one of: {', '.join(METHODS)}.",
        )
    lowest = {
        "max_word_length": 4,
        "iterations": 1,
        "sweeps": 0,
        "epsilon": 0,
        "min_points": 1,
        "seed": 0,
    }
    for name, minimum in lowest.items():
        value = getattr(config, name)
        if value < minimum:
            raise AsrkitError(f"{name} is {value}", f"It must be at least {minimum}.")
    if config.max_word_length > 40:
        raise AsrkitError(f"max_word_length is {config.max_word_length}", "It must be at most 40.")
