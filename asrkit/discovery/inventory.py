"""Guess a language's phones from those that a recogniser of many languages hears in it."""

from collections.abc import Mapping, Sequence

import numpy as np

from asrkit.phonetics.features import phone_distances


def merge_allophones(known: Sequence[str], counts: Mapping[str, int], size: int) -> dict[str, str]:
    """Map each of the `known` phones to one of at most `size`, given how often each was heard.

    Phones are dropped one at a time, each time the one whose occurrences lose least, in
    articulatory features, by being written as the nearest that remains.
    """
    distances = phone_distances(known, known)
    weights = np.array([counts.get(phone, 0) for phone in known])
    kept = np.flatnonzero(weights) if weights.any() else np.arange(len(known))
    while len(kept) > size:
        among = distances[:, kept]
        nearest, second = np.sort(among, axis=1)[:, :2].T
        losses = np.bincount(among.argmin(1), weights * (second - nearest), len(kept))
        kept = np.delete(kept, losses.argmin())
    closest = kept[distances[:, kept].argmin(1)]
    return {phone: known[index] for phone, index in zip(known, closest, strict=True)}
