"""What a plan uses of a network: the sums on which its costs and its rules rest."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, compact, positions, sum_by
from fcnet.network.columns import OPEN
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.network.products import pair_keys, split_keys

TOLERANCE = 1e-9
_RESIDUE = 1e-14  # A shortage this small beside a node's flows is rounding, and pays nothing.


class Balances(NamedTuple):
    """A row for each node, or with products for each pair that has an amount or a flow."""

    node: Ints
    product: Ints
    sent: Floats
    net: Floats
    min_net: Floats
    max_net: Floats
    shortage_cost: Floats

    @property
    def meeting(self) -> Floats:
        """The greater of what leaves and what arrives."""
        return np.maximum(self.sent, self.sent - self.net)

    @property
    def may_lack(self) -> Floats:
        """How much of the demand may go unmet."""
        return np.where(np.isfinite(self.shortage_cost), np.maximum(-self.max_net, 0), 0)

    @property
    def unmet(self) -> Floats:
        """How much of it does."""
        shortage = np.clip(self.net - self.max_net, 0, self.may_lack)
        return np.where(shortage > _RESIDUE * self.meeting, shortage, 0.0)


class Usage:
    """The sums of a plan whose amounts are finite.

    Attributes
    ----------
    origin, destination
        For each row of the plan, the nodes between which it runs.
    carried, sent
        What each arc carries and each node sends, over all products and both ways.
    balances
        What each node sends and keeps of each product.
    open_arcs, is_open_node
        What has flow, is held open by its state, or is opened idle.
    """

    def __init__(self, network: Network, plan: Plan) -> None:
        self.network, self.plan = network, plan
        tail, head = network.tail[plan.arc], network.head[plan.arc]
        self.origin = np.where(plan.reverse, head, tail)
        self.destination = np.where(plan.reverse, tail, head)
        self.carried = sum_by(plan.arc, plan.amount, network.num_arcs)
        self.balances = self._balances()
        self.sent = sum_by(self.balances.node, self.balances.sent, network.num_nodes)
        held_open = positions(compact(network.state) == OPEN, network.num_arcs)
        self.open_arcs: Ints = np.unique(
            np.concatenate([plan.arc[plan.amount > 0], held_open, plan.idle_arcs])
        )
        self.is_open_node: Bools = (self.sent > 0) | (network.node_state == OPEN)
        self.is_open_node[plan.idle_sites] = True

    @cached_property
    def loads(self) -> Floats:
        """How many times each of `open_arcs` pays its charge."""
        started = self.carried[self.open_arcs] / self.network.fixed_per[self.open_arcs]
        return np.maximum(np.ceil(started * (1 - TOLERANCE)), 1)

    def unit_costs(self) -> Floats:
        """Return the price of a unit on each row of the plan, without the nodes' prices."""
        network, plan = self.network, self.plan
        cost = network.cost[plan.arc]
        if network.products:
            cost = cost + network.products.arc_cost.get(plan.arc, plan.product)
        return cost

    def sending_costs(self) -> Floats:
        """Return what each row of `balances` pays for the units that it sends."""
        network, rows = self.network, self.balances
        cost = network.node_cost[rows.node]
        if network.products:
            cost = cost + network.products.node_cost.get(rows.node, rows.product)
        return cost * rows.sent

    def members(self, member: Ints, is_node: Bools) -> tuple[Floats, Bools, Floats]:
        """Return what each of some arcs and nodes moves, whether it is open, and its charges."""
        network, arcs = self.network, self.network.num_arcs
        times: Floats = np.append(np.zeros(arcs), self.is_open_node)
        times[self.open_arcs] = self.loads
        place = member + arcs * is_node
        charge = np.concatenate([network.fixed, network.node_fixed])[place] * times[place]
        return np.concatenate([self.carried, self.sent])[place], times[place] > 0, charge

    @cached_property
    def group_totals(self) -> tuple[Floats, Floats, Floats]:
        """For each group: what its members move, how many are open, and their charges."""
        groups = self.network.groups
        if not groups:
            return np.zeros(0), np.zeros(0), np.zeros(0)
        moved, is_open, charges = self.members(groups.member, groups.is_node)
        return (
            sum_by(groups.group, moved, len(groups)),
            sum_by(groups.group, is_open.astype(float), len(groups)),
            sum_by(groups.group, charges, len(groups)),
        )

    def limit_terms(self) -> Floats:
        """Return the value of each term of the network's limits."""
        limits = self.network.limits
        moved, is_open, _ = self.members(limits.member, limits.is_node)
        return limits.weight * np.where(limits.on_open, is_open, moved)

    def _balances(self) -> Balances:
        network, plan, products = self.network, self.plan, self.network.products
        ends = np.concatenate([self.origin, self.destination])
        taken = np.concatenate([network.tail_multiplier[plan.arc], -network.gain[plan.arc]])
        taken *= np.tile(plan.amount, 2)
        if products is None:
            node: Ints = np.arange(network.num_nodes)
            product = np.zeros_like(node)
            low, high, price = network.min_net, network.max_net, network.shortage_cost
        else:
            moved = pair_keys(ends, np.tile(plan.product, 2))
            keys = np.concatenate([moved, products.min_net.keys, products.max_net.keys])
            keys, place = np.unique(keys, return_inverse=True)
            ends, (node, product) = place[: len(moved)], split_keys(keys)
            low, high = products.min_net.get(node, product), products.max_net.get(node, product)
            price = products.shortage_cost.get(node, product, network.shortage_cost[node])
        sent, net = (sum_by(ends, each, len(node)) for each in (np.maximum(taken, 0), taken))
        return Balances(node, product, sent, net, low, high, price)
