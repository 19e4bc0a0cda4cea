"""Choose between the two states of a search, and map their solutions to the user's plans."""

from __future__ import annotations

from fcnet.basis.basis import Basis, Snapshot
from fcnet.network.network import Network
from fcnet.network.plan import Plan, as_plan
from fcnet.plugin.state import State, SupportedState
from fcnet.routing.routing import Routing
from fcnet.routing.snapshot import RoutingSnapshot
from fcnet.transform.problem import Problem
from fcnet.transform.reduction import Reduction
from fcnet.transform.routing_problem import RoutingProblem
from fcnet.transform.routing_reduction import RoutingReduction
from fcnet.transform.simplification import SimplifiedReduction, simplify

AnyReduction = Reduction | SimplifiedReduction | RoutingReduction


def reduce(network: Network) -> AnyReduction:
    """Return the reduction to the simplest problem that says the same as a network."""
    if not network.rules_in_use:
        return Reduction(network)
    return simplify(network) or RoutingReduction(network)


def new_state(problem: Problem) -> State:
    """Return a `Basis` or a `Routing`, as suits a problem."""
    return Routing(problem) if isinstance(problem, RoutingProblem) else Basis(problem)


def plan_of(reduction: AnyReduction, solution: Snapshot) -> Plan:
    """Return the user's plan for a solution of the problem."""
    if isinstance(reduction, Reduction):
        return as_plan(reduction.network, reduction.to_network(solution.flow))
    if isinstance(reduction, SimplifiedReduction):
        return reduction.to_plan(solution.flow)
    assert isinstance(solution, RoutingSnapshot)
    return reduction.to_plan(solution.flows)


def load_plan(reduction: AnyReduction, state: SupportedState, plan: Plan) -> bool:
    """Move a state to a feasible plan of the user's, and say whether that succeeded."""
    if isinstance(reduction, Reduction):
        return bool(state.load(reduction.to_problem(plan.flow(reduction.network))))
    return bool(state.load(reduction.from_plan(plan)))
