"""What the workers of a solve have in common, and how they trade.

Under a time limit a worker publishes each finding at once. Without one the run
must be repeatable, so workers keep their findings to themselves and trade them in
lockstep: at fixed iterations, all waiting, and in the order of their numbers.
"""

from __future__ import annotations

import contextlib
import math
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

import attrs

from fcnet.arrays import Floats, read_only
from fcnet.basis.basis import Snapshot
from fcnet.network.check import check
from fcnet.network.plan import Plan
from fcnet.plugin.events import Event, EventKind
from fcnet.result.cause import Cause
from fcnet.result.statistics import PartStatistics
from fcnet.search.bounds import Proof, refutes
from fcnet.search.clock import Clock
from fcnet.search.guidance import Guidance
from fcnet.search.job import Job
from fcnet.search.listeners import Listeners
from fcnet.search.states import AnyReduction, plan_of

ITERATIONS_PER_ROUND = 4
_FRUITLESS = 6  # Iterations without a solution, after which it is worth asking if there is any.
_NO_GUIDANCE = Guidance()


@attrs.frozen(eq=False)
class Incumbent:
    """A solution that has passed the check, with the cost that the check gave it."""

    objective: float
    flow: Floats
    plan: Plan


@attrs.define
class Findings:
    """The best solution and bound that one worker, or the whole team, knows of."""

    incumbent: Incumbent | None = None
    snapshot: Snapshot | None = None  # The best basic solution.
    proof: Proof = attrs.Factory(Proof)
    guidance: Guidance = _NO_GUIDANCE

    @classmethod
    def checked(cls, reduction: AnyReduction, solution: Snapshot) -> tuple[Findings, str | None]:
        """Return a solution as a finding, or else no findings and why the check refuses it."""
        plan = plan_of(reduction, solution)
        verdict = check(reduction.network, plan)
        if not verdict.feasible:
            return cls(), verdict.violations[0]
        flow = read_only(plan.flow(reduction.network))
        return cls(Incumbent(verdict.objective, flow, plan), solution), None

    @property
    def bound(self) -> float:
        """The highest lower bound."""
        return self.proof.value

    @property
    def objective(self) -> float:
        """The incumbent's cost, or infinity."""
        return self.incumbent.objective if self.incumbent else math.inf

    def take(self, other: Findings) -> None:
        """Adopt whatever is better in `other`."""
        if other.objective < self.objective:
            self.incumbent = other.incumbent
        if other.snapshot and (
            not self.snapshot or other.snapshot.objective < self.snapshot.objective
        ):
            self.snapshot = other.snapshot
        if other.bound > self.bound:
            self.proof = other.proof
        if other.guidance is not _NO_GUIDANCE:
            self.guidance = self.guidance.joined(other.guidance)


class Team:
    """The shared state of a solve."""

    def __init__(
        self, job: Job, size: int, clock: Clock, callback: Callable[[Event], object] | None = None
    ) -> None:
        self.job, self.size, self.clock = job, size, clock
        self.lockstep = size > 1 and job.rule.deadline == math.inf
        self.findings = Findings()
        self.views = [Findings() if self.lockstep else self.findings for _ in range(size)]
        self.inboxes: list[deque[Any]] = [deque() for _ in range(size)]
        self.iterations = [0] * size
        self.history: list[Event] = []
        self.statistics: list[list[PartStatistics]] = []  # One list for each worker.
        self.stop_reason: str | None = None
        self.causes: tuple[Cause, ...] = ()  # Why there is no optimum, if there is none.
        self.failure: Exception | None = None  # What the solve raises in the end.
        self.when_no_solution: Callable[[], None] | None = None  # Called once, if the need shows.
        self._callback = callback
        self._listeners = Listeners()
        self._lock = threading.RLock()
        self._outboxes: list[list[Any]] = [[] for _ in range(size)]
        self._resignations: dict[int, str] = {}
        self._barrier = threading.Barrier(size, action=self.trade)

    def report(self, worker: int, findings: Findings) -> None:
        """Take in a worker's new solution or bound."""
        if self.lockstep:
            self.views[worker].take(findings)
        else:
            self.publish(findings)

    def publish(self, findings: Findings) -> None:
        """Make findings the team's, and announce what is new."""
        with self._lock:
            objective, bound = self.findings.objective, self.findings.bound
            self.findings.take(findings)
            self._drop_refuted_bound()
            if self.findings.objective < objective:
                self.announce("new_best")
            elif self.findings.bound > bound:
                self.announce("new_bound")

    def send(self, worker: int, item: object) -> None:
        """Pass an item to the other workers, now or at the next trade."""
        if self.lockstep:
            self._outboxes[worker].append(item)
        else:
            self._deliver(worker, item)

    def trade(self) -> None:
        """Pool what the workers know. No worker may be running."""
        for worker, view in enumerate(self.views):
            self.publish(view)
            for item in self._outboxes[worker]:
                self._deliver(worker, item)
            self._outboxes[worker].clear()
        for view in self.views:
            view.incumbent, view.snapshot = self.findings.incumbent, self.findings.snapshot
            view.proof, view.guidance = self.findings.proof, self.findings.guidance
        if self._resignations:
            self.stop_reason = self.stop_reason or self._resignations[min(self._resignations)]

    def end_iteration(self, worker: int, completed: int) -> None:
        """Count an iteration, and in lockstep wait for a trade if one is due."""
        self.iterations[worker] = completed
        is_in_doubt = worker == 0 and completed == _FRUITLESS and not self.views[0].incumbent
        if is_in_doubt and self.when_no_solution and self.views[0].bound < math.inf:
            self.when_no_solution()
        if self.lockstep and completed % ITERATIONS_PER_ROUND == 0:
            self._meet()
        if worker == 0 and (self._callback or self._listeners.want("iteration")):
            self.announce("iteration")

    def resign(self, worker: int, reason: str) -> None:
        """End a worker's part, and with it the solve."""
        if self.lockstep:
            self._resignations[worker] = reason
            self._meet()
        elif reason != "iterations":  # The others are owed their iterations too.
            self.stop_reason = self.stop_reason or reason

    def halt(self, reason: str) -> None:
        """Stop every worker as soon as it looks. This is safe in a signal handler."""
        self.stop_reason = reason

    def abort(self, reason: str) -> None:
        """Stop every worker, those too that are waiting for one that will not come."""
        self.halt(reason)
        self._barrier.abort()

    def fail(self, error: Exception) -> None:
        """Stop every worker because of an error. The first one is the cause of any others."""
        with self._lock:
            self.failure = self.failure or error
        self.abort("error")

    def announce(self, kind: EventKind, **details: Any) -> None:
        """Tell the history, the hooks and the callback."""
        with self._lock:
            found = self.findings
            bound = min(found.bound, found.objective)
            event = Event(
                kind=kind,
                seconds=self.clock.seconds(),
                iteration=max(self.iterations),
                objective=found.incumbent.objective if found.incumbent else None,
                lower_bound=bound if math.isfinite(bound) else None,
                flow=found.incumbent.flow if found.incumbent else None,
            )
            if kind in ("new_best", "new_bound"):
                self.history.append(attrs.evolve(event, flow=None))
            self._listeners.tell(event, **details)
            self._call_back(event)

    def _call_back(self, event: Event) -> None:
        try:
            if self._callback:
                self._callback(event)
        except Exception as error:
            # Raised here, the caller's own error would be blamed on the part that is running.
            self._callback = None
            self._halt_with(error)

    def _drop_refuted_bound(self) -> None:
        best, proof = self.findings.snapshot, self.findings.proof
        if best and proof.culprit and refutes(self.job.reduction.problem, best, proof.value):
            self.findings.proof = Proof()
            self._halt_with(proof.fault(best.objective))

    def _halt_with(self, error: Exception) -> None:
        """Fail, from code that may be the barrier's action and so must not abort the barrier."""
        self.failure = self.failure or error
        self.halt("error")

    def _deliver(self, sender: int, item: object) -> None:
        for worker, inbox in enumerate(self.inboxes):
            if worker != sender:
                inbox.append(item)

    def _meet(self) -> None:
        if self.stop_reason:
            self._barrier.abort()
            return
        with contextlib.suppress(threading.BrokenBarrierError):
            self._barrier.wait()
