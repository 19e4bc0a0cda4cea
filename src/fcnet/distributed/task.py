"""The task that Dask runs for an island, and that island's end of the line.

The scheduler imports this module too, so it must stay light.
"""

from __future__ import annotations

import pickle
import uuid
from importlib import import_module
from importlib.metadata import version
from typing import Any

from fcnet.errors import FcnetError

LEASE_SECONDS = 60.0  # An island that hears nothing for this long takes its caller to be dead.


class Line:
    """One island's two queues."""

    def __init__(self, solve: str, island: int) -> None:
        from distributed import Queue, get_client  # noqa: PLC0415

        # A second run of the task gets a new queue, or its dead forerunner's wait would
        # swallow the first message.
        self._return_address = island, f"{solve}-{uuid.uuid4().hex}"
        client = get_client()
        self._up, self._down = Queue(solve, client), Queue(self._return_address[1], client)

    def send(self, packed: bytes | None) -> None:
        """Send a pickled report, or None to say that the island is starting."""
        self._up.put([*self._return_address, packed])

    def receive(self) -> Any:
        """Wait for the next orders."""
        return pickle.loads(self._down.get(timeout=LEASE_SECONDS))

    def close(self) -> None:
        """Let the scheduler forget the queues."""
        self._up.close()
        self._down.close()


def run_island(solve: str, island: int, job: bytes, callers_version: str) -> None:
    """Search as one island, until the solve ends."""
    from distributed import secede  # noqa: PLC0415

    if (own := version("fcnet")) != callers_version:
        raise FcnetError(f"the worker has fcnet {own}, but the caller has {callers_version}")
    # Islands in lockstep wait for each other, so none may have to wait for another's thread.
    secede()
    line = Line(solve, island)
    try:
        line.send(None)  # The caller's clock now waits, as it does for any import.
        import_module("fcnet.distributed.island").live(pickle.loads(job), island, line)
    finally:
        line.close()
