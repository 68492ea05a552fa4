"""Scoring Vietnamese sentences with seeded random errors, at two sizes, beside sclite and jiwer.

Each tool is timed as a whole command, start-up included.
"""

import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from itertools import cycle, islice
from pathlib import Path

from asrkit.files import read_lines

JIWER = """
import jiwer
def read(name):
    return [line.rpartition("(")[0] for line in open(name, encoding="utf-8")]
result = jiwer.process_words(read("ref"), read("hyp"))
print(result.substitutions + result.deletions + result.insertions)
"""


def run(command: list[str], folder: str) -> str:
    return subprocess.check_output(command, cwd=folder, encoding="utf-8")


def asrkit(folder: str) -> int:
    return json.loads(
        run([sys.executable, "-m", "asrkit", "score", "ref", "hyp", "--json"], folder)
    )["errors"]


def sclite(folder: str) -> int:
    report = run(
        ["sctk", "sclite", "-r", "ref", "-h", "hyp", "-i", "spu_id", "-o", "rsum", "stdout"], folder
    )
    return int(re.findall(r"\d+", report.partition("| Sum")[2])[6])


def jiwer(folder: str) -> int:
    return int(run([sys.executable, "-c", JIWER], folder))


def write_pair(sentences: list[list[str]], count: int, folder: str) -> None:
    generator = random.Random(0)
    with (
        open(Path(folder, "ref"), "w", encoding="utf-8") as ref,
        open(Path(folder, "hyp"), "w", encoding="utf-8") as hyp,
    ):
        for number, words in enumerate(islice(cycle(sentences), count)):
            heard = []
            for word in words:
                other = generator.choice(generator.choice(sentences))
                heard += generator.choices([[word], [other], [], [word, other]], [75, 15, 5, 5])[0]
            print(*words, f"(s{number % 50}-{number})", file=ref)
            print(*heard, f"(s{number % 50}-{number})", file=hyp)


def main() -> None:
    lines = read_lines(Path(os.environ["ASRKIT_DATA"]) / "text/vi/spoken.txt.xz")
    sentences = [words for line in lines if (words := re.findall(r"\w+", line.lower()))]
    installed = {asrkit: True, sclite: shutil.which("sctk"), jiwer: find_spec("jiwer")}
    tools = [tool for tool, found in installed.items() if found]
    print("| Tool | Utterances | Wall (s) | Errors |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for count in (5_000, 50_000):
            write_pair(sentences, count, folder)
            for tool in tools:
                start = time.perf_counter()
                errors = tool(folder)
                seconds = time.perf_counter() - start
                print(f"| {tool.__name__} | {count:,} | {seconds:.2f} | {errors:,} |", flush=True)


if __name__ == "__main__":
    main()
