"""The course of a search: a first solution here, then the method on threads or on islands."""

from __future__ import annotations

from typing import Any

import attrs

from fcnet.basis.basis import Basis
from fcnet.diagnosis.finding import find_causes
from fcnet.distributed.pace import SharedClock
from fcnet.errors import NumericalError
from fcnet.plugin.interfaces import LinearStatus, NetworkSolver
from fcnet.search.guarded import Guarded
from fcnet.search.stop import StopRule
from fcnet.search.team import Findings, Incumbent, Team
from fcnet.search.threads import run_workers
from fcnet.search.worker import Worker
from fcnet.transform.reduction import Reduction


@attrs.frozen
class Run:
    """What `solve` has made of its arguments."""

    reduction: Reduction
    method: Guarded
    solver: NetworkSolver
    rule: StopRule
    seed: int
    team: Team
    clock: SharedClock

    def search(self, start: Incumbent | None, client: Any) -> str:
        """Publish to the team all that can be found, and return why the search ended."""
        leader, basis = self._worker(0), Basis(self.reduction.problem)
        if start:
            self._adopt(start, basis, leader)
        if reason := self._solve_plain(basis, leader, has_start=start is not None):
            return reason
        if client is not None:
            return leader.stop_reason() or self._on_islands(basis, client)
        crew = [leader, *map(self._worker, range(1, leader.workers))]
        bases = [basis, *(basis.copy() for _ in crew[1:])]
        return run_workers(self.method, bases, crew, self.team)

    def _worker(self, number: int) -> Worker:
        return Worker(self.reduction, self.solver, self.rule, self.team, number, self.seed)

    def _adopt(self, start: Incumbent, basis: Basis, leader: Worker) -> None:
        # The basic solution goes first, so that it wins a tie: its flows are whole if the data are.
        if basis.load(self.reduction.to_problem(start.flow)):
            leader.offer(basis)
        self.team.trade()
        self.team.publish(Findings(start))
        self.team.trade()

    def _solve_plain(self, basis: Basis, leader: Worker, has_start: bool) -> str | None:
        """Solve for the plain unit costs. If no method can follow on from that, return why."""
        status = leader.bound_by(basis, self.reduction.problem.cost)
        if status is LinearStatus.STOPPED:
            leader.offer(basis)
            return leader.stop_reason() or "finished"
        self.team.trade()
        if status is LinearStatus.UNBOUNDED or (
            status is LinearStatus.INFEASIBLE and not has_start
        ):
            self.team.causes = find_causes(status, self.reduction, basis, self.rule, self.team)
            return status.value
        if self.team.findings.snapshot is not None:
            return None
        if has_start:  # It is feasible within the check's tolerance, and nothing else is.
            return "finished"
        raise NumericalError(
            f"the amounts span too wide a range to be solved accurately: {leader.refusal}"
        )

    def _on_islands(self, basis: Basis, client: Any) -> str:
        with self.clock.paused():
            from fcnet.distributed.coordinator import run_islands  # noqa: PLC0415
            from fcnet.distributed.messages import Job  # noqa: PLC0415

        job = Job(
            network=self.reduction.network,
            method=self.method,
            solver=self.solver,
            rule=self.rule,
            seed=self.seed,
            islands=len(self.team.views),
            lockstep=self.team.lockstep,
            outset=basis.snapshot(),
        )
        return run_islands(client, job, self.reduction, self.team, self.clock)
