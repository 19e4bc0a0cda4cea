"""What a solution means at each node, on each arc and for each product."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fcnet.arrays import Floats, Ints, sum_by
from fcnet.network.network import Network
from fcnet.network.plan import Plan, as_plan
from fcnet.network.usage import Usage

_RESIDUE = 1e-14  # As in the check: this little beside a node's flows is rounding.


class CostParts(NamedTuple):
    """The parts of an objective. `loads` are the charges of the arcs with a `fixed_per`."""

    transport: float
    handling: float
    sites: float
    lanes: float
    loads: float
    groups: float
    shortage: float


class ProductTotals(NamedTuple):
    """For each product, its amounts, and the costs that it does not share with the others."""

    demand: Floats
    delivered: Floats
    unmet: Floats
    carried: Floats
    variable_cost: Floats
    shortage_cost: Floats


class CostBreakdown:
    """The accounts of a feasible solution, which is a plan or one flow for each arc.

    Attributes
    ----------
    plan, usage
        The solution, and its sums.
    flow
        What each arc carries in all. It is negative if more of it runs against the arc.
    open_arcs
        The arcs that carry flow, that are opened idle, or that pay for being held open.
    open_sites
        The sites that are open, idle or not.
    sent, received
        All that arcs take out of each node, and bring to it.
    supply, demand
        The most that each node may send, and what it asks for, over all products.
    unused, unmet
        What is left of those. Unlimited supply has no `unused`.
    """

    def __init__(self, network: Network, solution: Plan | Floats) -> None:
        self.network, self.plan = network, as_plan(network, solution)
        self.usage = usage = Usage(network, self.plan)
        self.flow = self.plan.flow(network)
        arcs = usage.open_arcs
        counts = (usage.carried[arcs] > 0) | (network.fixed[arcs] > 0)
        self.open_arcs: Ints = np.union1d(
            arcs[counts | np.isin(arcs, self.plan.idle_arcs)], self.plan.arc[self.plan.amount < 0]
        )
        self.open_sites: Ints = np.flatnonzero(usage.is_open_node & network.is_site)

        rows = usage.balances
        supply, demand = np.maximum(rows.max_net, 0), np.maximum(-rows.max_net, 0)
        unused = supply - np.maximum(rows.net, 0)
        unused = np.where(np.isfinite(unused) & (unused > _RESIDUE * rows.meeting), unused, 0.0)
        self.sent, self.received = usage.sent, self._received()
        self.supply, self.demand = self._by_node(supply), self._by_node(demand)
        self.unused, self.unmet = self._by_node(unused), self._by_node(rows.unmet)

    @property
    def may_lack(self) -> bool:
        """Whether the network gives a price for unmet demand anywhere."""
        return bool(np.isfinite(self.usage.balances.shortage_cost).any())

    def ends(self, arcs: Ints) -> tuple[Ints, Ints]:
        """Return the nodes from which and to which most of the flow of each of `arcs` runs."""
        tail, head = self.network.tail[arcs], self.network.head[arcs]
        is_against = (self.flow[arcs] < 0) & self.network.two_way[arcs]
        return np.where(is_against, head, tail), np.where(is_against, tail, head)

    def loads(self, arcs: Ints) -> Floats:
        """Return how many times each of `arcs` pays its charge."""
        times = np.zeros(self.network.num_arcs)
        times[self.usage.open_arcs] = self.usage.loads
        return times[arcs]

    def arc_costs(self, arcs: Ints) -> tuple[Floats, Floats]:
        """Return the variable cost and the charges that each of `arcs` pays."""
        network, plan = self.network, self.plan
        variable = sum_by(plan.arc, self.usage.unit_costs() * plan.amount, network.num_arcs)
        return variable[arcs], network.fixed[arcs] * self.loads(arcs)

    def node_costs(self) -> tuple[Floats, Floats]:
        """Return the charge that each node pays, and the price of its unmet demand."""
        charges = np.where(self.usage.is_open_node, self.network.node_fixed, 0.0)
        return charges, self._by_node(self._shortage_costs())

    def handling_costs(self) -> Floats:
        """Return what each node pays for the units that it sends."""
        return self._by_node(self.usage.sending_costs())

    def sending_limits(self) -> Floats:
        """Return the most that each node can send: its capacity, or its supply if none arrives."""
        network = self.network
        is_fed = np.zeros(network.num_nodes, dtype=bool)
        is_fed[network.head[network.gain > 0]] = True
        is_fed[network.tail[network.two_way | (network.tail_multiplier < 0)]] = True
        is_source = ~is_fed & (self.supply > 0)
        return np.minimum(network.node_capacity, np.where(is_source, self.supply, np.inf))

    def parts(self) -> CostParts:
        """Split the objective."""
        network, arcs = self.network, self.open_arcs
        variable, charges = self.arc_costs(arcs)
        site_charges, shortage_costs = self.node_costs()
        is_by_load = np.isfinite(network.fixed_per[arcs])
        terms = (
            variable,
            self.handling_costs(),
            site_charges,
            charges[~is_by_load],
            charges[is_by_load],
            network.groups.fixed[self.usage.group_totals[1] > 0],
            shortage_costs,
        )
        return CostParts(*(math.fsum(each[each != 0].tolist()) for each in terms))

    def products(self) -> ProductTotals:
        """Add up each product. Charges are for all products together, so none has a share."""
        usage, plan, count = self.usage, self.plan, self.network.num_products
        rows = usage.balances
        demand = np.maximum(-rows.max_net, 0)
        return ProductTotals(
            demand=sum_by(rows.product, demand, count),
            delivered=sum_by(rows.product, np.maximum(-rows.net, 0) * (rows.min_net < 0), count),
            unmet=sum_by(rows.product, rows.unmet, count),
            carried=sum_by(plan.product, plan.amount, count),
            variable_cost=sum_by(plan.product, usage.unit_costs() * plan.amount, count)
            + sum_by(rows.product, usage.sending_costs(), count),
            shortage_cost=sum_by(rows.product, self._shortage_costs(), count),
        )

    def _received(self) -> Floats:
        network, plan, usage = self.network, self.plan, self.usage
        brought = (
            (usage.destination, network.gain[plan.arc]),
            (usage.origin, -network.tail_multiplier[plan.arc]),
        )
        at_head, at_tail = (
            sum_by(ends, np.maximum(share * plan.amount, 0), network.num_nodes)
            for ends, share in brought
        )
        return at_head + at_tail

    def _shortage_costs(self) -> Floats:
        rows = self.usage.balances
        return np.where(rows.unmet > 0, rows.shortage_cost, 0.0) * rows.unmet

    def _by_node(self, values: Floats) -> Floats:
        return sum_by(self.usage.balances.node, values, self.network.num_nodes)
