"""Spread work over the cores and show how far it has come."""

import logging
import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

log = logging.getLogger(__name__)

_FIRST_LINE_SECONDS = 30.0
_MOST_SECONDS_BETWEEN_LINES = 300.0
_bar_shown = threading.Lock()


def cores() -> int:
    """How many cores to use: `ASRKIT_JOBS`, or all that this process may run on."""
    if os.environ.get("ASRKIT_JOBS", "").isdigit():
        return max(1, int(os.environ["ASRKIT_JOBS"]))
    if hasattr(os, "sched_getaffinity"):  # only Linux has it
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def peak_megabytes() -> int | None:
    """The most memory that the process has held since the last call, where Linux tells."""
    with suppress(OSError, IndexError):
        status = Path("/proc/self/status").read_text()
        kilobytes = int(status.split("VmHWM:")[1].split()[0])
        Path("/proc/self/clear_refs").write_text("5")  # starts the count again
        return kilobytes // 1024
    return None


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """`items`, showing the time left: in a bar on a terminal, and else in an occasional line."""
    if not label:
        return items
    if total is None and isinstance(items, Sized):
        total = len(items)
    show = _with_bar if sys.stderr.isatty() else _with_lines
    return show(items, label, total)


def duration(seconds: float) -> str:
    """A rough length of time, such as "3 min"."""
    if seconds < 55:
        return f"{max(1, round(seconds / 5)) * 5} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def _with_bar(items: Iterable[T], label: str, total: int | None) -> Iterator[T]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    if not _bar_shown.acquire(blocking=False):  # the outer loop's bar says more
        yield from items
        return
    try:
        columns: list[Any] = ["{task.description}", BarColumn(), TaskProgressColumn()]
        if total:
            columns += [TimeRemainingColumn(), "left"]
        # Speed is judged over all the work so far, since one item may take minutes.
        bar = Progress(
            *columns,
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
            speed_estimate_period=math.inf,
        )
        with bar:
            task = bar.add_task(label, total=total)
            for item in items:
                yield item
                bar.advance(task)
    finally:
        _bar_shown.release()


def _with_lines(items: Iterable[T], label: str, total: int | None) -> Iterator[T]:
    began = monotonic()
    due = _FIRST_LINE_SECONDS
    for done, item in enumerate(items, 1):
        yield item
        elapsed = monotonic() - began
        if elapsed < due or done == total:
            continue
        due = elapsed + min(elapsed, _MOST_SECONDS_BETWEEN_LINES)
        if total and done < total:
            left = duration(elapsed * (total - done) / done)
            log.info("%s: %d%% done, about %s left", label, 100 * done // total, left)
        else:
            log.info("%s: %d done in %s", label, done, duration(elapsed))


def thread_map(function: Callable[[T], R], items: Iterable[T], label: str = "") -> Iterable[R]:
    """`map` on all cores, in order and a few items ahead, for functions that release the GIL."""
    total = len(items) if isinstance(items, Sized) else None
    if total == 1:  # a new thread would only lose the caller's scratch memory
        return map(function, items)
    return progress(_ordered(function, items), label, total)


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
    """Keep BLAS and OpenMP to one thread, for small operations that `thread_map` spreads out.

    Teams of threads gain nothing there, and spin for minutes when the machine is busy.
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
