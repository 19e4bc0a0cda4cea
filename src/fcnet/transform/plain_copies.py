"""Spell out a network's products and two-way arcs as a plain network, without its other rules."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.network.columns import FREE, OPEN
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.network.products import pair_keys, split_keys


@attrs.frozen(eq=False)
class PlainCopies:
    """A plain network whose arcs each stand for one product and direction on an arc of another.

    Every copy has the whole capacity and charge of its original.

    Attributes
    ----------
    network
        The plain network.
    arc, product, reverse
        What each of its arcs stands for.
    node
        The node that each of its nodes stands for.
    """

    network: Network
    arc: Ints
    product: Ints
    reverse: Bools
    node: Ints

    def to_plan(self, flow: Floats) -> Plan:
        """Return the plan for a flow on the copies. Opposite flows of one product cancel."""
        used = np.flatnonzero(flow)
        keys, place = np.unique(pair_keys(self.arc[used], self.product[used]), return_inverse=True)
        net = sum_by(place, np.where(self.reverse[used], -1, 1) * flow[used], len(keys))
        (arc, product), net = split_keys(keys[net != 0]), net[net != 0]
        return Plan(arc, np.abs(net), product=product, reverse=net < 0)

    def from_plan(self, plan: Plan) -> Floats:
        """Return the flow on the copies, for a plan."""
        keys = pair_keys(self.arc, 2 * self.product + self.reverse)
        wanted, order = pair_keys(plan.arc, 2 * plan.product + plan.reverse), np.argsort(keys)
        is_copied = np.isin(wanted, keys)
        copy = order[np.searchsorted(keys, wanted[is_copied], sorter=order)]
        return sum_by(copy, plan.amount[is_copied], len(keys))


def plain_copies(network: Network, arc: Ints, product: Ints, pairs: Ints) -> PlainCopies:
    """Copy each `arc` for its `product`, and the nodes that those touch or that `pairs` lists.

    `pairs` has the `pair_keys` of nodes and products.
    """
    back = np.flatnonzero(network.two_way[arc])
    reverse = np.arange(len(arc) + len(back)) >= len(arc)
    arc, product = np.append(arc, arc[back]), np.append(product, product[back])
    tail, head = network.tail[arc], network.head[arc]
    ends = np.where(reverse, head, tail), np.where(reverse, tail, head)
    keys = np.concatenate([*(pair_keys(end, product) for end in ends), pairs])
    keys, place = np.unique(keys, return_inverse=True)
    node, node_product = split_keys(keys)

    is_paid = (network.state[arc] == OPEN) | (network.lower[arc] > 0)
    least = np.where(is_paid, np.maximum(network.lower, network.min_if_open)[arc], 0.0)
    cost = network.cost[arc]
    if network.products:
        cost = cost + network.products.arc_cost.get(arc, product)
    plain = Network(
        tail=place[: len(arc)],
        head=place[len(arc) : 2 * len(arc)],
        cost=cost,
        fixed=np.where(reverse & is_paid, 0.0, network.fixed[arc]),
        lower=np.where(network.two_way[arc], 0.0, least),
        state=np.where(reverse & is_paid, FREE, network.state[arc]),
        capacity=network.capacity[arc],
        gain=network.gain[arc],
        tail_multiplier=network.tail_multiplier[arc],
        node_fixed=network.node_fixed[node],
        node_capacity=network.node_capacity[node],
        node_state=network.node_state[node],
        **_node_amounts(network, node, node_product),
    )
    return PlainCopies(plain, arc, product, reverse, node)


def _node_amounts(network: Network, node: Ints, product: Ints) -> dict[str, Any]:
    names = [network.names[each] for each in node.tolist()]
    if (products := network.products) is None:
        fields = "min_net", "max_net", "node_cost", "shortage_cost"
        return {"names": names, **{field: getattr(network, field)[node] for field in fields}}
    if product.any() and product.min() < product.max():
        labels = [repr(products.names[each]) for each in product.tolist()]
        names = [f"{name} ({label})" for name, label in zip(names, labels, strict=True)]
    return {
        "names": names,
        "min_net": products.min_net.get(node, product),
        "max_net": products.max_net.get(node, product),
        "node_cost": network.node_cost[node] + products.node_cost.get(node, product),
        "shortage_cost": products.shortage_cost.get(node, product, network.shortage_cost[node]),
    }


def allowed_arcs(network: Network, product: int) -> Ints:
    """Return the arcs that may carry a product."""
    is_allowed = np.ones(network.num_arcs, dtype=bool)
    if network.products:
        named = network.products.arc_cost
        is_allowed[named.index] = False
        is_allowed[named.index[named.product == product]] = True
    return np.flatnonzero(is_allowed)
