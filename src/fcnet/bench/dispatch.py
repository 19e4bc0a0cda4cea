"""Keep an executor busy, and store each run as it ends."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from datetime import UTC, datetime

import attrs

from fcnet.bench.executors import ClusterExecutor, LocalExecutor
from fcnet.bench.processes import Reply, Request
from fcnet.bench.runs import FAILED, Run, Store

# A run is ended after three times its time limit and this, which leaves room for compiling.
GRACE_SECONDS = 600.0
_POLL_SECONDS = 1.0


@attrs.define
class Dispatcher:
    """The runs of a bench: those that are done, and those under way."""

    _store: Store
    _executor: LocalExecutor | ClusterExecutor
    _total: int
    _retry_failed: bool
    _callback: Callable[[Run, int, int], object] | None
    _order: list[str] = attrs.Factory(list)
    _done: dict[str, Run] = attrs.Factory(dict)
    _under_way: dict[Future[Reply], Run] = attrs.Factory(dict)

    def is_stored(self, run: Run) -> bool:
        """Add a run to the bench, and say whether a stored one can be used for it."""
        self._order.append(run.file_name)
        if (stored := self._store.find(run)) is None:
            return False
        # An upgrade, or a library that was missing, may have removed the cause of a failure.
        may_work_now = self._retry_failed or stored.versions != run.versions
        if stored.status == FAILED and may_work_now:
            return False
        self._done[run.file_name] = stored
        return True

    def start(self, request: Request) -> None:
        """Begin a run, and return once there is room for another."""
        limit = request.run.time_limit
        timeout = math.inf if limit is None else 3 * limit + GRACE_SECONDS
        self._under_way[self._executor.submit(request, timeout)] = request.run
        self._collect(0)
        while len(self._under_way) >= self._executor.capacity():
            self._collect(_POLL_SECONDS)

    def finish(self) -> list[Run]:
        """Wait for the runs under way, and return all in the order that they were added."""
        while self._under_way:
            self._executor.capacity()  # This raises if the cluster has gone.
            self._collect(_POLL_SECONDS)
        return [self._done[name] for name in self._order]

    def record(self, run: Run, reply: Reply) -> None:
        """Store what came of a run."""
        now = datetime.now(UTC).isoformat(timespec="seconds")
        run = attrs.evolve(run, **reply.outcome, finished=now)
        self._store.add(run, reply.solution)
        self._done[run.file_name] = run
        if self._callback:
            self._callback(run, len(self._done), self._total)

    def _collect(self, seconds: float) -> None:
        for future in wait(self._under_way, seconds, FIRST_COMPLETED).done:
            self.record(self._under_way.pop(future), self._executor.result(future))
