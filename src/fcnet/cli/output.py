"""What the commands print, and how they exit."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from fcnet.search.words import printable

NO_SOLUTION, BAD_INPUT, INTERRUPTED = 1, 2, 130


def say(message: str) -> None:
    """Write a line to standard error."""
    print(printable(message), file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def showing_notices(quiet: bool = False) -> Iterator[None]:
    """Print the library's log: all of it, or only the warnings."""
    log, handler = logging.getLogger("fcnet"), _Notices()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def guarding_stdout() -> Iterator[None]:
    """Send to standard error whatever a plugin or a C library prints."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
