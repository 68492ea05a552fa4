"""Build a corpus of long recordings with loose texts from the Mboshi training clips.

    OUT/loose    train.tsv lists the recordings; dev and test are Mboshi's own
    OUT/true     the same speech as clips with their true transcripts, for the supervised comparison
    OUT/times.tsv  where each clip lies in its recording

The speech is real. The pauses, the music, the noise and the damage to the texts are synthetic.
"""

import argparse
import csv
import os
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile

from asrkit.audio.read import read_audio
from asrkit.files import atomic_write, read_lines

RATE = 16000
SECONDS = 90
INTERLUDE_SHARE = 0.15  # of the pauses, which hold music or noise
FRENCH_SHARE = 0.05  # of the recordings, whose text is the translation
CLIPS_DROPPED = 0.25  # from a text, on average: each recording has its own rate, from none to twice this
WORDS_ALTERED = 0.1  # deleted, replaced or followed by an extra word, likewise

Row = dict[str, str]


def read_table(path: Path) -> list[Row]:
    return list(csv.DictReader(read_lines(path), delimiter="\t", quoting=csv.QUOTE_NONE))


def write_table(path: Path, rows: list[Row]) -> None:
    with atomic_write(path) as file:
        file.writelines("\t".join(cells) + "\n" for cells in [rows[0], *(row.values() for row in rows)])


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
            samples[start : start + length] += note * np.exp(-decay * time) * np.minimum(time / 0.01, 1)
    return samples / samples.std()


def between_clips(level: float, rng: np.random.Generator) -> list[tuple[str, np.ndarray]]:
    """A pause, sometimes with music or noise in it, for speech whose samples have the deviation `level`."""
    parts = [("pause", noise(rng.uniform(0.2, 1.2), rng) * level * 0.005)]
    if rng.random() < INTERLUDE_SHARE:
        make = music if rng.random() < 0.5 else noise
        parts += [(make.__name__, make(rng.uniform(2, 8), rng) * level * rng.uniform(0.2, 1)), parts[0]]
    return parts


def recordings(rows: list[Row], clips: Path, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, list[Row]]]:
    """The samples of each recording, which has one speaker, and its clips' rows with their times."""
    for _, of_speaker in groupby(sorted(rows, key=lambda row: row["client_id"]), lambda row: row["client_id"]):
        parts, placed, now = [], [], 0
        for row in of_speaker:
            speech = read_audio(clips / row["path"], RATE)
            placed.append(row | {"start": f"{now / RATE:.3f}", "end": f"{(now + len(speech)) / RATE:.3f}"})
            parts += [speech, *(samples for _, samples in between_clips(speech.std(), rng))]
            if (now := sum(map(len, parts))) >= SECONDS * RATE:
                yield np.concatenate(parts), placed
                parts, placed, now = [], [], 0
        if parts:
            yield np.concatenate(parts), placed


def loosen(rows: list[Row], words: list[str], rng: np.random.Generator) -> str:
    if rng.random() < FRENCH_SHARE:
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path, help="a folder that does not exist yet")
    parser.add_argument("--minutes", type=float, default=np.inf, help="of training clips to use; all by default")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.out.exists() or args.minutes <= 0:
        parser.error("give a folder that does not exist yet, and more than 0 minutes")
    source, rng = Path(os.environ["ASRKIT_DATA"], "speech/mboshi").resolve(), np.random.default_rng(args.seed)
    rows = choose(read_table(source / "train.tsv"), source / "clips", args.minutes, rng)
    words = [word for row in rows for word in row["sentence"].split()]
    link(source, args.out / "true", rows)
    link(source, args.out / "loose", [])
    table, times, seconds = [], [], 0.0
    for number, (samples, placed) in enumerate(recordings(rows, source / "clips", rng)):
        name = f"recording_{number:04d}.flac"
        soundfile.write(args.out / "loose/clips" / name, samples.clip(-1, 1), RATE)
        table.append({"client_id": placed[0]["client_id"], "path": name, "sentence": loosen(placed, words, rng)})
        times += [{"recording": name} | row for row in placed]
        seconds += len(samples) / RATE
    write_table(args.out / "loose/train.tsv", table)
    write_table(args.out / "true/train.tsv", rows)
    write_table(args.out / "times.tsv", times)
    speech = sum(float(row["end"]) - float(row["start"]) for row in times)
    loose_words = sum(len(row["sentence"].split()) for row in table)
    print("| Recordings | Minutes | Minutes of clips | Words spoken | Words in the texts |\n|---|---|---|---|---|")
    print(f"| {len(table)} | {seconds / 60:.1f} | {speech / 60:.1f} | {len(words):,} | {loose_words:,} |")


if __name__ == "__main__":
    main()
