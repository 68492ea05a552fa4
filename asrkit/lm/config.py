"""Settings of the language model's vocabulary."""

from dataclasses import dataclass


@dataclass
class UnitsConfig:
    pieces: int | None = None  # subword, hybrid: how many pieces; by default it follows the amount of text
    words: int | None = None  # hybrid: words kept whole; matched, dpmi: words of several syllables; null: automatic
    word_list: str | None = None  # matched: a file with one word on each line, its syllables separated by spaces
