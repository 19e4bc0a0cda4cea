"""The coordinator's end of the lines to its islands.

Every call to Dask is made on one of two threads of its own, so that a cluster that hangs
delays neither the time limit nor Ctrl-C.
"""

from __future__ import annotations

import contextlib
import pickle
import queue
import threading
import uuid
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, NamedTuple

from fcnet.distributed import task
from fcnet.distributed.connection import pack, threads_of
from fcnet.distributed.messages import Assignment, Orders, Report
from fcnet.errors import FcnetError

_IDLE_SECONDS = 1.0


class Letter(NamedTuple):
    """A report, or None from an island that is starting, with the line that answers it."""

    island: int
    line: str
    report: Report | None


class Link:
    """Starts the islands of a job, and carries their messages."""

    def __init__(self, client: Any, job: Assignment) -> None:
        self._client, self._name = client, f"fcnet-{uuid.uuid4().hex}"
        self._arrivals: queue.SimpleQueue[Letter | Exception] = queue.SimpleQueue()
        self._departures: queue.SimpleQueue[tuple[str, Orders] | None] = queue.SimpleQueue()
        self._futures: dict[int, Any] = {}
        try:
            packed = pack(job)
        except Exception as error:
            raise FcnetError(f"the method cannot be sent to the cluster: {error}") from error
        self._sender = self._start(lambda: self._send_all(packed, job.islands))

    def send(self, line: str, orders: Orders) -> None:
        """Send orders, without waiting. One to stop is the last on its line."""
        self._departures.put((line, orders))

    def receive(self, seconds: float) -> list[Letter]:
        """Return the letters that have come, after waiting up to `seconds` for the first."""
        letters: list[Letter] = []
        with contextlib.suppress(queue.Empty):
            while isinstance(arrival := self._arrivals.get(not letters, seconds), Letter):
                letters.append(arrival)
            if not letters:
                raise FcnetError(f"the cluster failed: {arrival}") from arrival
            self._arrivals.put(arrival)  # The letters before it may hold a better solution.
        return letters

    def check_tasks(self) -> None:
        """Raise if Dask has given up on an island."""
        for island, future in list(self._futures.items()):
            if future.status == "cancelled":
                raise FcnetError(f"the cluster failed: island {island} was cancelled")
            if future.status == "error":
                error = future.exception()
                cause = f"{type(error).__name__}: {error}"
                raise FcnetError(f"island {island} failed on the cluster: {cause}") from error

    def close(self, seconds: float) -> None:
        """Let go of the cluster, waiting up to `seconds` for the last orders to leave."""
        self._departures.put(None)
        self._sender.join(seconds)

    def _start(self, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self._arrivals.put(error)

        thread = threading.Thread(target=guarded, name="fcnet-link", daemon=True)
        thread.start()
        return thread

    def _send_all(self, job: bytes, islands: int) -> None:
        from distributed import Queue  # noqa: PLC0415

        reports = Queue(self._name, self._client)
        receiver = self._start(lambda: self._receive_all(reports))
        lines: dict[str, Any] = {}
        try:
            self._submit(job, islands)
            while departure := self._next_departure():
                line, orders = departure
                if line not in lines:
                    lines[line] = Queue(line, self._client)
                lines[line].put(pack(orders))
                if orders.stop:
                    lines.pop(line).close()
        finally:
            self._futures.clear()  # Dask drops the tasks that have not begun.
            reports.put([])
            receiver.join()
            reports.close()

    def _next_departure(self) -> tuple[str, Orders] | None:
        while True:
            with contextlib.suppress(queue.Empty):
                return self._departures.get(timeout=_IDLE_SECONDS)
            threads_of(self._client)  # Without any worker, Dask would wait for ever.

    def _submit(self, job: bytes, islands: int) -> None:
        client, threads = self._client, threads_of(self._client)
        # Each worker's first thread comes before any worker's second.
        places = sorted((turn, each) for each, count in threads.items() for turn in range(count))
        # As a task's result, unlike scattered data, the job outlives the workers that hold it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            held = client.submit(bytes, job, key=f"{self._name}-job")
        own_version = version("fcnet")
        for island in range(islands):
            self._futures[island] = client.submit(
                task.run_island,
                self._name,
                island,
                held,
                own_version,
                key=f"{self._name}-island-{island}",
                workers=[places[island % len(places)][1]],
                allow_other_workers=True,
            )

    def _receive_all(self, reports: Any) -> None:
        while envelope := reports.get():
            island, line, packed = envelope
            self._arrivals.put(Letter(island, line, pickle.loads(packed) if packed else None))
