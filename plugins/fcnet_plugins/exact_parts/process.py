"""Keep HiGHS processes at hand, and end one the moment that its time is up."""

from __future__ import annotations

import atexit
import contextlib
import logging
import os
import queue
from pathlib import Path
from typing import Any

from fcnet import Search
from fcnet_plugins.exact_parts.child import Child

_log = logging.getLogger("fcnet")


class _Process:
    """One running copy of server.py."""

    def __init__(self) -> None:
        self.owner = os.getpid()
        self.is_busy = True  # Until it says that it has started.
        self._child = Child(Path(__file__).with_name("server.py"))

    def send(self, request: dict[str, Any]) -> None:
        self.is_busy = True
        self._child.send(request)

    def collect(self, search: Search, give_up_at: float) -> dict[str, Any]:
        """Merge the replies until the last, or until only `give_up_at` seconds are left."""
        merged: dict[str, Any] = {}
        while self.is_busy and not search.stopped and search.seconds_left >= give_up_at:
            with contextlib.suppress(queue.Empty):
                if (reply := self._child.receive()) is None:
                    return {**merged, "has_died": True}
                merged.update(reply)
                self.is_busy = not reply.get("is_last")
        return merged

    def is_usable(self) -> bool:
        return self.owner == os.getpid() and self._child.process.poll() is None

    def end(self) -> None:
        if self.owner == os.getpid():
            self._child.process.kill()


class _Record:
    """What one worker has seen of its processes."""

    has_started = False
    has_failed = False


_idle: queue.SimpleQueue[_Process] = queue.SimpleQueue()


def ask(request: dict[str, Any], search: Search, seconds: float) -> dict[str, Any]:
    """Have HiGHS solve a model, and return what it reported. It is ended well past `seconds`."""
    record = search.memory(_Record, _Record)
    if record.has_failed:
        return {}
    try:
        process = _take(search, record)
    except OSError as error:
        return _give_up(record, str(error))
    try:
        if process.is_busy:
            return {} if search.stopped else _give_up(record, "it did not start")
        process.send(request)
        has_limit = seconds < float("inf")
        reply = process.collect(
            search, search.seconds_left - 1.3 * seconds - 0.2 if has_limit else 0
        )
        return {**reply, **_give_up(record, "it crashed")} if "has_died" in reply else reply
    finally:
        if process.is_busy:
            process.end()
        else:
            _idle.put(process)


def _take(search: Search, record: _Record) -> _Process:
    with contextlib.suppress(queue.Empty):
        while not (process := _idle.get_nowait()).is_usable():
            pass
        return process
    # The first start is an import, and so off the clock. Later ones are the price of overruns.
    with contextlib.nullcontext() if record.has_started else search.paused():
        record.has_started = True
        process = _Process()
        process.collect(search, 0)
    return process


def _give_up(record: _Record, cause: str) -> dict[str, Any]:
    record.has_failed = True
    _log.warning("going on without the HiGHS process: %s", cause)
    return {}


@atexit.register
def _end_idle_processes() -> None:
    while not _idle.empty():
        _idle.get().end()
