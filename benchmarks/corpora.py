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
    mboshi, wikipedia = CorpusConfig(str(data / "speech/mboshi")), data / "text/vi/wikipedia.txt.xz"
    jobs = {
        "List Mboshi's files, for the cache key": lambda: f"{len(source_files(mboshi)[1]):,} clips",
        "Check Mboshi's Opus audio": lambda: f"{survey(mboshi).listed:,} clips",
        "Read Vietnamese Wikipedia from xz": lambda: (
            f"{sum(1 for _ in read_lines(wikipedia)):,} lines"
        ),
    }
    print("| Job | Size | Seconds | CPU seconds |\n|---|---|---|---|")
    for name, job in jobs.items():
        wall, cpu = time.perf_counter(), time.process_time()
        size = job()
        print(
            f"| {name} | {size} | {time.perf_counter() - wall:.1f} | {time.process_time() - cpu:.1f} |"
        )


if __name__ == "__main__":
    main()
