"""Settings of word discovery."""

from dataclasses import dataclass

from asrkit.errors import AsrkitError

METHODS = ("joint", "paper")


@dataclass
class DiscoveryConfig:
    method: str = "joint"  # joint: a word model and the alignment teach each other; paper: Model 3P and DBSCAN
    max_word_length: int = 14  # in phones
    iterations: int = 3  # EM iterations of each alignment model
    sweeps: int = 0  # joint: passes of the sampler in each round; 0 takes from 6 to 30, fewer on more data
    epsilon: int = 1  # paper: DBSCAN's radius, in phone edits
    min_points: int = 3  # paper: DBSCAN's minPts
    seed: int = 0  # joint: of the sampler


def validate(config: DiscoveryConfig) -> None:
    if config.method not in METHODS:
        raise AsrkitError(f"there is no discovery method {config.method!r}", f"Choose {' or '.join(METHODS)}.")
    lowest = {"max_word_length": 4, "iterations": 1, "sweeps": 0, "epsilon": 0, "min_points": 1, "seed": 0}
    for name, minimum in lowest.items():
        if getattr(config, name) < minimum:
            raise AsrkitError(f"{name} is {getattr(config, name)}", f"It must be at least {minimum}.")
    if config.max_word_length > 40:
        raise AsrkitError(f"max_word_length is {config.max_word_length}", "It must be at most 40.")
