"""The error rates of docs/results.md. It needs ASRKIT_DATA.

Experiments stay in exp/accuracy, so a second run does only what has changed.
"""

import argparse
import os
import shutil
from pathlib import Path

from clean_lm_text import write_clean_text

from asrkit.cli.main import main as asrkit
from asrkit.files import read_json
from asrkit.tables.loose import read_table, write_loose_corpus

DATA = Path(os.environ["ASRKIT_DATA"]).resolve()
HOME = Path("exp/accuracy").resolve()

KICHWA = "crosslingual lang={speech}/kichwa/kichwa.yaml corpus.root={speech}/kichwa"
MBOSHI_TEXT = "lang=mboshi lm.text={home}/mboshi.txt lm.transcripts=false"
MBOSHI = "crosslingual corpus.root={speech}/mboshi " + MBOSHI_TEXT
VIETNAMESE = "corpus.root={speech}/vi lm.text={home}/spoken.txt"
AN4 = "lang=en corpus.root={speech}/an4 lexicon.path={speech}/an4/lexicon.dic"
MONOLINGUAL_AN4 = "monolingual lm.units=word " + AN4
MONOLINGUAL_MBOSHI = "monolingual lm.units=word lang=graphemic corpus.root={speech}/mboshi"
ARABIC = "arabic corpus.root={speech}/ar lm.text={data}/text/ar/everyday.txt.xz"
PRAYERS = ARABIC + " corpus.root=[{speech}/ar,{speech}/ar-prayers] lm.transcripts=false"
RUNS = {
    "kichwa-20": KICHWA + " corpus.train_minutes=20",
    "kichwa-20-words": KICHWA + " corpus.train_minutes=20 lm.units=word",
    "kichwa-20-small": KICHWA + " corpus.train_minutes=20 source=universal-small",
    "kichwa": KICHWA,
    "mboshi-15": MBOSHI + " corpus.train_minutes=15",
    "mboshi": MBOSHI,
    "mboshi-words": MBOSHI + " lm.units=word",
    "vietnamese": "vietnamese " + VIETNAMESE,
    "an4": "crosslingual " + AN4,
    "ar-commands": "arabic corpus.root={speech}/ar-commands",
    "mboshi-0": MBOSHI + " corpus.train_minutes=0",
    "kichwa-0": KICHWA + " corpus.train_minutes=0 lm.text={home}/kichwa.txt",
    "kichwa-20-bare": KICHWA
    + " corpus.train_minutes=20 corpus.untranscribed={speech}/kichwa/clips",
    "kichwa-0-bare": KICHWA
    + " corpus.train_minutes=0 lm.text={home}/kichwa-half.txt corpus.untranscribed={home}/bare",
    "mboshi-loose": "lightly_supervised corpus.root={home}/joined/loose " + MBOSHI_TEXT,
    "mboshi-true": "crosslingual corpus.root={home}/joined/true " + MBOSHI_TEXT,
    "ar-0": ARABIC,
    "ar": PRAYERS,
    "ar-200k": PRAYERS + " lm.units=word lm.text={home}/wikipedia.txt lm.max_words=200000",
    "an4-gmm": MONOLINGUAL_AN4,
    "an4-tdnn": MONOLINGUAL_AN4 + " am=tdnn",
    "mboshi-gmm": MONOLINGUAL_MBOSHI,
    "mboshi-tdnn": MONOLINGUAL_MBOSHI + " am=tdnn",
    "vi-gmm": "monolingual lang=vi " + VIETNAMESE,
}


def make_inputs() -> None:
    """The texts and folders that the runs name."""
    if (HOME / "spoken.txt").exists():
        return
    shutil.rmtree(HOME, ignore_errors=True)
    (HOME / "bare").mkdir(parents=True)
    kichwa = read_table(DATA / "speech/kichwa/train.tsv")
    chapters = sorted({row["path"].partition("_")[0] for row in kichwa})
    written = tuple(f"{chapter}_" for chapter in chapters[::2])
    texts = {
        "mboshi": read_table(DATA / "speech/mboshi/train.tsv"),
        "kichwa": kichwa,
        "kichwa-half": [row for row in kichwa if row["path"].startswith(written)],
    }
    for name, rows in texts.items():
        lines = "".join(f"{row['sentence']}\n" for row in rows)
        (HOME / f"{name}.txt").write_text(lines, encoding="utf-8")
    for row in kichwa:
        if not row["path"].startswith(written):
            shutil.copy(DATA / "speech/kichwa/clips" / row["path"], HOME / "bare")
    write_loose_corpus(DATA / "speech/mboshi", HOME / "joined", minutes=30)
    write_clean_text(DATA, "wikipedia", HOME / "wikipedia.txt", "ar")
    write_clean_text(DATA, "spoken", HOME / "spoken.txt")


def command(name: str) -> list[str]:
    places = {"data": DATA, "speech": DATA / "speech", "home": HOME}
    words = [word.format(**places) for word in RUNS[name].split()]
    return ["run", *words, f"exp_dir={HOME / name}"]


def row(name: str) -> str:
    results = read_json(HOME / name / "results.json")
    test = results["test"]
    low, high = test["interval"]
    cells = [
        f"{results['dev']['error_rate']:.1f}",
        f"{test['error_rate']:.1f} ({low:.1f} to {high:.1f})",
        f"{test['cer']:.1f}",
        str(test["calibration_error"]),
    ]
    return f"| `{name}` | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(RUNS))
    names = parser.parse_args().names or list(RUNS)
    if unknown := set(names) - set(RUNS):
        parser.error(f"there is no run {unknown.pop()}")
    make_inputs()
    finished = [name for name in names if asrkit(command(name)) == 0]
    print("| Run | Dev | Test | Test characters | Calibration error |\n|---|--:|--:|--:|--:|")
    print(*map(row, finished), sep="\n")
    if len(finished) < len(names):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
