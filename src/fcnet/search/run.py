"""The course of a search: a first solution here, and then the method on every worker."""

from __future__ import annotations

import math
from functools import partial
from typing import Protocol

from fcnet.basis.basis import Basis
from fcnet.errors import NumericalError
from fcnet.mip.verdicts import is_unbounded
from fcnet.plugin.interfaces import LinearStatus
from fcnet.search.explaining import explain, rule_out
from fcnet.search.states import load_plan, new_state
from fcnet.search.team import Findings, Incumbent, Team
from fcnet.search.worker import Worker
from fcnet.transform.routing_problem import RoutingProblem


class Executor(Protocol):
    """Where workers run: on threads, or on a cluster. It has `default_workers` of them."""

    default_workers: int

    def run(self, leader: Worker) -> str:
        """Run the method on all of a team's workers, from the leader's basis. Say why it ended."""


def run_search(team: Team, start: Incumbent | None, executor: Executor) -> str:
    """Publish to the team all that can be found, and return why the search ended."""
    leader = Worker(team, 0, new_state(team.job.reduction.problem))
    if start:
        _adopt(start, leader)
    if isinstance(leader.basis, Basis):
        return _search_basis(leader, leader.basis, start is not None, executor)
    return _search_routing(leader, executor)


def _search_routing(leader: Worker, executor: Executor) -> str:
    team = leader.team
    team.when_no_solution = partial(rule_out, leader)
    problem = leader.search.problem
    assert isinstance(problem, RoutingProblem)
    reason = "unbounded" if is_unbounded(problem, leader.search) else executor.run(leader)
    team.trade()
    if team.findings.incumbent is None and reason in ("finished", "iterations", "stall"):
        rule_out(leader)
        team.trade()
    if team.findings.incumbent is None and team.findings.bound == math.inf:
        reason = "infeasible"
    if reason in ("infeasible", "unbounded"):
        explain(reason, leader)
    return reason


def _search_basis(leader: Worker, basis: Basis, has_start: bool, executor: Executor) -> str:
    team, job = leader.team, leader.team.job
    status = leader.solve_plain()
    if status is LinearStatus.STOPPED:
        leader.search.offer(basis)
        return leader.stop_reason() or "finished"
    team.trade()
    if status is LinearStatus.UNBOUNDED or (status is LinearStatus.INFEASIBLE and not has_start):
        explain(status.value, leader)
        return status.value

    reason = "finished"  # A start may be feasible within the check's tolerance, and nothing else.
    can_begin = getattr(job.method, "starts_without_solution", False) and basis.is_feasible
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
