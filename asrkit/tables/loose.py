"""A stand-in for broadcasts with loose texts, made of the training clips of a corpus in Common Voice layout.

The speech is real. The pauses, the music, the noise and the damage to the texts are synthetic.
"""

import csv
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile

from asrkit.audio.read import read_audio
from asrkit.errors import AsrkitError
from asrkit.files import atomic_write, read_lines

RATE = 16000
SECONDS = 90
INTERLUDE_SHARE = 0.15  # of the pauses, which hold music or noise
TRANSLATED_SHARE = 0.05  # of the recordings, whose text is the translation
CLIPS_DROPPED = (
    0.25  # from a text, on average: each recording has its own rate, from none to twice this
)
WORDS_ALTERED = 0.1  # deleted, replaced or followed by an extra word, likewise

Row = dict[str, str]


def read_table(path: Path) -> list[Row]:
    return list(csv.DictReader(read_lines(path), delimiter="\t", quoting=csv.QUOTE_NONE))


def write_table(path: Path, rows: list[Row]) -> None:
    with atomic_write(path) as file:
        file.writelines(
            "\t".join(cells) + "\n" for cells in [rows[0], *(row.values() for row in rows)]
        )


def noise(seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Anything from white to brown noise, of unit power."""
    spectrum = np.fft.rfft(rng.standard_normal(round(seconds * RATE)))
    hertz = np.linspace(0, RATE / 2, len(spectrum))
    samples = np.fft.irfft(spectrum / np.maximum(hertz, 100) ** rng.uniform(0, 1))
    return samples / samples.std()


def music(seconds: float, rng: np.random.Generator) -> np.ndarray:
    """A plucked tune over a bass and a slower middle voice, of unit power."""
    samples, beat = np.zeros(round(seconds * RATE)), rng.uniform(0.18, 0.4)
    for beats, lowest in (1, 330), (2, 165), (4, 82):
        length, decay = round(beats * beat * RATE), rng.uniform(1, 6) / beats
        for start in range(0, len(samples), length):
            time = np.arange(min(length, len(samples) - start)) / RATE
            hertz = lowest * 2 ** (rng.choice([0, 2, 4, 5, 7, 9, 11, 12]) / 12)
            note = sum(np.sin(2 * np.pi * k * hertz * time) / k for k in range(1, 7))
            samples[start : start + length] += (
                note * np.exp(-decay * time) * np.minimum(time / 0.01, 1)
            )
    return samples / samples.std()


def between_clips(level: float, rng: np.random.Generator) -> list[tuple[str, np.ndarray]]:
    """A pause, sometimes with music or noise in it, for speech whose samples have the deviation `level`."""
    parts = [("pause", noise(rng.uniform(0.2, 1.2), rng) * level * 0.005)]
    if rng.random() < INTERLUDE_SHARE:
        make = music if rng.random() < 0.5 else noise
        parts += [
            (make.__name__, make(rng.uniform(2, 8), rng) * level * rng.uniform(0.2, 1)),
            parts[0],
        ]
    return parts


def recordings(
    rows: list[Row], clips: Path, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, list[Row]]]:
    """The samples of each recording, which has one speaker, and its clips' rows with their times."""
    for _, of_speaker in groupby(
        sorted(rows, key=lambda row: row["client_id"]), lambda row: row["client_id"]
    ):
        parts, placed, now = [], [], 0
        for row in of_speaker:
            speech = read_audio(clips / row["path"], RATE)
            placed.append(
                row | {"start": f"{now / RATE:.3f}", "end": f"{(now + len(speech)) / RATE:.3f}"}
            )
            parts += [speech, *(samples for _, samples in between_clips(speech.std(), rng))]
            if (now := sum(map(len, parts))) >= SECONDS * RATE:
                yield np.concatenate(parts), placed
                parts, placed, now = [], [], 0
        if parts:
            yield np.concatenate(parts), placed


def loosen(rows: list[Row], words: list[str], rng: np.random.Generator) -> str:
    if rng.random() < TRANSLATED_SHARE:
        return " ".join(row["translation"] for row in rows)
    dropped, altered = rng.uniform(0, 2 * CLIPS_DROPPED), rng.uniform(0, 2 * WORDS_ALTERED)
    kept = [row for row in rows if rng.random() >= dropped] or rows[:1]
    text = []
    for word in (word for row in kept for word in row["sentence"].split()):
        other = words[rng.integers(len(words))]
        text += ([], [other], [word, other])[rng.integers(3)] if rng.random() < altered else [word]
    return " ".join(text)


def choose(rows: list[Row], clips: Path, minutes: float, rng: np.random.Generator) -> list[Row]:
    chosen, seconds = [], 0.0
    for index in rng.permutation(len(rows)):
        if seconds >= 60 * minutes:
            break
        chosen.append(rows[index])
        seconds += soundfile.info(clips / rows[index]["path"]).duration
    return chosen


def link(source: Path, folder: Path, rows: list[Row]) -> None:
    """Give `folder` the untouched dev and test tables, their clips, and the clips of `rows`."""
    (folder / "clips").mkdir(parents=True)
    tables = ["dev.tsv", "test.tsv"]
    rows = rows + [row for table in tables for row in read_table(source / table)]
    for name in tables + [f"clips/{row['path']}" for row in rows]:
        (folder / name).symlink_to(source / name)


def write_loose_corpus(source: Path, out: Path, minutes: float, seed: int = 0) -> None:
    """Join `minutes` of the clips of `source`, whose tables have a column of translations.

    out/loose      train.tsv lists the recordings; dev and test are the source's own
    out/true       the same speech as clips with their true transcripts
    out/rest       the other training clips, if there are any
    out/times.tsv  where each clip lies in its recording
    """
    rng, everything = np.random.default_rng(seed), read_table(source / "train.tsv")
    if (
        not everything
        or not {"client_id", "path", "sentence", "translation"} <= everything[0].keys()
    ):
        remedy = "Its train.tsv needs the columns client_id, path, sentence and translation."
        raise AsrkitError("cannot be joined into long recordings", remedy, source)
    rows = choose(everything, source / "clips", minutes, rng)
    words, chosen = (
        [word for row in rows for word in row["sentence"].split()],
        {row["path"] for row in rows},
    )
    for name, part in (
        ("true", rows),
        ("rest", [row for row in everything if row["path"] not in chosen]),
    ):
        if part:
            link(source, out / name, part)
            write_table(out / name / "train.tsv", part)
    link(source, out / "loose", [])
    table, times = [], []
    for number, (samples, placed) in enumerate(recordings(rows, source / "clips", rng)):
        name = f"recording_{number:04d}.flac"
        soundfile.write(out / "loose/clips" / name, samples.clip(-1, 1), RATE)
        table.append(
            {
                "client_id": placed[0]["client_id"],
                "path": name,
                "sentence": loosen(placed, words, rng),
            }
        )
        times += [{"recording": name} | row for row in placed]
    write_table(out / "loose/train.tsv", table)
    write_table(out / "times.tsv", times)
