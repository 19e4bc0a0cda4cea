"""Run the diagnosis of a problem that has no optimum, within its solve's time limit."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from fcnet.basis.basis import Basis
from fcnet.diagnosis.auxiliary import AuxiliarySolver
from fcnet.diagnosis.conflicts import find_conflict
from fcnet.diagnosis.finding import find_causes, find_plain_causes
from fcnet.mip.verdicts import is_feasible
from fcnet.network.network import Network
from fcnet.plugin import parts
from fcnet.plugin.interfaces import LinearStatus
from fcnet.search.bounds import Proof
from fcnet.search.team import Findings, Team
from fcnet.search.worker import Worker, WorkerSearch
from fcnet.transform.reduction import Reduction
from fcnet.transform.routing_reduction import RoutingReduction


def explain(reason: str, leader: Worker) -> None:
    """Give the team the causes of its problem's being ``infeasible`` or ``unbounded``."""
    team, reduction = leader.team, leader.team.job.reduction
    if team.stop_reason == reason:  # Only Ctrl-C and the clock stop the diagnosis.
        team.stop_reason = None
    solver = _solver(leader)
    if isinstance(reduction, Reduction) and isinstance(leader.basis, Basis):
        team.causes = find_causes(reason, reduction, leader.basis, solver)
        return
    team.causes = team.causes or find_plain_causes(reason, reduction.network, solver)
    if reason == "infeasible" and not team.causes:
        conflict = find_conflict(reduction.network, partial(_has_solution, leader))
        team.causes = (conflict,) if conflict else ()


def _has_solution(leader: Worker, network: Network) -> bool | None:
    seconds = leader.search.seconds_left
    if seconds <= 0 or leader.team.stop_reason:
        return None
    problem = RoutingReduction(network).problem
    return is_feasible(problem, seconds, lambda: bool(leader.team.stop_reason))


def rule_out(leader: Worker) -> None:
    """Prove a problem with rules or products infeasible, if it is so even without the rules."""
    team = leader.team
    if team.stop_reason in ("finished", "iterations", "stall"):
        team.stop_reason = None
    team.causes = find_plain_causes("infeasible", team.job.reduction.network, _solver(leader))
    if team.causes:
        team.report(leader.number, Findings(proof=Proof(math.inf, "the linear relaxation")))


def _solver(leader: Worker) -> AuxiliarySolver:
    return AuxiliarySolver(leader.search, partial(_solve_auxiliary, leader.team))


class _AuxiliarySearch(WorkerSearch):
    """A search of another problem, which a solve's iterations, gap and target do not concern."""

    is_done: Callable[[], bool]

    @property
    def stopped(self) -> bool:
        return self.is_done() or bool(self._team.stop_reason) or self.seconds_left <= 0


def _solve_auxiliary(team: Team, basis: Basis, is_done: Callable[[], bool]) -> LinearStatus:
    search = _AuxiliarySearch(team, 0, basis)
    search.is_done = is_done
    # Another solver may return an optimal flow on a basis whose potentials are not optimal.
    search._log.solver = parts.solver_of(None)
    return search.solve_linear(basis, basis.problem.cost)
