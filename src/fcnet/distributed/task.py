"""The task that Dask runs for an island, and that island's queues.

The scheduler imports this module too, so it must not import numba.
"""

from __future__ import annotations

import pickle
import threading
import uuid
from contextlib import closing, suppress
from importlib import import_module
from importlib.metadata import version
from typing import Any

from fcnet.errors import FcnetError

LEASE_SECONDS = 60.0  # An island that gets no reply for this long takes its caller to be dead.


class Channel:
    """One island's two queues: the solve's for reports, and its own for replies."""

    def __init__(self, solve: str, island: int) -> None:
        from distributed import Event, Queue, get_client  # noqa: PLC0415

        # Each run of the task has its own queue. The scheduler still serves the last `get`
        # of a run whose worker died, and that would take the next run's first reply.
        name, client = f"{solve}-{uuid.uuid4().hex}", get_client()
        self._sender, self._is_running = (island, name), Event(solve, client)
        self._reports, self._replies = Queue(solve, client), Queue(name, client)

    def is_open(self) -> bool:
        """Say whether the solve is still running, and the scheduler can be reached."""
        with suppress(Exception):
            return bool(self._is_running.is_set())
        return False

    def send(self, packed: bytes | None) -> None:
        """Send a pickled report, or None to say that the island is starting."""
        self._reports.put([*self._sender, packed])

    def receive(self) -> Any:
        """Return the next reply, or None if none comes within the lease."""
        # A `get` that times out makes the scheduler print a traceback, so a timer ends the wait.
        timer = threading.Timer(LEASE_SECONDS, self._end_wait)
        timer.daemon = True
        timer.start()
        try:
            packed = self._replies.get()
        finally:
            timer.cancel()
        return pickle.loads(packed) if packed else None

    def close(self) -> None:
        """Let the scheduler forget the queues."""
        with suppress(Exception):
            self._reports.close()
            self._replies.close()

    def _end_wait(self) -> None:
        with suppress(Exception):  # Without a scheduler, the `get` fails by itself.
            self._replies.put(None)


def run_island(solve: str, island: int, job: bytes, callers_version: str) -> None:
    """Search as one island, until the solve ends."""
    from distributed import secede  # noqa: PLC0415

    if (own := version("fcnet")) != callers_version:
        raise FcnetError(f"the worker has fcnet {own}, but the caller has {callers_version}")
    # Islands in lockstep wait for each other, so none may have to wait for another's thread.
    secede()
    with closing(Channel(solve, island)) as channel:
        try:
            channel.send(None)  # The caller's clock now waits, as it does for any import.
            if channel.is_open():  # Dask may restart a lost island after the solve has ended.
                import_module("fcnet.distributed.island").run(pickle.loads(job), island, channel)
        except Exception:
            if channel.is_open():  # Otherwise only the worker's log would get the error.
                raise
