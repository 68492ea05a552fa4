"""A toy language whose letters are chords, so that a recogniser trains on it in seconds."""

import numpy as np
import soundfile

RATE = 16000
WORDS = ["ba", "dia", "kuba", "mik", "bud", "akim", "di", "muda"]
CHORDS = {
    "a": (700, 1200), "i": (300, 2400), "u": (350, 800), "b": (200, 1700),
    "d": (500, 3200), "k": (1900, 4200), "m": (1000, 2800),
}  # fmt: skip


def say(words, rng, voice=1.0):
    """Samples, and the start and end of each word in seconds."""
    parts, times, now = [np.zeros(int(0.2 * RATE))], [], 0.2
    for word in words:
        start = now
        for letter in word:
            t = np.arange(int(rng.uniform(0.07, 0.12) * RATE)) / RATE
            parts.append(
                sum(np.sin(2 * np.pi * f * voice * rng.normal(1, 0.01) * t) for f in CHORDS[letter])
                * 0.2
            )
            now += len(t) / RATE
        times.append((start, now))
        parts.append(np.zeros(int(rng.choice([0.0, 0.1]) * RATE)))
        now += len(parts[-1]) / RATE
    samples = np.concatenate([*parts, np.zeros(int(0.2 * RATE))])
    return (samples + rng.normal(0, 0.003, len(samples))).astype(np.float32), times


def write_corpus(root, sizes=(48, 6, 6), seed=0, words=WORDS):
    """A Common Voice corpus, with other speakers in each split and a word-for-word translation."""
    rng = np.random.default_rng(seed)
    (root / "clips").mkdir(parents=True)
    for split, size in zip(("train", "dev", "test"), sizes, strict=True):
        rows = ["client_id\tpath\tsentence\ttranslation"]
        voices = rng.uniform(0.97, 1.03, 4 if split == "train" else 2)
        for i in range(size):
            sentence = rng.choice(words, rng.integers(3, 6)).tolist()
            soundfile.write(
                root / f"clips/{split}{i}.wav", say(sentence, rng, voices[i % len(voices)])[0], RATE
            )
            translation = " ".join(f"x{word[::-1]}" for word in sentence)
            rows.append(
                f"{split}-{i % len(voices)}\t{split}{i}.wav\t{' '.join(sentence)}\t{translation}"
            )
        (root / f"{split}.tsv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    return root


def write_language(path):
    """A language file that reads each letter as the IPA symbol that it is."""
    path.write_text(
        "letters: {" + ", ".join(f"{letter}: {letter}" for letter in CHORDS) + "}\n",
        encoding="utf-8",
    )
    return path
