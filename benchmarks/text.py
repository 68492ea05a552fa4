"""Time `asrkit text` on raw Vietnamese Wikipedia, and on a tenth to show that memory is flat."""

import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

from asrkit.files import read_lines


def clean(path: Path, folder: Path) -> str:
    """One row of the table. The command prints what each step removed."""
    outputs = ["-o", folder / "out.txt", "--report", folder / "report.json"]
    started = time.perf_counter()
    command = [sys.executable, "-m", "asrkit", "text", "--lang", "vi", path, *outputs]
    process = subprocess.Popen(command)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit("asrkit text failed")
    first, *_, last = json.loads((folder / "report.json").read_text())["left_after"].values()
    cpu = usage.ru_utime + usage.ru_stime
    megabytes = usage.ru_maxrss / 1024
    words = f"{first['words']:,} | {last['words']:,}"
    return f"| {words} | {seconds:.1f} | {cpu:.1f} | {megabytes:.0f} |"


def main() -> None:
    wikipedia = Path(os.environ["ASRKIT_DATA"]) / "text/vi/wikipedia.txt.xz"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        part = islice(read_lines(wikipedia), 56_000)
        (folder / "part.txt").write_text("\n".join(part), encoding="utf-8")
        rows = [clean(path, folder) for path in (folder / "part.txt", wikipedia)]
    print("| Words in | Words out | Seconds | CPU seconds | Largest process, MB |")
    print("|---" * 5 + "|")
    print(*rows, sep="\n")


if __name__ == "__main__":
    main()
