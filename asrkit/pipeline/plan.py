"""Which stages a run consists of, their keys, and why each has to run or need not."""

from dataclasses import asdict, dataclass, is_dataclass, replace
from functools import reduce
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from asrkit.corpora.sources import pool_folders
from asrkit.errors import AsrkitError
from asrkit.languages.registry import find_language
from asrkit.pipeline.cache import Cache, digest, read_stamp
from asrkit.pipeline.catalog import ADDED_SETTINGS, OWN_SETTINGS, STAGES, Stage
from asrkit.pipeline.config import RunConfig
from asrkit.pipeline.validate import flatten


@dataclass(frozen=True)
class Task:
    """One stage for one language, or for all of them if it is joint."""

    number: int
    name: str
    stage: Stage
    language: str
    config: RunConfig
    identity: dict[str, Any]
    folder: Path  # in the experiment
    inputs: dict[str, dict[str, Path]]
    forced: bool

    @property
    def title(self) -> str:
        return f"{self.number} {self.name}" + (
            f" {self.language}" if self.folder.name == self.language else ""
        )

    @property
    def published(self) -> bool:
        return (read_stamp(self.folder) or {}).get("key") == digest(self.identity)

    def finished(self, cache: Cache) -> bool:
        return self.published or read_stamp(cache.path(self.name, self.identity)) is not None

    def reason(self, cache: Cache) -> str | None:
        """Why the task has to run, or None if it does not."""
        if self.forced:
            return "asked for by --from"
        if self.finished(cache):
            return None
        if (stamp := read_stamp(self.folder)) is None:
            return "not finished before"
        old, new = (dict(flatten(identity)) for identity in (stamp["identity"], self.identity))
        changed = [
            key.partition(".")
            for key in sorted(old.keys() | new.keys())
            if old.get(key) != new.get(key)
        ]
        causes = {
            "settings": "{}",
            "inputs": "stage {}",
            "files": "its input files",
            "version": "asrkit",
        }
        named = dict.fromkeys(
            causes[kind].format(rest if kind == "settings" else rest.split(".")[0])
            for kind, _, rest in changed
        )
        return ", ".join(list(named)[:4]) + " changed"

    def visible_config(self) -> Any:
        """The declared settings and no others, so that a stage cannot depend on what its key leaves out."""
        visible = SimpleNamespace()
        for key in self.stage.settings:
            *parents, name = key.split(".")
            holder = visible
            for part in parents:
                holder = vars(holder).setdefault(part, SimpleNamespace())
            setattr(holder, name, _setting(self.config, key))
        return visible


def plan(config: RunConfig, first: str | None = None, last: str | None = None) -> list[Task]:
    """The tasks up to stage `last`. Those from stage `first` on are forced to run."""
    for variant in config.stages:
        if variant not in STAGES:
            raise AsrkitError(
                f"there is no stage {variant!r}", f"The stages are: {', '.join(STAGES)}."
            )
    names = [variant.partition(":")[0] for variant in config.stages]
    start, stop = _number(first, names, len(names) + 1), _number(last, names, len(names))
    if first and start > stop:
        raise AsrkitError(f"--from {first} comes after --to {last}")
    languages = _languages(config)
    tasks: list[Task] = []
    done: dict[str, dict[str, Task]] = {}
    for number, (name, variant) in enumerate(zip(names[:stop], config.stages, strict=False), 1):
        stage, home = STAGES[variant], Path(config.exp_dir, f"{number:02d}_{name}")
        if late := [needed for needed in stage.inputs if needed in names and needed not in done]:
            raise AsrkitError(
                f"stage {name} needs stage {late[0]} before it", "Mend the recipe's list of stages."
            )
        made = {}
        for code, own in list(languages.items())[: 1 if stage.joint else None]:
            inputs = {needed: done[needed] for needed in stage.inputs if needed in done}
            keys = {
                needed: {c: digest(task.identity) for c, task in by.items()}
                if stage.joint
                else digest(by[code].identity)
                for needed, by in inputs.items()
            }
            settings = {key: _plain(_setting(own, key), key) for key in stage.settings}
            identity = {
                "version": f"{variant} {stage.version}",
                "settings": settings,
                "inputs": keys,
                "files": stage.files(own),
            }
            folders = {
                needed: {c: task.folder for c, task in by.items()} for needed, by in inputs.items()
            }
            folder = home / code if config.pool and not stage.joint else home
            made[code] = Task(
                number, name, stage, code, own, identity, folder, folders, number >= start
            )
        tasks += made.values()
        done[name] = {code: made.get(code, tasks[-1]) for code in languages}
    return tasks


def _languages(config: RunConfig) -> dict[str, RunConfig]:
    if not config.pool:
        return {config.lang.code: config}
    return {
        code: replace(
            config, lang=find_language(code), corpus=replace(config.corpus, root=str(folder))
        )
        for code, folder in pool_folders(config.corpus.root).items()
    }


def _number(stage: str | None, names: list[str], default: int) -> int:
    if stage is None:
        return default
    if stage in names:
        return names.index(stage) + 1
    if stage.isdecimal() and 1 <= int(stage) <= len(names):
        return int(stage)
    listed = ", ".join(f"{number} {name}" for number, name in enumerate(names, 1))
    raise AsrkitError(f"this recipe has no stage {stage!r}", f"Its stages are: {listed}.")


def _setting(config: RunConfig, key: str) -> Any:
    return reduce(getattr, key.split("."), config)


def _plain(value: Any, key: str) -> Any:
    """The setting `key` as JSON, as a stage's key holds it."""
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if not isinstance(value, dict):
        return value
    named = ((name, f"{key}.{name}", item) for name, item in value.items())
    return {
        name: _plain(item, full)
        for name, full, item in named
        if (full, item) not in ADDED_SETTINGS.items() and full not in OWN_SETTINGS
    }
