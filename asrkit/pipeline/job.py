"""What a stage's `build` is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from asrkit.pipeline.cache import Cache
from asrkit.pipeline.config import RunConfig


@dataclass(frozen=True)
class Job:
    config: RunConfig  # only the settings that the stage declares are there
    folder: Path  # empty; what the stage leaves here is its result
    work: Path  # scratch space that outlives an interruption, for checkpoints
    language: str  # the code of the language in hand; for a joint stage, the first
    folders: Mapping[str, Mapping[str, Path]]  # the inputs, by stage and language code
    identity: Mapping[
        str, Any
    ]  # what the stage's key is made of: version, settings, inputs and files
    cache: Cache
    forced: bool = False
    published: Path | None = None  # the stage's folder in the experiment, as the last run left it

    def input(self, stage: str, language: str | None = None) -> Path:
        return self.folders[stage][language or self.language]

    @property
    def acoustic(self) -> Path:
        """The folder of the latest acoustic model."""
        return self.input("selftrain" if "selftrain" in self.folders else "am")

    @property
    def languages(self) -> list[str]:
        """The codes of all the experiment's languages."""
        return list(next(iter(self.folders.values())))

    def cached(
        self, name: str, identity: dict[str, Any], build: Callable[[Path, Path], None]
    ) -> Path:
        """A part of the stage's work that depends on less than the whole does, and so can be shared more widely."""
        return self.cache.get(
            name, {"version": self.identity["version"], **identity}, build, self.forced
        )
