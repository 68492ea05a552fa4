"""Time `asrkit text` on the raw Vietnamese Wikipedia file, and on a tenth of it to show that memory stays flat."""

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
    process = subprocess.Popen(
        [sys.executable, "-m", "asrkit", "text", "--lang", "vi", path, *outputs]
    )
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit("asrkit text failed")
    first, *_, last = json.loads((folder / "report.json").read_text())["left_after"].values()
    cpu, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    return (
        f"| {first['words']:,} | {last['words']:,} | {seconds:.1f} | {cpu:.1f} | {megabytes:.0f} |"
    )


def main() -> None:
    wikipedia = Path(os.environ["ASRKIT_DATA"]) / "text/vi/wikipedia.txt.xz"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "part.txt").write_text(
            "\n".join(islice(read_lines(wikipedia), 56_000)), encoding="utf-8"
        )
        rows = [clean(path, folder) for path in (folder / "part.txt", wikipedia)]
    print(
        "| Words in | Words out | Seconds | CPU seconds | Largest process, MB |",
        "|---" * 5 + "|",
        *rows,
        sep="\n",
    )


if __name__ == "__main__":
    main()
