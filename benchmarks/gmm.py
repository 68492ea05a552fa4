"""The GMM ladder's training time and errors. Each commit that is named runs beside this checkout.

The time is that of a new process, which finds the features computed and the kernels compiled.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from asrkit.files import read_json

CHECKOUT = Path(__file__).resolve().parent.parent
SPEECH = Path(os.environ["ASRKIT_DATA"], "speech").resolve()
CORPORA = {
    "an4": ["lang=en", f"lexicon.path={SPEECH / 'an4/lexicon.dic'}"],
    "mboshi": ["lang=graphemic"],
}


def unpack(commit: str, folder: Path) -> Path:
    archive = folder.with_suffix(".tar")
    subprocess.run(["git", "archive", "-o", archive, commit], cwd=CHECKOUT, check=True)
    shutil.unpack_archive(archive, folder)
    return folder


def run(code: Path, corpus: str, folder: Path, *arguments: str) -> float:
    """Returns the seconds that it took."""
    command = [sys.executable, "-m", "asrkit", "run", "monolingual", "lm.units=word"]
    command += [*CORPORA[corpus], f"corpus.root={SPEECH / corpus}", f"exp_dir={folder}", *arguments]
    start = time.perf_counter()
    subprocess.run(command, cwd=code, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commits", nargs="*", metavar="COMMIT")
    commits = parser.parse_args().commits
    print("| Corpus | Code | Seconds | Dev errors (%) | Test |\n|---|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        versions = {"present": CHECKOUT} | {one: unpack(one, scratch / one) for one in commits}
        for version, code in versions.items():
            run(code, "an4", scratch / f"exp-{version}/warm", "corpus.train_minutes=2", "--to=am")
        for corpus in CORPORA:
            for version, code in versions.items():
                folder = scratch / f"exp-{version}" / corpus
                run(code, corpus, folder, "--to=features")
                seconds = run(code, corpus, folder, "--to=am")
                run(code, corpus, folder)
                results = read_json(folder / "results.json")
                dev, test = (results[split]["error_rate"] for split in ("dev", "test"))
                print(f"| {corpus} | {version} | {seconds:.0f} | {dev:.1f} | {test:.1f} |")


if __name__ == "__main__":
    main()
