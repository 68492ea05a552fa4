"""Run the benchmarks named, or all of them, each in a process of its own. They print Markdown."""

import compileall
import os
import subprocess
import sys
from pathlib import Path

NAMES = [
    "laptop",
    "accuracy",
    "phones",
    "stages",
    "encoder",
    "gmm",
    "engines",
    "lm",
    "scoring",
    "text",
    "corpora",
    "pitch",
    "g2p",
    "units",
    "arabic",
    "long_audio",
    "discovery",
]

if __name__ == "__main__":
    if not os.environ.get("ASRKIT_DATA"):
        sys.exit("Set ASRKIT_DATA to the public data folder: see docs/credits.md.")
    here, statuses = Path(__file__).parent, []
    compileall.compile_dir(here.parent / "asrkit", quiet=1)  # as pip does when it installs
    with_k2 = here.parent / ".venv-k2/bin/python"
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}\n", flush=True)
        python = with_k2 if name == "engines" and with_k2.exists() else sys.executable
        statuses.append(subprocess.run([python, here / f"{name}.py"], check=False).returncode)
    sys.exit(any(statuses))
