"""Each stage's time and peak memory, and their growth with ten times the audio, text or words."""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path

from asrkit.files import read_lines

Costs = dict[str, tuple[float, int]]  # each stage's seconds and megabytes


def run(folder: Path, *arguments: str) -> Costs:
    """Run a recipe in a process of its own.

    Memory is what it has allocated: a mapped file can be dropped at will.
    """
    command = [sys.executable, "-m", "asrkit", "run", "monolingual", f"exp_dir={folder}"]
    command += arguments
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, encoding="utf-8"
    )
    said = []
    peaks = Counter()
    begun = [0]  # the numbers of the stages so far

    def listen() -> None:
        for line in process.stderr:
            said.append(line)
            begun.extend(map(int, re.findall(r"^\[(\d+)/\d+\] ", line)))

    listener = threading.Thread(target=listen)
    listener.start()
    while process.poll() is None:
        with suppress(OSError, IndexError):
            status = Path(f"/proc/{process.pid}/status").read_text()
            kilobytes = int(status.split("RssAnon:")[1].split()[0])
            peaks[begun[-1]] = max(peaks[begun[-1]], kilobytes // 1024)
        time.sleep(0.02)
    listener.join()
    if process.returncode:
        sys.exit("".join(said))
    stages = json.loads((folder / "results.json").read_text())["stages"]
    return {
        name: (stage["seconds"], peaks[number])
        for number, (name, stage) in enumerate(stages.items(), 1)
        if not stage["cached"]
    }


def report(title: str, small: Costs, large: Costs, *stages: str) -> None:
    for name in stages or large:
        seconds, memory = small[name]
        more_seconds, more_memory = large[name]
        cells = f"{seconds:.1f} | {more_seconds:.1f} | {memory:,} | {more_memory:,}"
        print(f"| {title} | {name} | {cells} |", flush=True)
        title = ""


def audio(data: Path, scratch: Path) -> None:
    mboshi = f"corpus.root={data / 'speech/mboshi'}"
    part = "corpus.train_minutes=23"
    small = run(scratch / "small", mboshi, part)
    large = run(scratch / "large", mboshi)
    report("Mboshi, 23 minutes and 3.9 hours; GMM", small, large)
    network = "am=tdnn", "am.neural.train.epochs=1", "am.neural.train.checks=1", "--to=am"
    small = run(scratch / "small", mboshi, part, *network)
    large = run(scratch / "large", mboshi, *network)
    report("The same; one epoch of the TDNN", small, large, "am")


def text(data: Path, scratch: Path) -> None:
    wikipedia = data / "text/vi/wikipedia.txt.xz"
    tenth = islice(read_lines(wikipedia), 0, None, 10)
    (scratch / "tenth.txt").write_text("\n".join(tenth), encoding="utf-8")
    common = "lang=vi", f"corpus.root={data / 'speech/vi'}", "stages=[prepare,text,lexicon,lm]"
    small = run(scratch / "text", *common, f"lm.text={scratch / 'tenth.txt'}")
    large = run(scratch / "text", *common, f"lm.text={wikipedia}")
    report("Vietnamese Wikipedia, 1.4 and 14 million words", small, large, "lm")


def vocabulary(data: Path, scratch: Path) -> None:
    common = (
        f"corpus.root={data / 'speech/ar-commands'}",
        f"lm.text={data / 'text/ar/wikipedia.txt.xz'}",
    )
    run(scratch / "words", *common, "lm.max_words=100", "--to=lm")  # the text is normalised once
    small = run(scratch / "words", *common, "lm.max_words=10000")
    large = run(scratch / "words", *common, "lm.max_words=100000")
    title = "Arabic Wikipedia in letters, 10,000 and 100,000 words"
    report(title, small, large, "lm", "graph", "decode")


def main(*names: str) -> None:
    print("| Data | Stage | Seconds | At ten times | Peak MB | At ten times |")
    print("|---|---|--:|--:|--:|--:|")
    for grow in (audio, text, vocabulary):
        if grow.__name__ in names or not names:
            with tempfile.TemporaryDirectory() as scratch:
                grow(Path(os.environ["ASRKIT_DATA"]), Path(scratch))


if __name__ == "__main__":
    main(*sys.argv[1:])
