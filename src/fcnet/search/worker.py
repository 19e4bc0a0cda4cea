"""The `Search` that `solve` hands to a method, and the course of one worker's run."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fcnet.basis.basis import Snapshot
from fcnet.errors import FcnetError
from fcnet.plugin import faults
from fcnet.plugin.interfaces import LinearStatus
from fcnet.plugin.state import State
from fcnet.result.gap import PROOF_GAP, relative_gap
from fcnet.search.bounds import Proof, round_up, slack
from fcnet.search.part_log import PartLog
from fcnet.search.stop import Progress
from fcnet.search.subproblem import DivisibleSearch
from fcnet.search.team import Findings, Team

_SAME_COST = 1e-13  # Sums of the same terms in another order differ by less than this.


class Worker:
    """One thread or island of a solve. Plugins see only its `search`."""

    def __init__(self, team: Team, number: int, basis: State) -> None:
        self.team, self.number, self.basis = team, number, basis
        rule = team.job.rule
        basis.should_stop = lambda: bool(team.stop_reason) or team.clock.seconds() >= rule.deadline
        self.search = WorkerSearch(team, number, basis)
        team.statistics.append(self.search._log.records)

    @property
    def refusal(self) -> str | None:
        """Why the check last refused a solution."""
        return self.search._refusal

    def stop_reason(self) -> str | None:
        """Return why the solve should end now, if it should."""
        return self.search._stop_reason()

    def solve_plain(self) -> LinearStatus:
        """Solve for the plain unit costs, which gives a first solution and bound."""
        self.search._has_limits = False
        try:
            return self.search._bound_by(self.basis, self.basis.problem.cost)
        finally:
            self.search._has_limits = True

    def run(self) -> str:
        """Run the method, and return why it ended. A failure stops the whole team."""
        team, search = self.team, self.search
        try:
            search.run(team.job.method, self.basis)
        except FcnetError as error:
            team.fail(error)
        team.iterations[self.number] = search.iteration + search._in_iteration
        reason = self.stop_reason() or "finished"
        team.resign(self.number, reason)
        return reason


class WorkerSearch(DivisibleSearch):
    """The search of the whole problem. See `Search` for what each method promises."""

    def __init__(self, team: Team, number: int, basis: State) -> None:
        job = team.job
        super().__init__(basis, np.random.default_rng([job.seed, number]), PartLog(job), team.clock)
        self.worker, self.workers = number, team.size
        self._reduction, self._rule, self._team = job.reduction, job.rule, team
        self._findings = team.views[number]
        self._in_iteration = False
        self._has_limits = True  # Only the clock may cut short the way to a first solution.
        self._stalled, self._last_objective = 0, math.inf

    def next_iteration(self) -> bool:
        if self._in_iteration:
            self.iteration += 1
            self._team.end_iteration(self.worker, self.iteration)
            self._stalled = (
                0 if self._findings.objective < self._last_objective else self._stalled + 1
            )
        self._last_objective = self._findings.objective
        self._in_iteration = not self.stopped
        return self._in_iteration

    @property
    def stopped(self) -> bool:
        return self._stop_reason() is not None

    @property
    def progress(self) -> float:
        return min(self._rule.spent(self._progress()) or 0.0, 1.0)

    @property
    def seconds_left(self) -> float:
        deadline = self._rule.deadline
        return max(deadline - self._clock.seconds(), 0.0) if deadline < math.inf else deadline

    @property
    def has_solution(self) -> bool:
        return self._findings.snapshot is not None

    @property
    def best(self) -> Snapshot:
        if self._findings.snapshot is None:
            raise FcnetError("there is no solution yet")
        return self._findings.snapshot

    def offer(self, basis: State) -> bool:
        if not (self._is_better(basis) and basis.is_feasible):
            return False
        if not self.problem.is_integral:
            basis.settle()
            if not self._is_better(basis):
                return False
        findings, refusal = Findings.checked(self._reduction, basis.snapshot())
        if refusal:
            self._refusal = refusal
            return False
        self._team.report(self.worker, findings)
        return True

    @property
    def lower_bound(self) -> float:
        return min(self._findings.bound, self._findings.objective)

    def share(self, item: object) -> None:
        self._team.send(self.worker, item)

    def receive(self) -> list[Any]:
        inbox = self._team.inboxes[self.worker]
        return [inbox.popleft() for _ in range(len(inbox))]

    def _keep_bound(self, proof: Proof) -> None:
        if proof.value > self._findings.bound:
            if self._reduction.has_whole_objective:
                proof = proof._replace(value=float(round_up(proof.value)))
            self._team.report(self.worker, Findings(proof=proof))

    def _cutoff(self) -> float:
        best = self.upper_bound
        return best - 1 + slack(best) if self._reduction.has_whole_objective else best

    def _stop_reason(self) -> str | None:
        found = self._findings
        if self._team.stop_reason:
            return self._team.stop_reason
        if found.snapshot is None and not self._has_limits:
            return "time_limit" if self.seconds_left <= 0 else None
        if found.bound == math.inf and found.incumbent is None:
            return "infeasible"
        if relative_gap(found.objective, found.bound) <= PROOF_GAP:
            return "optimal"
        try:
            return self._rule.reason(self._progress())
        except Exception as error:
            self._team.fail(faults.blame(f"stop rule {self._rule!r}", error))
            return self._team.stop_reason

    def _is_better(self, basis: State) -> bool:
        best = self._findings.snapshot
        return best is None or basis.objective < best.objective - _SAME_COST * abs(best.objective)

    def _progress(self) -> Progress:
        return Progress(
            iterations=self.iteration,
            stalled=self._stalled,
            objective=self._findings.objective,
            lower_bound=self._findings.bound,
            clock=self._clock.seconds,
        )
