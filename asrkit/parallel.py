"""Spread work over the cores and show how far it has come."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def cores() -> int:
    """How many cores to use: `ASRKIT_JOBS`, or all that this process may run on."""
    if os.environ.get("ASRKIT_JOBS", "").isdigit():
        return max(1, int(os.environ["ASRKIT_JOBS"]))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """`items`, with a progress bar while standard error is a terminal."""
    if not label or not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, label, total, console=Console(stderr=True), transient=True)


def thread_map(function: Callable[[T], R], items: Iterable[T], label: str = "") -> Iterable[R]:
    """`map` on all cores, in order and only a few items ahead, for functions that release the GIL."""
    return progress(
        _ordered(function, items), label, len(items) if isinstance(items, Sized) else None
    )


def _ordered(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    pending: deque[Future[R]] = deque()
    workers = cores()
    with ThreadPoolExecutor(workers) as pool:
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 4 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def without_thread_teams() -> Iterator[None]:
    """Keep BLAS and OpenMP to one thread, for code made of small operations that `thread_map` spreads out itself.

    Teams of threads gain nothing there, and spin for minutes when the machine is busy with something else.
    """
    import torch
    from threadpoolctl import threadpool_limits

    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with threadpool_limits(1, "blas"):
            yield
    finally:
        torch.set_num_threads(before)
