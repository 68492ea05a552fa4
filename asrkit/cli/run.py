"""`asrkit run`."""

import argparse
from pathlib import Path
from typing import Any

from asrkit.cli.main import guarded
from asrkit.pipeline import runner
from asrkit.pipeline.compose import compose_config
from asrkit.pipeline.config import RunConfig
from asrkit.pipeline.sweep import expand_sweep, launch
from asrkit.report.page import write_report


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recipe", help="demo, monolingual, multilingual, crosslingual, ..., or the path of a recipe"
    )
    parser.add_argument(
        "overrides",
        nargs="*",
        metavar="key=value",
        help="such as lang=vi corpus.root=DIR exp_dir=EXP",
    )
    parser.add_argument(
        "--from", dest="first", metavar="STAGE", help="run again from this stage (number or name)"
    )
    parser.add_argument("--to", dest="last", metavar="STAGE", help="stop after this stage")
    parser.add_argument("--dry-run", action="store_true", help="say what would run, and why")
    parser.add_argument(
        "-m", "--multirun", action="store_true", help="sweep over values, as in lm.order=2,3"
    )


def run(args: argparse.Namespace) -> int:
    if not args.multirun:
        return _experiment(args, compose_config(args.recipe, args.overrides))
    root, jobs = expand_sweep(args.recipe, args.overrides)
    if args.dry_run:
        return max(_experiment(args, config) for config in jobs)
    return launch(
        root, len(jobs), lambda i: guarded(lambda: _experiment(args, jobs[i])), args.overrides
    )


def _experiment(args: argparse.Namespace, config: RunConfig) -> int:
    if args.dry_run:
        print(config.exp_dir, *runner.describe(config, args.first, args.last), sep="\n")
        return 0
    results = runner.run(config, args.first, args.last)
    if "dev" in results or "test" in results:
        print(f"report: {write_report(Path(config.exp_dir))}")
    print(*_summary(results, Path(config.exp_dir)), sep="\n")
    return 0


def _summary(results: dict[str, Any], experiment: Path) -> list[str]:
    lines = []
    for split in ("dev", "test"):
        if score := results.get(split):
            low, high = score["interval"]
            rate = f"{score['error_rate']:.1f}% {score['unit']} errors ({low:.1f} to {high:.1f})"
            lines.append(f"{split}: {rate}, {score['errors']} in {score['ref_len']}")
    lines.append(f"results: {experiment / 'results.json'}")
    if "test" in results or "dev" in results:
        lines.append(f"next: asrkit transcribe {experiment / 'model'} AUDIO...")
    return lines + results.get("remarks", [])
