"""The course of a search: a first solution here, and then the method on every worker."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Protocol

from fcnet.basis.basis import Basis
from fcnet.diagnosis.auxiliary import AuxiliarySolver
from fcnet.diagnosis.finding import find_causes
from fcnet.errors import NumericalError
from fcnet.plugin import parts
from fcnet.plugin.interfaces import LinearStatus
from fcnet.search.states import load_plan, new_state
from fcnet.search.team import Findings, Incumbent, Team
from fcnet.search.worker import Worker, WorkerSearch
from fcnet.transform.reduction import Reduction


class Executor(Protocol):
    """Where workers run: on threads, or on a cluster. It has `default_workers` of them."""

    default_workers: int

    def run(self, leader: Worker) -> str:
        """Run the method on all of a team's workers, from the leader's basis. Say why it ended."""


def run_search(team: Team, start: Incumbent | None, executor: Executor) -> str:
    """Publish to the team all that can be found, and return why the search ended."""
    job = team.job
    leader = Worker(team, 0, new_state(job.reduction.problem))
    if start:
        _adopt(start, leader)
    if not isinstance(job.reduction, Reduction):
        reason = executor.run(leader)
        team.trade()
        return "infeasible" if team.findings.bound == math.inf else reason
    status = leader.solve_plain()
    if status is LinearStatus.STOPPED:
        leader.search.offer(leader.basis)
        return leader.stop_reason() or "finished"
    team.trade()
    if status is LinearStatus.UNBOUNDED or (status is LinearStatus.INFEASIBLE and not start):
        solver = AuxiliarySolver(leader.search, partial(_solve_auxiliary, team))
        team.causes = find_causes(status, job.reduction, leader.basis, solver)
        return status.value

    reason = "finished"  # A start may be feasible within the check's tolerance, and nothing else.
    can_begin = getattr(job.method, "starts_without_solution", False) and leader.basis.is_feasible
    if leader.search.has_solution or can_begin:
        reason = executor.run(leader)
        team.trade()
    if team.findings.incumbent is None and reason not in ("interrupted", "error"):
        raise NumericalError(
            f"the amounts span too wide a range to be solved accurately: {leader.refusal}"
        )
    return reason


def _adopt(start: Incumbent, leader: Worker) -> None:
    team = leader.team
    # The basic solution goes first, so that it wins a tie: its flows are whole if the data are.
    if load_plan(team.job.reduction, leader.basis, start.plan):
        leader.search.offer(leader.basis)
    team.trade()
    team.publish(Findings(start))
    team.trade()


class _AuxiliarySearch(WorkerSearch):
    """A search of another problem, which a solve's iterations, gap and target do not concern."""

    is_done: Callable[[], bool]

    @property
    def stopped(self) -> bool:
        return self.is_done() or bool(self._team.stop_reason) or self.seconds_left <= 0


def _solve_auxiliary(team: Team, basis: Basis, is_done: Callable[[], bool]) -> bool:
    search = _AuxiliarySearch(team, 0, basis)
    search.is_done = is_done
    # Another solver may return an optimal flow on a basis whose potentials are not optimal.
    search._log.solver = parts.solver_of(None)
    return search.solve_linear(basis, basis.problem.cost) is LinearStatus.OPTIMAL
