from random import Random

import pytest

from asrkit.discovery.tasks import Task


@pytest.fixture(scope="session")
def toy():
    """An invented language of 40 words, with two translations.

    In the first, words 0 and 1 share a translation and word 2 has two.
    """
    random = Random(0)
    syllables = [
        (consonant, vowel)
        for consonant in ["p", "t", "k", "m", "n", "s", "l", "tʃ"]
        for vowel in "aeiou"
    ]
    words = [sum(random.sample(syllables, random.randint(2, 3)), ()) for _ in range(40)]
    lines = [random.sample(range(40), random.randint(3, 6)) for _ in range(400)]

    def translate(n):
        return {1: "src0", 2: random.choice(["der", "die"])}.get(n, f"src{n}")

    translations = [
        [[translate(n) for n in line] for line in lines],
        [[f"other{n}" for n in line] for line in lines],
    ]
    dictionary = {str(n): word for n, word in enumerate(words)}
    text = [list(map(str, line)) for line in lines]
    return Task([[words[n] for n in line] for line in lines], translations, text, dictionary)
