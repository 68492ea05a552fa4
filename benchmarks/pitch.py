"""Compare the pitch tracker, and Praat's autocorrelation method, with Praat's cross-correlation."""

import os
import time
from pathlib import Path

import numpy as np
import parselmouth

from asrkit.audio.pitch import HIGHEST, LOWEST, track_pitch
from asrkit.audio.read import read_audio
from asrkit.tables.loose import read_table

RATE = 16000
CLIPS = 100


def on_our_frames(pitch: parselmouth.Pitch, frames: int) -> np.ndarray:
    nearest = np.rint(np.arange(frames) + 0.5 - 100 * pitch.xs()[0]).astype(int)
    return pitch.selected_array["frequency"][nearest.clip(0, pitch.n_frames - 1)]


def agreement(found: np.ndarray, reference: np.ndarray) -> str:
    both = (found > 0) & (reference > 0)
    error = abs(found[both] / reference[both] - 1)
    same_voicing = np.mean((found > 0) == (reference > 0))
    return f"{same_voicing:.1%} | {np.mean(error > 0.2):.1%} | {np.median(error):.2%}"


def main() -> None:
    print("| Test set | Tracker | Same voicing | Off by over 20% |", end=" ")
    print("Median difference | Times real time |")
    print("|---" * 6 + "|")
    track_pitch(np.zeros(RATE, np.float32), RATE)
    for name in ("vi", "mboshi", "an4"):
        corpus = Path(os.environ["ASRKIT_DATA"]) / "speech" / name
        rows = read_table(corpus / "test.tsv")[:CLIPS]
        clips = [read_audio(corpus / "clips" / row["path"], RATE) for row in rows]
        started = time.process_time()
        ours = [track_pitch(clip, RATE) for clip in clips]
        speed = sum(map(len, clips)) / RATE / (time.process_time() - started)
        cc = []
        ac = []
        for clip, track in zip(clips, ours, strict=True):
            sound = parselmouth.Sound(clip.astype(float), RATE)
            for tracks, method in (cc, sound.to_pitch_cc), (ac, sound.to_pitch_ac):
                pitch = method(0.01, LOWEST, pitch_ceiling=HIGHEST)
                tracks.append(on_our_frames(pitch, len(track)))
        reference = np.concatenate(cc)
        print(f"| {name} | asrkit | {agreement(np.concatenate(ours), reference)} | {speed:.0f} |")
        print(f"| {name} | Praat, autocorrelation | {agreement(np.concatenate(ac), reference)} | |")


if __name__ == "__main__":
    main()
