"""A stand-in for broadcasts with loose texts, made of a Common Voice corpus's training clips.

The speech is real. The pauses, the music, the noise and the damage to the texts are synthetic.
"""

import csv
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np
import soundfile

from asrkit.audio.read import read_audio
from asrkit.errors import AsrkitError
from asrkit.files import atomic_write, read_lines
from asrkit.pipeline.cache import link_tree

RATE = 16000
SECONDS = 90
INTERLUDE_SHARE = 0.15  # of the pauses, which hold music or noise
TRANSLATED_SHARE = 0.05  # of the recordings, whose text is the translation
# From a text, on average: each recording has its own rate, from none to twice this.
CLIPS_DROPPED = 0.25
WORDS_ALTERED = 0.1  # deleted, replaced or followed by an extra word, likewise

Row = dict[str, str]


def read_table(path: Path) -> list[Row]:
    return list(csv.DictReader(read_lines(path), delimiter="\t", quoting=csv.QUOTE_NONE))


def write_table(path: Path, rows: list[Row]) -> None:
    lines = [list(rows[0]), *(row.values() for row in rows)]
    with atomic_write(path) as file:
        file.writelines("\t".join(cells) + "\n" for cells in lines)


def noise(seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Anything from white to brown noise, of unit power."""
    spectrum = np.fft.rfft(rng.standard_normal(round(seconds * RATE)))
    hertz = np.linspace(0, RATE / 2, len(spectrum))
    samples = np.fft.irfft(spectrum / np.maximum(hertz, 100) ** rng.uniform(0, 1))
    return samples / samples.std()


def music(seconds: float, rng: np.random.Generator) -> np.ndarray:
    """A plucked tune over a bass and a slower middle voice, of unit power."""
    samples = np.zeros(round(seconds * RATE))
    beat = rng.uniform(0.18, 0.4)
    for beats, lowest in (1, 330), (2, 165), (4, 82):
        length = round(beats * beat * RATE)
        decay = rng.uniform(1, 6) / beats
        for start in range(0, len(samples), length):
            time = np.arange(min(length, len(samples) - start)) / RATE
            hertz = lowest * 2 ** (rng.choice([0, 2, 4, 5, 7, 9, 11, 12]) / 12)
            note = sum(np.sin(2 * np.pi * k * hertz * time) / k for k in range(1, 7))
            attack = np.minimum(time / 0.01, 1)
            samples[start : start + length] += note * np.exp(-decay * time) * attack
    return samples / samples.std()


def between_clips(level: float, rng: np.random.Generator) -> list[tuple[str, np.ndarray]]:
    """A pause, sometimes with music or noise in it, for speech whose deviation is `level`."""
    pause = "pause", noise(rng.uniform(0.2, 1.2), rng) * level * 0.005
    if rng.random() >= INTERLUDE_SHARE:
        return [pause]
    make = music if rng.random() < 0.5 else noise
    interlude = make(rng.uniform(2, 8), rng) * level * rng.uniform(0.2, 1)
    return [pause, (make.__name__, interlude), pause]


def recordings(
    rows: list[Row], clips: Path, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, list[Row]]]:
    """The samples of each recording, which has one speaker, and its clips' rows with times."""
    speaker = itemgetter("client_id")
    for _, of_speaker in groupby(sorted(rows, key=speaker), speaker):
        parts: list[np.ndarray] = []
        placed = []
        for row in of_speaker:
            speech = read_audio(clips / row["path"], RATE)
            start = sum(map(len, parts))
            end = start + len(speech)
            placed.append(row | {"start": f"{start / RATE:.3f}", "end": f"{end / RATE:.3f}"})
            parts += [speech, *(samples for _, samples in between_clips(speech.std(), rng))]
            if sum(map(len, parts)) >= SECONDS * RATE:
                yield np.concatenate(parts), placed
                parts = []
                placed = []
        if parts:
            yield np.concatenate(parts), placed


def loosen(rows: list[Row], words: list[str], rng: np.random.Generator) -> str:
    if rng.random() < TRANSLATED_SHARE:
        return " ".join(row["translation"] for row in rows)
    dropped = rng.uniform(0, 2 * CLIPS_DROPPED)
    altered = rng.uniform(0, 2 * WORDS_ALTERED)
    kept = [row for row in rows if rng.random() >= dropped] or rows[:1]
    text = []
    for word in (word for row in kept for word in row["sentence"].split()):
        other = words[rng.integers(len(words))]
        if rng.random() < altered:
            alterations: list[list[str]] = [[], [other], [word, other]]
            text += alterations[rng.integers(3)]
        else:
            text.append(word)
    return " ".join(text)


def choose(rows: list[Row], clips: Path, minutes: float, rng: np.random.Generator) -> list[Row]:
    chosen = []
    seconds = 0.0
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
        if (source / name).exists():  # a missing clip is reported when the corpus is read
            link_tree((source / name).resolve(), folder / name)


def write_loose_corpus(source: Path, out: Path, minutes: float, seed: int = 0) -> None:
    """Join `minutes` of the clips of `source`, whose tables have a column of translations.

    out/loose      train.tsv lists the recordings; dev and test are the source's own
    out/true       the same speech as clips with their true transcripts
    out/rest       the other training clips, if there are any
    out/times.tsv  where each clip lies in its recording
    """
    rng = np.random.default_rng(seed)
    everything = read_table(source / "train.tsv")
    columns = {"client_id", "path", "sentence", "translation"}
    if not everything or not columns <= everything[0].keys():
        remedy = "Its train.tsv needs the columns client_id, path, sentence and translation."
        raise AsrkitError("cannot be joined into long recordings", remedy, source)
    rows = choose(everything, source / "clips", minutes, rng)
    words = [word for row in rows for word in row["sentence"].split()]
    chosen = {row["path"] for row in rows}
    rest = [row for row in everything if row["path"] not in chosen]
    for name, part in ("true", rows), ("rest", rest):
        if part:
            link(source, out / name, part)
            write_table(out / name / "train.tsv", part)
    link(source, out / "loose", [])
    table = []
    times = []
    for number, (samples, placed) in enumerate(recordings(rows, source / "clips", rng)):
        name = f"recording_{number:04d}.flac"
        soundfile.write(out / "loose/clips" / name, samples.clip(-1, 1), RATE)
        text = loosen(placed, words, rng)
        table.append({"client_id": placed[0]["client_id"], "path": name, "sentence": text})
        times += [{"recording": name} | row for row in placed]
    write_table(out / "loose/train.tsv", table)
    write_table(out / "times.tsv", times)
