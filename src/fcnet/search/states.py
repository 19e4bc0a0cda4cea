"""Choose between the two states of a search, and map their solutions to the user's plans."""

from __future__ import annotations

from typing import Any

from fcnet.basis.basis import Basis, Snapshot
from fcnet.network.network import Network
from fcnet.network.plan import Plan, as_plan
from fcnet.routing.routing import Routing
from fcnet.routing.snapshot import RoutingSnapshot
from fcnet.transform.problem import Problem
from fcnet.transform.reduction import Reduction
from fcnet.transform.routing_problem import RoutingProblem
from fcnet.transform.routing_reduction import RoutingReduction

AnyReduction = Reduction | RoutingReduction


def reduce(network: Network) -> AnyReduction:
    """Return the reduction that suits a network."""
    return RoutingReduction(network) if network.rules_in_use else Reduction(network)


def new_state(problem: Problem) -> Any:
    """Return a `Basis` or a `Routing`, as suits a problem."""
    return Routing(problem) if isinstance(problem, RoutingProblem) else Basis(problem)


def plan_of(reduction: AnyReduction, solution: Snapshot) -> Plan:
    """Return the user's plan for a solution of the problem."""
    if isinstance(reduction, Reduction):
        return as_plan(reduction.network, reduction.to_network(solution.flow))
    assert isinstance(solution, RoutingSnapshot)
    return reduction.to_plan(solution.flows)


def load_plan(reduction: AnyReduction, state: Any, plan: Plan) -> bool:
    """Move a state to a feasible plan of the user's, and say whether that succeeded."""
    if isinstance(reduction, Reduction):
        return bool(state.load(reduction.to_problem(plan.flow(reduction.network))))
    return bool(state.load(reduction.from_plan(plan)))
