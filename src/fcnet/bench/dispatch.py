"""Keep a crew busy, and store each run as it ends."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from datetime import UTC, datetime

import attrs

from fcnet.bench import machine
from fcnet.bench.crews import ClusterCrew, LocalCrew
from fcnet.bench.processes import Reply, Request
from fcnet.bench.runs import FAILED, Run, Store

# A run is ended after thrice its time limit and this, which leaves room for compiling.
GRACE_SECONDS = 600.0
_POLL_SECONDS = 1.0


class Dispatcher:
    """The runs of a bench: those that are done, and those under way."""

    def __init__(
        self,
        store: Store,
        crew: LocalCrew | ClusterCrew,
        total: int,
        retry_failed: bool,
        callback: Callable[[Run, int, int], object] | None,
    ) -> None:
        self._store, self._crew, self._total = store, crew, total
        self._retry_failed, self._callback = retry_failed, callback
        self._here = {"versions": machine.versions(), "hardware": machine.hardware()}
        self._order: list[str] = []
        self._done: dict[str, Run] = {}
        self._under_way: dict[Future[Reply], Run] = {}

    def recall(self, run: Run) -> bool:
        """Enter a run, and say whether it is stored already."""
        self._order.append(run.file_name)
        if (stored := self._store.find(run)) is None:
            return False
        # An upgrade, or a library that was missing, may have removed the cause of a failure.
        may_work_now = self._retry_failed or stored.versions != self._here["versions"]
        if stored.status == FAILED and may_work_now:
            return False
        self._done[run.file_name] = stored
        return True

    def start(self, run: Run, request: Request) -> None:
        """Begin a run, and return once there is room for another."""
        timeout = math.inf if run.time_limit is None else 3 * run.time_limit + GRACE_SECONDS
        self._under_way[self._crew.start(request, timeout)] = run
        self._collect(0)
        while len(self._under_way) >= self._crew.room():
            self._collect(_POLL_SECONDS)

    def finish(self) -> list[Run]:
        """Wait for the runs under way, and return all in the order that they were entered."""
        while self._under_way:
            self._crew.room()  # This raises if the cluster has gone.
            self._collect(_POLL_SECONDS)
        return [self._done[name] for name in self._order]

    def record(self, run: Run, reply: Reply) -> None:
        """Store what came of a run."""
        now = datetime.now(UTC).isoformat(timespec="seconds")
        run = attrs.evolve(run, **{**self._here, **reply.outcome}, finished=now)
        self._store.add(run, reply.solution)
        self._done[run.file_name] = run
        if self._callback:
            self._callback(run, len(self._done), self._total)

    def _collect(self, seconds: float) -> None:
        for future in wait(self._under_way, seconds, FIRST_COMPLETED).done:
            self.record(self._under_way.pop(future), self._crew.reply_of(future))
