"""Settings of the chain that turns raw text into language-model text."""

from dataclasses import dataclass, field

STEPS = ("extract", "repeats", "split", "normalize", "foreign", "vocabulary", "duplicates")


@dataclass
class CleaningConfig:
    # applied in this order
    steps: list[str] = field(default_factory=lambda: list(STEPS))
    # a block on this many pages of one site is removed from all of them
    repeat_pages: int = 3
    # the largest share of a sentence's words that may be foreign
    max_foreign: float = 0.2
    # the largest share of a sentence's words that may be outside the vocabulary
    max_unknown: float = 0.0
