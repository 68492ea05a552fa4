"""Each stage's time and peak memory, and their growth with ten times the audio, text or words."""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from contextlib import suppress
from itertools import islice
from pathlib import Path

import soundfile

from asrkit.audio.read import read_audio
from asrkit.files import read_lines
from asrkit.tables.loose import read_table, write_table

RATE = 16000
LONG = 5  # seconds, under which a stage's busy cores are not told

Costs = dict[str, tuple[float, int, str]]  # each stage's seconds, megabytes and busy cores


def busy_seconds() -> float:
    """Of the whole machine, since a stage may start processes."""
    user, nice, system = map(int, Path("/proc/stat").read_text().split()[1:4])
    return (user + nice + system) / os.sysconf("SC_CLK_TCK")


def busy_cores(clocks: list[tuple[float, float]]) -> str:
    if not clocks or (wall := clocks[-1][0] - clocks[0][0]) < LONG:
        return ""
    return f"{(clocks[-1][1] - clocks[0][1]) / wall:.1f}"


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
    clocks = defaultdict(list)  # wall and busy seconds, at each look at a stage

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
        clocks[begun[-1]].append((time.perf_counter(), busy_seconds()))
        time.sleep(0.02)
    listener.join()
    if process.returncode:
        sys.exit("".join(said))
    stages = json.loads((folder / "results.json").read_text())["stages"]
    return {
        name: (stage["seconds"], peaks[number], busy_cores(clocks[number]))
        for number, (name, stage) in enumerate(stages.items(), 1)
        if not stage["cached"]
    }


def report(title: str, small: Costs, large: Costs, *stages: str) -> None:
    for name in stages or large:
        seconds, memory, _ = small[name]
        more_seconds, more_memory, cores = large[name]
        cells = f"{seconds:.1f} | {more_seconds:.1f} | {memory:,} | {more_memory:,}"
        print(f"| {title} | {name} | {cells} | {cores} |", flush=True)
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


def repeated(source: Path, folder: Path, times: int) -> Path:
    """A corpus that has each training clip of `source` `times` times, as WAV."""
    clips = folder.with_name("wav")
    clips.mkdir(exist_ok=True)
    rows = []
    for row in read_table(source / "train.tsv"):
        decoded = (clips / row["path"]).with_suffix(".wav")
        if not decoded.exists():
            soundfile.write(decoded, read_audio(source / "clips" / row["path"], RATE), RATE)
        for number in range(times):
            link = clips / f"{folder.name}-{number}-{decoded.name}"
            link.hardlink_to(decoded)
            rows.append(row | {"path": str(link)})
    write_table(folder / "train.tsv", rows)
    for split in ("dev", "test"):
        row = read_table(source / f"{split}.tsv")[0]
        write_table(folder / f"{split}.tsv", [row | {"path": str(source / "clips" / row["path"])}])
    return folder


def hours(data: Path, scratch: Path) -> None:
    """More passes would take longer, but hold no more."""
    short = [f"am.steps.{step}.{key}" for step in range(4) for key in ("iterations=3", "realign=0")]
    costs = []
    for times in (1, 10):
        corpus = repeated(data / "speech/mboshi", scratch / f"corpus-{times}", times)
        costs.append(run(scratch / f"exp-{times}", f"corpus.root={corpus}", *short, "--to=am"))
    report("Mboshi, once and repeated to 39 hours; GMM, three passes a step", *costs)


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
    print("| Data | Stage | Seconds | At ten times | Peak MB | At ten times | Cores busy |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for grow in (audio, hours, text, vocabulary):
        if grow.__name__ in names or not names:
            with tempfile.TemporaryDirectory() as scratch:
                grow(Path(os.environ["ASRKIT_DATA"]), Path(scratch))


if __name__ == "__main__":
    main(*sys.argv[1:])
