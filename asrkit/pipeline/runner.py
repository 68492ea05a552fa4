"""Running a plan in an experiment folder."""

import logging
import platform
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from asrkit import __version__
from asrkit.errors import AsrkitError
from asrkit.files import read_json, write_json
from asrkit.pipeline.cache import Cache, publish, read_stamp
from asrkit.pipeline.config import RunConfig
from asrkit.pipeline.job import Job
from asrkit.pipeline.plan import Task, plan

log = logging.getLogger(__name__)

RESULTS_VERSION = 1
_PACKAGES = ("torch", "lhotse", "k2", "kaldifst", "numba", "numpy", "sentencepiece")


def describe(config: RunConfig, first: str | None = None, last: str | None = None) -> list[str]:
    """A line for each task, saying whether it would run and why. Nothing is written."""
    cache = Cache(Path(config.cache_dir))
    if config.corpus.download and not any(Path(config.corpus.roots[0]).glob("*/")):
        return [f"would download {config.corpus.download_url}, and then run every stage"]
    reasons = ((task, task.reason(cache)) for task in plan(config, first, last))
    return [
        f"{task.title:<16} {f'would run: {reason}' if reason else 'cached'}"
        for task, reason in reasons
    ]


def run(config: RunConfig, first: str | None = None, last: str | None = None) -> dict[str, Any]:
    """Bring the experiment up to date as far as stage `last`, redoing the stages from `first`; return its results."""
    experiment, cache = Path(config.exp_dir), Cache(Path(config.cache_dir))
    tasks = plan(config, first, last)
    if first and (
        stale := [task for task in tasks if not task.forced and not task.finished(cache)]
    ):
        cause = f"stage {stale[0].title} comes before --from {first} and has to run: {stale[0].reason(cache)}"
        raise AsrkitError(cause, "Leave out --from, and whatever is out of date will run.")
    stages: dict[str, dict[str, Any]] = {}
    with _locked(experiment):
        for task in tasks:
            began, reason = time.perf_counter(), task.reason(cache)
            log.log(
                logging.INFO if reason or not config.pool else logging.DEBUG,
                "%s: %s",
                task.title,
                reason or "cached",
            )
            if reason:
                (experiment / "results.json").unlink(
                    missing_ok=True
                )  # it would describe stages that are gone
            if reason or not task.published:
                publish(_build(task, cache, experiment), task.folder)
            entry = stages.setdefault(
                task.name, {"seconds": 0.0, "cached": True, "build_seconds": 0.0}
            )
            entry["seconds"] = round(entry["seconds"] + time.perf_counter() - began, 2)
            entry["build_seconds"] = round(
                entry["build_seconds"] + (read_stamp(task.folder) or {})["seconds"], 2
            )
            entry["cached"] &= not reason
            if reason and (peak := _peak_megabytes()):
                entry["peak_mb"] = max(peak, entry.get("peak_mb", 0))
        results: dict[str, Any] = {"format": RESULTS_VERSION}
        for task in tasks:
            if (task.folder / "results.json").exists():
                results |= read_json(task.folder / "results.json")
            if (task.folder / "model").is_dir():
                publish(task.folder / "model", experiment / "model")
        results |= {"stages": stages, "config": asdict(config), "versions": _versions()}
        write_json(experiment / "results.json", results)
    return results


def _build(task: Task, cache: Cache, experiment: Path) -> Path:
    def build(folder: Path, work: Path) -> None:
        path = experiment / "logs" / f"{task.number:02d}_{'_'.join(task.title.split()[1:])}.log"
        job = Job(
            task.visible_config(),
            folder,
            work,
            task.language,
            task.inputs,
            task.identity,
            cache,
            task.forced,
            task.folder,
        )
        with _logging_to(path):
            log.debug("%s", task.identity)
            import_module(f"asrkit.pipeline.stages.{task.stage.module}").build(job)
        (folder / "log.txt").write_bytes(path.read_bytes())

    return cache.get(task.name, task.identity, build, task.forced)


@contextmanager
def _locked(experiment: Path) -> Iterator[None]:
    """The operating system lets go of the lock when its holder dies, so none is ever stale."""
    experiment.mkdir(parents=True, exist_ok=True)
    if (
        (experiment / "model").exists()
        and not (experiment / "model/model.json").exists()
        and not (experiment / ".lock").exists()
    ):
        raise AsrkitError(
            "holds a folder `model` that asrkit did not write",
            "Choose another exp_dir.",
            experiment,
        )
    lock = FileLock(experiment / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        remedy = "Wait for it to finish, or choose another exp_dir."
        raise AsrkitError(
            "is locked: another run is using this experiment", remedy, experiment
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    path.parent.mkdir(exist_ok=True)
    handler, logger = logging.FileHandler(path, "w", encoding="utf-8"), logging.getLogger("asrkit")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    handler.handleError = lambda record: None  # type: ignore[method-assign]  # a full disk is reported once, later
    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addHandler(handler)
    try:
        yield
    except BaseException:
        logger.debug("the stage stopped", exc_info=True)
        raise
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        handler.close()


def _peak_megabytes() -> int | None:
    """The most memory that the process has held since the last call, where Linux tells."""
    with suppress(OSError, IndexError):
        peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1024
        Path("/proc/self/clear_refs").write_text("5")
        return peak
    return None


def _versions() -> dict[str, str]:
    versions = {"asrkit": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
