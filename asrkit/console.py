"""Showing the package's log to a person."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# While a pool's stage runs for one language, only these may speak below the level of a warning.
# The rest is in the stage's log file.
_ALWAYS_HEARD = ("asrkit.parallel",)


class _Console(logging.Handler):
    language = ""

    def emit(self, record: logging.LogRecord) -> None:
        is_warning = record.levelno >= logging.WARNING
        if self.language and not is_warning and record.name not in _ALWAYS_HEARD:
            return
        severity = "warning: " if is_warning else ""
        subject = f"{self.language}: " if self.language else ""
        print(severity + subject + record.getMessage(), file=sys.stderr)


@contextmanager
def log_on_console() -> Iterator[None]:
    """Print the log on standard error, and nowhere else."""
    logger = logging.getLogger("asrkit")
    handlers = logger.handlers
    level = logger.level
    propagate = logger.propagate
    logger.handlers = [_Console(logging.INFO)]
    logger.propagate = False  # epitran gives the root logger a handler of its own
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.handlers = handlers
        logger.propagate = propagate
        logger.setLevel(level)


@contextmanager
def about_language(code: str) -> Iterator[None]:
    """Say which language of a pool each warning is about. An empty `code` changes nothing."""
    handlers = logging.getLogger("asrkit").handlers if code else []
    consoles = [handler for handler in handlers if isinstance(handler, _Console)]
    for console in consoles:
        console.language = code
    try:
        yield
    finally:
        for console in consoles:
            console.language = ""
