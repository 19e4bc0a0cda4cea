"""The solution check. It reads the user's data and shares no code with the search."""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints, compact, plain_number, positions, sum_by
from fcnet.network import columns
from fcnet.network.columns import CLOSED, OPEN
from fcnet.network.model_check import model_violations
from fcnet.network.network import Network

TOLERANCE = 1e-9
_RESIDUE = 1e-14  # A shortage this small beside a node's flows is rounding, and pays nothing.
_MOST_REPORTED = 10


@attrs.frozen(kw_only=True)
class Check:
    """What a flow truly costs, and what is wrong with it.

    `variable_cost` includes what nodes pay for each unit that they send.
    `violations` has a line for each broken bound or balance, up to ten of a kind.
    """

    variable_cost: float
    fixed_cost: float
    shortage_cost: float
    violations: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        """Whether every bound and balance holds."""
        return not self.violations

    @property
    def objective(self) -> float:
        """The whole cost."""
        return self.variable_cost + self.fixed_cost + self.shortage_cost


def check(network: Network, flow: ArrayLike) -> Check:
    """Cost a flow, and test it against the network.

    Balances and bounds must hold to a relative 1e-9 of the flows that meet there.
    Any positive flow pays its charge, however small it is.

    Parameters
    ----------
    network
        The problem.
    flow
        One number for each arc.

    Returns
    -------
    Check
        The cost, and each broken bound or balance.

    Raises
    ------
    InputError
        If `flow` is not one number for each arc.
    """
    flow = columns.numbers("flow", flow, network.num_arcs)
    used = np.flatnonzero(flow != 0)
    if not np.isfinite(flow[used]).all():
        faults = _arc_faults(network, used[~np.isfinite(flow[used])], flow, "is not finite")
        return Check(
            variable_cost=math.nan, fixed_cost=math.nan, shortage_cost=math.nan, violations=faults
        )
    ends = np.concatenate([network.tail[used], network.head[used]])
    taken = np.concatenate([network.tail_multiplier[used], -network.gain[used]])
    taken *= np.tile(flow[used], 2)
    net = sum_by(ends, taken, network.num_nodes)
    sent = sum_by(ends, np.maximum(taken, 0), network.num_nodes)
    meeting = np.maximum(sent, sent - net)

    may_lack = np.where(np.isfinite(network.shortage_cost), np.maximum(-network.max_net, 0), 0)
    shortage = np.clip(net - network.max_net, 0, may_lack)
    short = shortage > _RESIDUE * meeting
    charges = (
        network.fixed[used[(flow[used] > 0) & (network.state[used] != OPEN)]],
        network.fixed[positions(compact(network.state) == OPEN, network.num_arcs)],
        network.node_fixed[(sent > 0) | (network.node_state == OPEN)],
    )
    unit_costs = network.cost[used] * flow[used], (network.node_cost * sent)[sent > 0]
    return Check(
        variable_cost=math.fsum(np.concatenate(unit_costs).tolist()),
        fixed_cost=math.fsum(np.concatenate(charges).tolist()),
        shortage_cost=math.fsum(network.shortage_cost[short] * shortage[short]),
        violations=(
            *_broken_bounds(network, flow, used, meeting),
            *_broken_balances(network, net, may_lack, TOLERANCE * meeting),
            *_broken_node_limits(network, sent),
        )
        or model_violations(network, flow),
    )


def _broken_bounds(network: Network, flow: Floats, used: Ints, meeting: Floats) -> tuple[str, ...]:
    forced = positions(compact(network.lower) > 0, network.num_arcs)
    short = forced[flow[forced] < network.lower[forced] * (1 - TOLERANCE)]
    # Other solvers leave specks of negative flow, which have no size of their own to go by.
    specks = used[(flow[used] < 0) & (network.lower[used] == 0)]
    beside = np.minimum(meeting[network.tail[specks]], meeting[network.head[specks]])
    below = np.sort(np.append(short, specks[flow[specks] < -TOLERANCE * beside]))
    above = used[flow[used] * (1 - TOLERANCE) > network.capacity[used]]
    closed = used[(flow[used] > 0) & (network.state[used] == CLOSED)]
    return (
        *_arc_faults(network, below, flow, "is below its lower bound", network.lower),
        *_arc_faults(network, above, flow, "is above its capacity", network.capacity),
        *_arc_faults(network, closed, flow, "is on a closed arc"),
    )


def _broken_balances(network: Network, net: Floats, may_lack: Floats, slack: Floats) -> list[str]:
    low, high = network.min_net, network.max_net + may_lack
    faults = []
    for node in _first(~((net >= low - slack) & (net <= high + slack))):
        least, most = plain_number(low[node]), plain_number(high[node])
        allowed = f"{least}" if least == most else f"between {least} and {most}"
        faults.append(
            f"node {network.names[node]!r}: net outflow is {plain_number(net[node])},"
            f" but must be {allowed}"
        )
    return faults


def _broken_node_limits(network: Network, sent: Floats) -> list[str]:
    limit = np.where(network.node_state == CLOSED, 0, network.node_capacity)
    return [
        f"node {network.names[node]!r}: sends {plain_number(sent[node])},"
        f" but may send at most {plain_number(limit[node])}"
        for node in _first(sent * (1 - TOLERANCE) > limit)
    ]


def _arc_faults(
    network: Network, broken: Ints, flow: Floats, cause: str, bound: Floats | None = None
) -> tuple[str, ...]:
    return tuple(
        f"{network.describe_arc(arc)}: flow {plain_number(flow[arc])} {cause}"
        + ("" if bound is None else f" {plain_number(bound[arc])}")
        for arc in map(int, broken[:_MOST_REPORTED])
    )


def _first(broken: Bools) -> list[int]:
    return [int(index) for index in np.flatnonzero(broken)[:_MOST_REPORTED]]
