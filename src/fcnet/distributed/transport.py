"""Start a solve's islands, and carry the coordinator's messages to and from them.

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
from fcnet.distributed.messages import Assignment, Reply, Report
from fcnet.errors import FcnetError

_IDLE_SECONDS = 1.0


class Envelope(NamedTuple):
    """A report, or None from an island that is starting, with the queue for its replies."""

    island: int
    channel: str
    report: Report | None


class Transport:
    """Starts the islands of a job, and carries their messages."""

    def __init__(self, client: Any, job: Assignment) -> None:
        self._client, self._name = client, f"fcnet-{uuid.uuid4().hex}"
        self._incoming: queue.SimpleQueue[Envelope | Exception] = queue.SimpleQueue()
        self._outgoing: queue.SimpleQueue[tuple[str, Reply] | None] = queue.SimpleQueue()
        self._futures: dict[int, Any] = {}
        try:
            packed = pack(job)
        except Exception as error:
            raise FcnetError(f"the method cannot be sent to the cluster: {error}") from error
        self._sender = self._start(lambda: self._send_all(packed, job.islands))

    def send(self, channel: str, reply: Reply) -> None:
        """Send a reply, without waiting. One to stop is the last on its channel."""
        self._outgoing.put((channel, reply))

    def receive(self, seconds: float) -> list[Envelope]:
        """Return the envelopes that have come, after waiting up to `seconds` for the first."""
        envelopes: list[Envelope] = []
        with contextlib.suppress(queue.Empty):
            while isinstance(item := self._incoming.get(not envelopes, seconds), Envelope):
                envelopes.append(item)
            if not envelopes:
                raise FcnetError(f"the cluster failed: {item}") from item
            self._incoming.put(item)  # The envelopes before it may hold a better solution.
        return envelopes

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
        """End the solve on the cluster, waiting up to `seconds` for the last replies to leave."""
        self._outgoing.put(None)
        self._sender.join(seconds)

    def _start(self, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self._incoming.put(error)

        thread = threading.Thread(target=guarded, name="fcnet-transport", daemon=True)
        thread.start()
        return thread

    def _send_all(self, job: bytes, islands: int) -> None:
        from distributed import Event, Queue  # noqa: PLC0415

        reports, is_running = Queue(self._name, self._client), Event(self._name, self._client)
        is_running.set()
        receiver = self._start(lambda: self._receive_all(reports))
        channels: dict[str, Any] = {}
        try:
            self._submit(job, islands)
            while outgoing := self._next_outgoing():
                channel, reply = outgoing
                if channel not in channels:
                    channels[channel] = Queue(channel, self._client)
                channels[channel].put(pack(reply))
                if reply.stop:
                    channels.pop(channel).close()
        finally:
            self._futures.clear()  # Dask drops the tasks that have not begun.
            is_running.clear()
            reports.put([])
            receiver.join()
            reports.close()

    def _next_outgoing(self) -> tuple[str, Reply] | None:
        while True:
            with contextlib.suppress(queue.Empty):
                return self._outgoing.get(timeout=_IDLE_SECONDS)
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
        while message := reports.get():
            island, channel, packed = message
            self._incoming.put(Envelope(island, channel, pickle.loads(packed) if packed else None))
