"""Fit flows to a network by names, since its lanes and sites may have come or gone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import attrs
import numpy as np

from fcnet.arrays import Ints
from fcnet.network.columns import CLOSED
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.network.products import pair_keys
from fcnet.network.usage import Usage
from fcnet.study.node_sets import folded


class NamedFlow(NamedTuple):
    """A flow by names. `arc` is its number in the network that it comes from, if known."""

    origin: str
    destination: str
    amount: float
    product: str | None = None
    arc: int | None = None


class Matching:
    """Collects a plan for a network. The flows for which it has no lane are `dropped`."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.dropped: list[NamedFlow] = []
        self._amounts: defaultdict[tuple[int, int, bool], float] = defaultdict(float)
        self._nodes = _Numbers(network.names)
        self._products = _Numbers(network.products.names) if network.products else None
        pairs = pair_keys(network.tail, network.head)
        self._order = np.argsort(pairs, kind="stable")
        self._pairs = pairs[self._order]

    def add(self, flow: NamedFlow) -> None:
        """Take a flow. Several for one lane and product add up."""
        product = self._products.find(flow.product) if self._products else 0
        if product is None or (lane := self.lane(flow)) is None:
            self.dropped += [flow] * (flow.amount != 0)
        else:
            self._amounts[lane[0], product, lane[1]] += flow.amount

    def lane(self, flow: NamedFlow) -> tuple[int, bool] | None:
        """Return a flow's arc, and whether it runs against it."""
        network = self.network
        tail, head = self._nodes.find(flow.origin), self._nodes.find(flow.destination)
        if tail is None or head is None:
            return None
        against = self._between(head, tail)
        arcs = np.append(self._between(tail, head), against[network.two_way[against]])
        if not len(arcs):
            return None
        arc = (
            flow.arc if flow.arc is not None and flow.arc in arcs else self._best(arcs, flow.amount)
        )
        return arc, bool(network.tail[arc] != tail)

    def plan(self, open_sites: Iterable[str] = (), idle_arcs: Iterable[int] = ()) -> Plan:
        """Return the plan, in which those of `open_sites` that send nothing are idle."""
        rows = np.array(list(self._amounts), dtype=np.int64).reshape(-1, 3)
        amounts = list(self._amounts.values())
        plan = Plan(rows[:, 0], amounts, product=rows[:, 1], reverse=rows[:, 2])
        sent = Usage(self.network, plan).sent
        sites = (self._nodes.find(name) for name in open_sites)
        idle = [site for site in sites if site is not None and not sent[site]]
        return attrs.evolve(plan, idle_sites=idle, idle_arcs=list(idle_arcs))

    def _between(self, tail: int, head: int) -> Ints:
        pair = int(pair_keys(tail, head))
        first, end = np.searchsorted(self._pairs, [pair, pair + 1])
        return self._order[first:end]

    def _best(self, arcs: Ints, amount: float) -> int:
        """Among parallel lanes, take the cheapest that can carry an amount."""
        network = self.network
        misfits = (network.state[arcs] == CLOSED) | (network.capacity[arcs] < amount)
        misfits |= network.min_if_open[arcs] > amount
        loads = np.maximum(np.ceil(amount / network.fixed_per[arcs]), 1)
        cost = network.cost[arcs] * amount + network.fixed[arcs] * loads
        return int(arcs[np.lexsort((cost, misfits))[0]])


class _Numbers:
    """Numbers by name. People who type a plan may differ in case and spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = {name: number for number, name in enumerate(names)}
        self._folded: dict[str, int | None] = {}
        for name, number in self._exact.items():
            self._folded[folded(name)] = None if folded(name) in self._folded else number

    def find(self, name: str | None) -> int | None:
        if name is None:
            return None
        return self._exact[name] if name in self._exact else self._folded.get(folded(name))


def named_flows(network: Network, plan: Plan) -> list[NamedFlow]:
    """Return the rows of a plan by names."""
    names, products = network.names, network.products.names if network.products else (None,)
    usage = Usage(network, plan)
    columns = usage.origin, usage.destination, plan.amount, plan.product, plan.arc
    return [
        NamedFlow(names[origin], names[destination], amount, products[product], arc)
        for origin, destination, amount, product, arc in zip(
            *(column.tolist() for column in columns), strict=True
        )
    ]


def carried_over(source: Network, plan: Plan, network: Network) -> Plan:
    """Return what a network can hold of a plan for another."""
    if _are_numbered_alike(source, network):
        return plan
    matching, names = Matching(network), source.names
    for flow in named_flows(source, plan):
        matching.add(flow)
    idle = (
        matching.lane(NamedFlow(names[source.tail[arc]], names[source.head[arc]], 0.0, arc=arc))
        for arc in plan.idle_arcs.tolist()
    )
    return matching.plan((names[node] for node in plan.idle_sites), (e[0] for e in idle if e))


def without_closed(network: Network, plan: Plan) -> Plan:
    """Return a plan that no longer keeps open, without flow, what the network closes."""
    arcs = plan.idle_arcs[network.state[plan.idle_arcs] != CLOSED]
    sites = plan.idle_sites[network.node_state[plan.idle_sites] != CLOSED]
    if len(arcs) + len(sites) == len(plan.idle_arcs) + len(plan.idle_sites):
        return plan
    return attrs.evolve(plan, idle_arcs=arcs, idle_sites=sites)


def _are_numbered_alike(first: Network, second: Network) -> bool:
    products = [each.products.names if each.products else () for each in (first, second)]
    return (
        (first.names, products[0]) == (second.names, products[1])
        and np.array_equal(first.tail, second.tail)
        and np.array_equal(first.head, second.head)
    )
