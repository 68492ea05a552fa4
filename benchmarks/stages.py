"""Each stage's time and peak memory for a GMM system, and how both grow with ten times the audio and vocabulary."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def run(folder: Path, *overrides: str) -> tuple[dict, float]:
    """A cold run in a process of its own, and the seconds that running it again takes."""
    command = [sys.executable, "-m", "asrkit", "run", "monolingual", f"exp_dir={folder}", f"cache_dir={folder}-cache"]
    subprocess.run([*command, *overrides], check=True, capture_output=True)
    results, began = json.loads((folder / "results.json").read_text()), time.perf_counter()
    subprocess.run([*command, *overrides], check=True, capture_output=True)
    return results, time.perf_counter() - began


def main() -> None:
    mboshi = f"corpus.root={Path(os.environ['ASRKIT_DATA'], 'speech/mboshi')}"
    with tempfile.TemporaryDirectory() as scratch:
        small, _ = run(Path(scratch, "small"), mboshi, "corpus.train_minutes=23")
        large, again = run(Path(scratch, "large"), mboshi)
    print("| Stage | 23 min: s | peak MB | 3.9 h: s | peak MB |\n|---|--:|--:|--:|--:|")
    for name in large["stages"]:
        cells = [f"{r['stages'][name]['seconds']:.1f} | {r['stages'][name].get('peak_mb', '')}" for r in (small, large)]
        print(f"| {name} | {' | '.join(cells)} |")
    print(
        f"\nTest error: {small['test']['error_rate']:.1f} and {large['test']['error_rate']:.1f}. Rerun: {again:.1f} s."
    )


if __name__ == "__main__":
    main()
