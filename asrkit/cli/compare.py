"""`asrkit compare EXP...`: each experiment against the first, by a paired bootstrap."""

import argparse
import json
from dataclasses import asdict
from typing import Any

from asrkit.errors import AsrkitError
from asrkit.pipeline.experiment import open_experiment
from asrkit.scoring.bootstrap import paired_bootstrap
from asrkit.scoring.errors import Score, pooled

_LEVEL = 0.05


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("baseline", metavar="BASELINE", help="a finished experiment")
    parser.add_argument(
        "others", metavar="EXP", nargs="+", help="experiments on the same utterances"
    )
    parser.add_argument("--split", choices=("test", "dev"), default="test", help="test by default")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> None:
    baseline = _score(args.baseline, args.split)
    rows = [_row(args.baseline, baseline)]
    for folder in args.others:
        score = _score(folder, args.split)
        if cause := _mismatch(score, baseline, args.baseline):
            remedy = "A paired test needs the same utterances, normalised alike and counted in the same unit."
            raise AsrkitError(f"its {args.split} split {cause}", remedy, folder)
        rows.append(
            _row(folder, score) | {"against_baseline": asdict(paired_bootstrap(baseline, score))}
        )
    if args.json:
        facts = {"split": args.split, "unit": baseline.unit, "utterances": len(baseline.utterances)}
        print(json.dumps(facts | {"experiments": rows}, ensure_ascii=False))
        return
    print(
        f"{args.split}: {baseline.unit} error rates on {len(baseline.utterances)} utterances, with 95% intervals\n"
    )
    table = [("experiment", "error rate", "difference", "p", ""), *map(_cells, rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        print("   ".join(map(str.ljust, cells, widths)).rstrip())


def _score(folder: str, split: str) -> Score:
    scores = open_experiment(folder).scores(split)
    return pooled(scores) if len(scores) > 1 else next(iter(scores.values()))


def _mismatch(score: Score, baseline: Score, name: str) -> str | None:
    if score.unit != baseline.unit:
        return f"is scored by {score.unit}, but that of {name} by {baseline.unit}"
    ours, theirs = (
        {
            each.id: [edit.ref for edit in each.alignment if edit.ref is not None]
            for each in side.utterances
        }
        for side in (score, baseline)
    )
    if unshared := sorted(ours.keys() ^ theirs.keys()):
        return f"is not that of {name}: {len(unshared)} utterances are in only one of them, such as {unshared[0]}"
    if changed := [utterance for utterance in ours if ours[utterance] != theirs[utterance]]:
        return f"has other references than that of {name} for {len(changed)} utterances, such as {changed[0]}"
    return None


def _row(folder: str, score: Score) -> dict[str, Any]:
    return {"path": folder, **score.tally.as_dict(), "interval": score.interval}


def _cells(row: dict[str, Any]) -> tuple[str, ...]:
    rate = "{:.2f} ({:.2f} to {:.2f})".format(row["error_rate"], *row["interval"])
    if not (test := row.get("against_baseline")):
        return row["path"], rate, "", "", "baseline"
    gap = "{:+.2f} ({:+.2f} to {:+.2f})".format(test["difference"], *test["interval"])
    verdict = (
        "no clear difference"
        if test["p_value"] >= _LEVEL
        else "better"
        if test["difference"] < 0
        else "worse"
    )
    return row["path"], rate, gap, f"{test['p_value']:.3f}", verdict
