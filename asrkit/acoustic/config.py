"""Settings of the ladder of steps that trains an acoustic model."""

from dataclasses import dataclass


@dataclass
class StepConfig:
    kind: str = "tri"  # mono, tri, lda_mllt, hlda, sat, tied, transfer, clustered, pdts, viterbi, mllr, map or neural
    iterations: int = 16  # passes of re-estimation
    realign: int = 2  # how many of those passes begin by aligning again
    minutes: float | None = None  # train on at most this much of the speech
    leaves: int | None = None  # of the tree (for tied and pdts, new ones); by default it follows the amount of speech
    gaussians: int | None = None  # by default it follows the amount of speech
    size: float = 1.0  # multiplies those two defaults
    width: int = 1  # neighbours that the tree sees on each side: 0, 1 (triphones) or 2 (quinphones)
    criterion: str = "likelihood"  # what a split of the tree must improve: likelihood, or entropy of mixture weights
    sharing: str = "mix"  # between languages: mix (shared), sep (apart) or tag (the tree may ask for the language)
    cepstra: int = 13  # MFCCs that the Gaussians see
    deltas: int = 2  # derivatives, for mono and hlda
    splice: int = 3  # frames on each side, for lda_mllt
    dimensions: int = 40  # left after lda_mllt or hlda
    prior: float = 0.0  # frames' worth of trust in the previous step's Gaussians (MAP), for map, pdts and sat
    mapping: str = "articulatory"  # for transfer and clustered: articulatory, confusion, or a file of phone pairs
