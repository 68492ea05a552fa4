import random

import pytest


@pytest.fixture(scope="session")
def make_text():
    """Sentences with Zipfian words, each of which favours a few successors."""

    def make(sentences, words=40, seed=0, prefix="w"):
        generator = random.Random(seed)
        weights = [1 / rank for rank in range(1, words + 1)]

        def sentence():
            word = 0
            for step in generator.choices(range(words), weights, k=generator.randint(1, 9)):
                word = step if generator.random() < 0.5 else (3 * word + step + 1) % words
                yield f"{prefix}{word}"

        return [list(sentence()) for _ in range(sentences)]

    return make


@pytest.fixture(scope="session")
def table():
    """A model's n-grams as {words: (score, back-off)}."""

    def entries(model):
        return {
            tuple(model.words[word] for word in ngram): (float(score), float(backoff))
            for n, level in enumerate(model.levels, 1)
            for ngram, score, backoff in zip(
                model.ngrams(n), level.score, level.backoff, strict=True
            )
        }

    return entries


@pytest.fixture(scope="session")
def assert_normalized():
    """Check by brute force that the words after every context sum to 1."""
    import numpy as np

    def check(model):
        words = np.arange(1, len(model.words))
        for contexts in [np.zeros((1, 0), int), *(model.ngrams(n) for n in range(1, model.order))]:
            ngrams = np.column_stack(
                [np.repeat(contexts, len(words), axis=0), np.tile(words, len(contexts))]
            )
            scores = model.log_probabilities(ngrams).reshape(len(contexts), -1)
            np.testing.assert_allclose(np.exp(scores).sum(axis=1), 1, atol=2e-5)

    return check
