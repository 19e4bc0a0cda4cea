"""Take a MIP solver's solution and bound, as far as they can be believed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fcnet.arrays import Floats
from fcnet.mip.scaling import is_well_scaled

if TYPE_CHECKING:
    from fcnet.basis.basis import Basis
    from fcnet.plugin.search import Search
    from fcnet.routing.routing import Routing
    from fcnet.transform.product_flows import ProductFlows


def adopt(basis: Basis, flow: Floats, search: Search) -> None:
    """Move to the best flow on the arcs that `flow` uses, if that is truly no worse.

    A solver's own flows hold only within its tolerances, so only their design is kept.

    Parameters
    ----------
    basis
        A feasible basis. It stays where it is if the design costs more.
    flow
        The flow of an `Answer`.
    search
        Solves the linear problem, and is offered the result.
    """
    problem, before = search.problem, basis.snapshot()
    unused = (flow == 0) & (problem.fixed > 0)
    basis.load(flow)  # If it is refused, the solve below just starts from further away.
    if search.solve_linear(basis, problem.cost, unused) == "infeasible":
        search.solve_linear(basis, problem.ghost_cost(flow))
    if basis.objective > before.objective:
        basis.restore(before)
    search.offer(basis)


def adopt_flows(routing: Routing, flows: ProductFlows, search: Search) -> None:
    """Move a routing to some flows, if they are feasible and no worse, and offer it.

    Parameters
    ----------
    routing
        It need not be feasible.
    flows
        The flows of an `Answer`.
    search
        Is offered the result.
    """
    before = routing.snapshot() if routing.is_feasible else None
    is_feasible = routing.load(flows)
    if before and not (is_feasible and routing.objective <= before.objective):
        routing.restore(before)
    search.offer(routing)


def adopt_bound(bound: float, search: Search) -> None:
    """Report a MIP solver's bound, if it can be believed.

    Parameters
    ----------
    bound
        The bound of an `Answer` for the whole problem. It is dropped unless the problem
        `is_well_scaled`, and if it is above a checked solution, as the solver then went wrong.
    search
        Takes the bound.
    """
    cost = search.upper_bound
    if is_well_scaled(search.problem) and bound <= cost + 1e-7 * abs(cost):
        search.raise_bound(min(bound, cost))
