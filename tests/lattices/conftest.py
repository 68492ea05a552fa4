import numpy as np
import pytest

from asrkit.lattices.lattice import Lattice


def _random_lattice(seed, words=("a", "b", "c", "d"), nodes=8, links=18):
    """Has null links, parallel links, dead ends and unreachable nodes, and at least one path."""
    rng = np.random.default_rng(seed)
    spine = [0, *sorted(rng.choice(np.arange(1, nodes - 1), 2, replace=False)), nodes - 1]
    pairs = [sorted(rng.choice(nodes, 2, replace=False)) for _ in range(links - 3)]
    source, target = np.array(sorted(pairs + [spine[i : i + 2] for i in range(3)])).T
    times = np.r_[0, np.cumsum(rng.integers(1, 30, nodes - 1))] / 100
    am, lm, tone = -rng.exponential([[6], [1], [1]], (3, links))
    return Lattice(
        f"u{seed}",
        list(words),
        times,
        source,
        target,
        rng.integers(-1, len(words), links),
        am,
        lm,
        tone,
    )


def _all_paths(lattice, weights):
    """Every complete path as (links, words, score), best first."""

    def onward(node):
        if node == len(lattice.times) - 1:
            yield ()
        for link in np.flatnonzero(lattice.source == node):
            yield from ((link, *rest) for rest in onward(lattice.target[link]))

    def score(link):
        tone = 0 if lattice.tone is None else weights.tone * lattice.tone[link]
        insertion = weights.insertion if lattice.word[link] >= 0 else 0
        return weights.am * lattice.am[link] + weights.lm * lattice.lm[link] + tone + insertion

    paths = [
        (links, tuple(lattice.spell(list(links))), sum(map(score, links))) for links in onward(0)
    ]
    return sorted(paths, key=lambda path: -path[2])


def _make_lattice(times, *links):
    """From node times and (source, target, word or None, probability)."""
    source, target, labels, probability = zip(*sorted(links, key=lambda link: link[0]), strict=True)
    words = sorted({label for label in labels if label})
    word = [words.index(label) if label else -1 for label in labels]
    return Lattice(
        "made", words, times, source, target, word, np.log(probability), np.zeros(len(links))
    )


@pytest.fixture(scope="session")
def random_lattice():
    return _random_lattice


@pytest.fixture(scope="session")
def all_paths():
    return _all_paths


@pytest.fixture(scope="session")
def make_lattice():
    return _make_lattice
