"""The solution check. It reads the user's data and shares no code with the search."""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats, Ints, compact, plain_number, positions
from fcnet.network.check_rules import MOST_REPORTED, broken_rules, first
from fcnet.network.columns import CLOSED
from fcnet.network.model_check import model_violations
from fcnet.network.network import Network
from fcnet.network.plan import Plan, as_plan
from fcnet.network.usage import TOLERANCE, Usage


@attrs.frozen(kw_only=True)
class Check:
    """What a solution truly costs, and what is wrong with it.

    `variable_cost` includes what nodes pay for each unit that they send, and `fixed_cost`
    the charges of loads and groups. `violations` has a line for each broken bound, balance
    or rule, up to ten of a kind.
    """

    variable_cost: float
    fixed_cost: float
    shortage_cost: float
    violations: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        """Whether every bound, balance and rule holds."""
        return not self.violations

    @property
    def objective(self) -> float:
        """The whole cost."""
        return self.variable_cost + self.fixed_cost + self.shortage_cost


def check(network: Network, flow: Plan | ArrayLike) -> Check:
    """Cost a solution, and test it against the network.

    Balances, bounds and rules must hold to a relative 1e-9 of the flows that meet there.
    Any positive flow pays its charge, however small it is.

    Parameters
    ----------
    network
        The problem.
    flow
        A `Plan`, or one number for each arc, which is negative against a two-way arc.
        Only a plan can tell products apart, or open something without flow.

    Returns
    -------
    Check
        The cost, and each broken bound, balance or rule.

    Raises
    ------
    InputError
        If `flow` does not fit the network.
    """
    plan = as_plan(network, flow)
    if not (is_finite := np.isfinite(plan.amount)).all():
        faults = _arc_faults(network, plan.arc[~is_finite], plan.flow(network), "is not finite")
        return Check(
            variable_cost=math.nan, fixed_cost=math.nan, shortage_cost=math.nan, violations=faults
        )
    usage = Usage(network, plan)
    charges = (
        network.fixed[usage.open_arcs] * usage.loads,
        network.node_fixed[usage.is_open_node],
        network.groups.fixed[usage.group_totals[1] > 0],
    )
    unit_costs = usage.unit_costs() * plan.amount, usage.sending_costs()[usage.balances.sent > 0]
    unmet = usage.balances.unmet
    return Check(
        variable_cost=math.fsum(np.concatenate(unit_costs).tolist()),
        fixed_cost=math.fsum(np.concatenate(charges).tolist()),
        shortage_cost=math.fsum(usage.balances.shortage_cost[unmet > 0] * unmet[unmet > 0]),
        violations=(
            *_broken_bounds(usage),
            *_broken_balances(usage),
            *_broken_node_limits(network, usage.sent),
            *broken_rules(usage),
        )
        or model_violations(network, plan),
    )


def _broken_bounds(usage: Usage) -> tuple[str, ...]:
    network, plan, carried = usage.network, usage.plan, usage.carried
    forced = positions(compact(network.lower) > 0, network.num_arcs)
    short = forced[carried[forced] < network.lower[forced] * (1 - TOLERANCE)]
    used = np.unique(plan.arc[plan.amount > 0])
    above = used[carried[used] * (1 - TOLERANCE) > network.capacity[used]]
    closed = used[network.state[used] == CLOSED]
    negative = _negative_rows(usage)
    if len(negative):  # The total over the products would hide the row that is at fault.
        carried = carried.copy()
        carried[plan.arc[negative]] = plan.amount[negative]
    below = np.union1d(short, plan.arc[negative])
    return (
        *_arc_faults(network, below, carried, "is below its lower bound", network.lower),
        *_arc_faults(network, above, usage.carried, "is above its capacity", network.capacity),
        *_arc_faults(network, closed, usage.carried, "is on a closed arc"),
    )


def _negative_rows(usage: Usage) -> Ints:
    """Pass the specks of negative flow that other solvers leave, which have no size to go by."""
    amount = usage.plan.amount
    if not len(rows := np.flatnonzero(amount < 0)):
        return rows
    meeting = np.zeros(usage.network.num_nodes)
    np.maximum.at(meeting, usage.balances.node, usage.balances.meeting)
    beside = np.minimum(meeting[usage.origin[rows]], meeting[usage.destination[rows]])
    return rows[amount[rows] < -TOLERANCE * beside]


def _broken_balances(usage: Usage) -> list[str]:
    network, rows = usage.network, usage.balances
    low, high, slack = rows.min_net, rows.max_net + rows.may_lack, TOLERANCE * rows.meeting
    faults = []
    for row in first(~((rows.net >= low - slack) & (rows.net <= high + slack))):
        least, most = plain_number(low[row]), plain_number(high[row])
        allowed = f"{least}" if least == most else f"between {least} and {most}"
        product = f" of {network.products.names[rows.product[row]]!r}" if network.products else ""
        faults.append(
            f"node {network.names[rows.node[row]]!r}: net outflow{product} is"
            f" {plain_number(rows.net[row])}, but must be {allowed}"
        )
    return faults


def _broken_node_limits(network: Network, sent: Floats) -> list[str]:
    limit = np.where(network.node_state == CLOSED, 0, network.node_capacity)
    return [
        f"node {network.names[node]!r}: sends {plain_number(sent[node])},"
        f" but may send at most {plain_number(limit[node])}"
        for node in first(sent * (1 - TOLERANCE) > limit)
    ]


def _arc_faults(
    network: Network, broken: Ints, flow: Floats, cause: str, bound: Floats | None = None
) -> tuple[str, ...]:
    return tuple(
        f"{network.describe_arc(arc)}: flow {plain_number(flow[arc])} {cause}"
        + ("" if bound is None else f" {plain_number(bound[arc])}")
        for arc in map(int, broken[:MOST_REPORTED])
    )
