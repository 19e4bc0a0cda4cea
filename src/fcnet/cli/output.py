"""What the commands print, and how they exit."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TextIO

from fcnet.errors import InputError
from fcnet.words import printable

NO_SOLUTION, BAD_INPUT, INTERRUPTED = 1, 2, 130


def say(message: str) -> None:
    """Write a line to standard error. A failure to write it is ignored."""
    _write(sys.stderr, [printable(message), "\n"])


def answer(pieces: Iterable[str]) -> None:
    """Write to standard output. A reader that has gone, such as ``head``, is no error."""
    _write(sys.stderr, [])
    error = _write(sys.stdout, pieces)
    if error and not isinstance(error, BrokenPipeError):
        raise InputError(f"standard output: {error.strerror or error}")


def _write(stream: TextIO, pieces: Iterable[str]) -> OSError | None:
    try:
        stream.writelines(pieces)
        stream.flush()
    except OSError as error:
        # What is left in the buffer would fail again at exit, and change the exit status.
        with Path(os.devnull).open("w") as nowhere, suppress(OSError):
            os.dup2(nowhere.fileno(), stream.fileno())
        return error
    return None


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        is_doubt = record.name == "fcnet.reading" and record.levelno == logging.WARNING
        say("warning: " * is_doubt + record.getMessage())


@contextmanager
def showing_notices(quiet: bool = False) -> Iterator[None]:
    """Print the library's log. When `quiet`, that is only warnings, and how the input was read."""
    log, handler = logging.getLogger("fcnet"), _Notices()
    reading = log.getChild("reading"), log.getChild("understood")
    levels = {each: each.level for each in (log, *reading)}
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    for each in reading:
        each.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        for each, level in levels.items():
            each.setLevel(level)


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
