"""The `Search` that `solve` hands to a method."""

from __future__ import annotations

import math
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from fcnet.arrays import read_only
from fcnet.basis.basis import Basis, Snapshot
from fcnet.errors import FcnetError
from fcnet.network.check import check
from fcnet.plugin import faults
from fcnet.plugin.interfaces import (
    NetworkSolver,
)
from fcnet.result.gap import PROOF_GAP, relative_gap
from fcnet.search.bounds import round_up
from fcnet.search.stop import Progress, StopRule
from fcnet.search.subproblem import Divisible
from fcnet.search.team import Findings, Incumbent, Team
from fcnet.transform.reduction import Reduction

_SAME_COST = 1e-13  # Sums of the same terms in another order differ by less than this.


class Worker(Divisible):
    """One thread of a solve. See `Search` for what each method promises."""

    def __init__(
        self,
        reduction: Reduction,
        solver: NetworkSolver,
        rule: StopRule,
        team: Team,
        worker: int,
        seed: int,
    ) -> None:
        super().__init__(reduction.problem, np.random.default_rng([seed, worker]), solver, {})
        self.worker, self.workers = worker, len(team.views)
        self._reduction, self._rule, self._team = reduction, rule, team
        self._view = team.views[worker]
        self._in_iteration = False
        self._stalled, self._last_objective = 0, math.inf

    def next_iteration(self) -> bool:
        if self._in_iteration:
            self.iteration += 1
            self._team.end_iteration(self.worker, self.iteration)
            self._stalled = 0 if self._view.objective < self._last_objective else self._stalled + 1
        self._last_objective = self._view.objective
        self._in_iteration = not self.stopped
        return self._in_iteration

    def finish(self) -> str:
        """Count an iteration that the method left open, and tell the team that this is the end."""
        self._team.iterations[self.worker] = self.iteration + self._in_iteration
        reason = self.stop_reason() or "finished"
        self._team.resign(self.worker, reason)
        return reason

    def fail(self, error: Exception) -> None:
        """End the solve, which will raise `error` once it has its result."""
        self._team.fail(error)

    def stop_reason(self) -> str | None:
        """Return why the solve should end now, if it should."""
        view = self._view
        if self._team.stop_reason:
            return self._team.stop_reason
        if view.snapshot is None:  # Only the clock may cut short the way to a first solution.
            return "time_limit" if self.seconds_left <= 0 else None
        if relative_gap(view.objective, view.bound) <= PROOF_GAP:
            return "optimal"
        try:
            return self._rule.reason(self._progress())
        except Exception as error:
            self.fail(faults.blame(f"stop rule {self._rule!r}", error))
            return self._team.stop_reason

    @property
    def stopped(self) -> bool:
        return self.stop_reason() is not None

    @property
    def progress(self) -> float:
        return min(self._rule.spent(self._progress()) or 0.0, 1.0)

    @property
    def seconds_left(self) -> float:
        deadline = self._rule.deadline
        return max(deadline - self._team.clock.seconds(), 0.0) if deadline < math.inf else deadline

    def paused(self) -> AbstractContextManager[None]:
        return self._team.clock.paused()

    @property
    def best(self) -> Snapshot:
        if self._view.snapshot is None:
            raise FcnetError("there is no solution yet")
        return self._view.snapshot

    def offer(self, basis: Basis) -> bool:
        if not (self._is_better(basis) and basis.is_feasible):
            return False
        if not self.problem.is_integral:
            basis.settle()
            if not self._is_better(basis):
                return False
        flow = read_only(self._reduction.to_network(basis.flow))
        verdict = check(self._reduction.network, flow)
        if not verdict.feasible:
            self.refusal = verdict.violations[0]
            return False
        snapshot = basis.snapshot()
        self._team.report(self.worker, Findings(Incumbent(verdict.objective, flow), snapshot))
        return True

    @property
    def lower_bound(self) -> float:
        return min(self._view.bound, self._view.objective)

    def raise_bound(self, bound: float) -> None:
        if bound > self._view.bound:
            rounded = round_up(bound) if self._reduction.has_whole_objective else bound
            self._team.report(self.worker, Findings(bound=float(rounded)))

    def share(self, item: object) -> None:
        self._team.send(self.worker, item)

    def receive(self) -> list[Any]:
        inbox = self._team.inboxes[self.worker]
        return [inbox.popleft() for _ in range(len(inbox))]

    def _is_better(self, basis: Basis) -> bool:
        best = self._view.snapshot
        return best is None or basis.objective < best.objective - _SAME_COST * abs(best.objective)

    def _progress(self) -> Progress:
        return Progress(
            iterations=self.iteration,
            stalled=self._stalled,
            objective=self._view.objective,
            lower_bound=self._view.bound,
            clock=self._team.clock.seconds,
        )
