"""`-m`: one experiment for each combination of values, started by any of Hydra's launchers."""

import itertools
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import hydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig

from asrkit.errors import AsrkitError
from asrkit.pipeline.compose import compose_config
from asrkit.pipeline.config import RunConfig
from asrkit.pipeline.overrides import quoted, split_override


def is_for_hydra(override: str) -> bool:
    return override.lstrip("+").startswith(("hydra/", "hydra."))


def expand_sweep(recipe: str, overrides: Sequence[str]) -> tuple[Path, list[RunConfig]]:
    """The sweep's folder and each experiment's settings. Experiments are named by their values and share a cache."""
    choices = [_alternatives(override) for override in overrides if not is_for_hydra(override)]
    jobs, root = [], Path()
    for combination in itertools.product(*choices):
        config = compose_config(recipe, combination)
        varied = [
            override
            for override, options in zip(combination, choices, strict=True)
            if len(options) > 1
        ]
        root, name = (
            Path(config.exp_dir),
            re.sub(r"[^\w.,=-]+", "_", ",".join(varied))[-200:] or "only",
        )
        jobs.append(replace(config, exp_dir=str(root / name)))
    return root, jobs


def launch(root: Path, count: int, task: Callable[[int], int], overrides: Sequence[str]) -> int:
    """Run `task(i)` for each job through the launcher that `overrides` choose; return the worst exit status."""
    statuses = root / ".sweep"

    @hydra.main(version_base="1.3")
    def job(config: DictConfig) -> None:
        (statuses / f"{config.job}.status").write_text(str(task(config.job)))

    statuses.mkdir(parents=True, exist_ok=True)
    for stale in statuses.glob("*.status"):
        stale.unlink()
    quiet = ["hydra/job_logging=none", "hydra/hydra_logging=none", "hydra.output_subdir=null"]
    arguments = [
        f"+job=range({count})",
        f"hydra.sweep.dir={quoted(str(statuses))}",
        *quiet,
        *filter(is_for_hydra, overrides),
    ]
    try:
        with patch.object(sys, "argv", ["asrkit", "--multirun", *arguments]):
            job()
    except SystemExit:
        remedy = "The submitit launchers need `pip install hydra-submitit-launcher`; their logs are in this folder."
        raise AsrkitError("the sweep stopped, for the reason above", remedy, statuses) from None
    return max(int((statuses / f"{i}.status").read_text()) for i in range(count))


def _alternatives(override: str) -> list[str]:
    key, text = split_override(override)
    try:
        parsed = OverridesParser.create().parse_override(f"value={text}")
        values = list(parsed.sweep_string_iterator()) if parsed.is_sweep_override() else [text]
    except HydraException:  # paths with spaces or accents are beyond Hydra's grammar
        values = [text] if text.startswith("[") else text.split(",")
    return [f"{key}={value}" for value in values]
