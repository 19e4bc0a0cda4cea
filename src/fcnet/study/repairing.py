"""Turn a plan that no longer fits a network into one that does."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats
from fcnet.errors import InputError
from fcnet.network.check import check
from fcnet.network.columns import CLOSED
from fcnet.network.network import Network
from fcnet.network.plan import Plan, as_plan
from fcnet.network.usage import Usage
from fcnet.result.result import Result
from fcnet.search.stop import Progress, StopRule
from fcnet.solving import solve
from fcnet.study.matching import carried_over, without_closed

_ITERATIONS = 50


class _FirstSolution(StopRule):
    def reason(self, progress: Progress) -> str | None:
        return "target" if progress.objective < np.inf else None


def repair(
    network: Network, plan: Result | Plan | ArrayLike, *, time_limit: float | None = None
) -> Plan | None:
    """Return a feasible plan that keeps as much as it can of another's design.

    A plan that is feasible is returned as it is. Otherwise the flows are worked out again,
    with the sites and lanes that the plan opens as if they were already paid for, and with a
    high price on any other site.

    Parameters
    ----------
    network
        The network that the plan has to fit.
    plan
        A plan or a flow for this network, or a result for any network. A result's flows are
        matched by the names of their ends and products, and those without a match are dropped.
    time_limit
        The most seconds to spend. Without it the effort is bounded, and the answer repeatable.

    Returns
    -------
    Plan or None
        A `start` for `fcnet.solve`, or None if no feasible plan was found.

    Raises
    ------
    InputError
        If the result holds no solution, or the plan has arcs that the network has not.
    """
    if isinstance(plan, Result):
        if plan.plan is None:
            raise InputError("the result holds no solution")
        plan = carried_over(plan.network, plan.plan, network)
    given = without_closed(network, as_plan(network, plan))
    if check(network, given).feasible:
        return given
    found = solve(
        _favouring(network, given),
        "auto" if network.rules_in_use else "linear",
        time_limit=time_limit,
        iterations=_ITERATIONS if time_limit is None else None,
        stop=_FirstSolution() if network.rules_in_use else None,
    ).plan
    return found if found is not None and check(network, found).feasible else None


def _favouring(network: Network, plan: Plan) -> Network:
    """Return a network with the same solutions, whose unit costs lead to the plan's design."""
    is_sound = np.isfinite(plan.amount) & (plan.amount > 0)
    amounts = np.where(is_sound, plan.amount, 0.0)
    usage = Usage(network, attrs.evolve(plan, amount=amounts))
    usual = float(np.median(amounts[is_sound])) if is_sound.any() else 1.0

    demand = -network.max_net[network.head]
    likely_flow = np.minimum(np.where(demand > 0, demand, usual), network.capacity)
    surcharge = _spread(network.fixed, np.minimum(likely_flow, network.fixed_per))
    surcharge[usage.open_arcs] = 0.0
    cost = network.cost + surcharge

    # Even the dearest way through the open sites must be cheaper than opening another.
    prices = [cost, network.node_cost, network.products.arc_cost.value if network.products else 0]
    dearest = sum(float(np.abs(each).max(initial=0.0)) for each in map(np.atleast_1d, prices))
    is_new = network.is_site & ~usage.is_open_node & (network.node_state != CLOSED)
    supply = np.where(network.max_net > 0, network.max_net, np.inf)
    room = np.minimum(np.minimum(network.node_capacity, supply), max(amounts.sum(), usual))
    # The charges count in full here, so that the new sites fill up one after another.
    rank = _spread(network.node_fixed, room)
    penalty = np.where(is_new, 2 * dearest * (1 + rank / (rank.max(initial=0.0) or 1.0)) + rank, 0)
    return attrs.evolve(network, cost=cost, node_cost=network.node_cost + penalty, model=None)


def _spread(charges: Floats, amounts: Floats) -> Floats:
    """Return charges as prices for each unit."""
    return np.asarray(np.divide(charges, amounts, out=np.zeros(len(charges)), where=amounts > 1e-9))
