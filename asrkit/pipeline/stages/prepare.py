"""Stage 1: the corpus as Lhotse cuts."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from asrkit.corpora.config import CorpusConfig
from asrkit.corpora.history import EarlierSplits, read_earlier_splits
from asrkit.corpora.prepare import prepare, save_corpus
from asrkit.pipeline.cache import STAMP, read_stamp
from asrkit.pipeline.job import Job


def build(job: Job) -> None:
    earlier = cache(partial(_earlier_splits, job))
    save_corpus(prepare(job.config.corpus, job.config.seed, earlier=earlier), job.folder)


def _earlier_splits(job: Job) -> EarlierSplits | None:
    """The splits that were last held out with this seed. They outweigh a new draw."""
    for folder, identity in _earlier_runs(job):
        if identity["settings"].get("seed") == job.config.seed:
            unchanged = identity["files"] == job.identity["files"]
            if found := read_earlier_splits(folder, unchanged):
                return found
    return None


def _earlier_runs(job: Job) -> Iterator[tuple[Path, dict[str, Any]]]:
    """This experiment's last run, and then the cache's runs on this corpus, newest first."""
    if job.published and (stamp := read_stamp(job.published)):
        yield job.published, stamp["identity"]
    times = {}
    for path in job.cache.root.glob(f"prepare-*/{STAMP}"):
        with suppress(OSError):  # another experiment may be replacing it
            times[path.parent] = path.stat().st_mtime_ns
    for folder in sorted(times, key=times.__getitem__, reverse=True):
        if stamp := read_stamp(folder):
            root = stamp["identity"]["settings"].get("corpus", {}).get("root")
            if CorpusConfig(root).roots[:1] == job.config.corpus.roots[:1]:
                yield folder, stamp["identity"]
