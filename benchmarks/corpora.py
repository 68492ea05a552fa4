"""Time the readers: `python benchmarks/corpora.py`, with ASRKIT_DATA set."""

import os
import time
from pathlib import Path

from asrkit.corpora.config import CorpusConfig
from asrkit.corpora.prepare import survey
from asrkit.corpora.sources import source_files
from asrkit.files import read_lines


def main() -> None:
    data = Path(os.environ["ASRKIT_DATA"])
    mboshi = CorpusConfig(str(data / "speech/mboshi"))
    wikipedia = data / "text/vi/wikipedia.txt.xz"
    jobs = {
        "List Mboshi's files, for the cache key": lambda: f"{len(source_files(mboshi)[1]):,} clips",
        "Check Mboshi's Opus audio": lambda: f"{survey(mboshi).listed:,} clips",
        "Read Vietnamese Wikipedia from xz": lambda: (
            f"{sum(1 for _ in read_lines(wikipedia)):,} lines"
        ),
    }
    print("| Job | Size | Seconds | CPU seconds |\n|---|---|---|---|")
    for name, job in jobs.items():
        wall_start = time.perf_counter()
        cpu_start = time.process_time()
        size = job()
        wall = time.perf_counter() - wall_start
        cpu = time.process_time() - cpu_start
        print(f"| {name} | {size} | {wall:.1f} | {cpu:.1f} |")


if __name__ == "__main__":
    main()
