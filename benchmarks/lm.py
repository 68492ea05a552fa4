"""A trigram from the raw Vietnamese Wikipedia text, and from a tenth of it, beside IRSTLM.

Both tools read plain text and write ARPA. asrkit measures both models' perplexity on held-out
lines.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

from asrkit.files import read_lines

ASRKIT = [sys.executable, "-m", "asrkit", "lm"]
HELD_OUT = 199  # one line in so many


def measure(command: list, folder: Path) -> str:
    """Run `command`, and return its wall time, CPU time and peak memory as table cells."""
    start = time.perf_counter()
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    wall = time.perf_counter() - start
    cpu = usage.ru_utime + usage.ru_stime
    return f"{wall:.1f} | {cpu:.1f} | {usage.ru_maxrss / 1024:.0f}"


def write_texts(source: Path, every: int, folder: Path) -> int:
    """Write one line in `every` for both tools, and the held-out lines.

    Returns the number of training tokens.
    """
    tokens = 0
    with (
        open(folder / "train", "w", encoding="utf-8") as train,
        open(folder / "marked", "w", encoding="utf-8") as marked,
        open(folder / "test", "w", encoding="utf-8") as test,
    ):
        for number, words in enumerate(filter(None, map(str.split, read_lines(source)))):
            if number % HELD_OUT == 0:
                print(*words, file=test)
            elif number % every == 0:
                print(*words, file=train)
                print("<s>", *words, "</s>", file=marked)
                tokens += len(words)
    return tokens


def stated_bound(arpa: Path, tokens: int) -> float:
    """The megabytes that docs/language-models.md allows asrkit."""
    header = islice(read_lines(arpa), 1, 4)
    sizes = [int(line.partition("=")[2]) for line in header]
    return 250 + (16 * tokens + 40 * sum(sizes) + 300 * sizes[0]) / 2**20


def main() -> None:
    source = Path(os.environ["ASRKIT_DATA"]) / "text/vi/wikipedia.txt.xz"
    tools = {"asrkit": [*ASRKIT, "train", "train", "lm.arpa"]}
    if shutil.which("irstlm"):
        tools["IRSTLM"] = ["irstlm", "tlm", "-tr=marked", "-n=3", "-lm=ikn", "-ps=no", "-o=lm.arpa"]
    print("| Tool | Tokens | Wall (s) | CPU (s) | Peak memory (MB) | Bound | Perplexity |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "train").write_text("compile the kernels\n")
        measure(tools["asrkit"], folder)
        for every in (10, 1):
            tokens = write_texts(source, every, folder)
            for tool, command in tools.items():
                cost = measure(command, folder)
                bound = (
                    f"{stated_bound(folder / 'lm.arpa', tokens):.0f}" if tool == "asrkit" else ""
                )
                evaluate = [*ASRKIT, "ppl", "lm.arpa", "test", "--json"]
                result = json.loads(subprocess.check_output(evaluate, cwd=folder))
                cells = f"{tokens:,} | {cost} | {bound} | {result['perplexity']:.1f}"
                print(f"| {tool} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
