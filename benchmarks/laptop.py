"""The main path's time and memory, each as a whole command. It needs ASRKIT_DATA, and Linux.

Twenty minutes of Kichwa become a scored model, from an empty cache. That model then transcribes
one clip, the test clips, and an hour-long file made of them.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import soundfile

from asrkit.audio.read import probe, read_audio
from asrkit.tables.loose import read_table

RATE = 16000
KICHWA = Path(os.environ["ASRKIT_DATA"], "speech/kichwa")


def measure(title: str, *arguments: object, audio_seconds: float = 0.0) -> None:
    began = time.perf_counter()
    command = [sys.executable, "-m", "asrkit", *map(str, arguments)]
    process = subprocess.Popen(
        command, stdout=None if arguments[0] == "run" else subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        sys.exit(f"failed: {title}")
    speed = f"{audio_seconds / seconds:.0f}" if audio_seconds else ""
    busy = usage.ru_utime + usage.ru_stime
    print(
        f"| {title} | {seconds:.0f} | {busy:.0f} | {usage.ru_maxrss // 1024} | {speed} |",
        flush=True,
    )


def write_an_hour(clips: list[Path], path: Path) -> None:
    with soundfile.SoundFile(path, "w", RATE, 1) as file:
        for clip in itertools.cycle(clips):
            file.write(read_audio(clip, RATE))
            file.write([0.0] * (RATE // 2))
            if file.frames >= 3600 * RATE:
                return


def main() -> None:
    clips = [KICHWA / "clips" / row["path"] for row in read_table(KICHWA / "test.tsv")]
    print("| Work | Seconds | CPU seconds | Peak MB | Times real time |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        experiment = Path(folder, "exp")
        corpus = (
            f"lang={KICHWA / 'kichwa.yaml'}",
            f"corpus.root={KICHWA}",
            "corpus.train_minutes=20",
        )
        measure("Train and score", "run", "crosslingual", *corpus, f"exp_dir={experiment}")
        transcribe = "transcribe", experiment / "model"
        measure("Transcribe one clip", *transcribe, clips[0])
        seconds = sum(probe(clip).duration for clip in clips)
        measure(f"Transcribe {len(clips)} clips", *transcribe, *clips, audio_seconds=seconds)
        write_an_hour(clips, Path(folder, "hour.wav"))
        measure("Transcribe an hour", *transcribe, Path(folder, "hour.wav"), audio_seconds=3600)


if __name__ == "__main__":
    main()
