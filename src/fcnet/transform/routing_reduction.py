"""Rewrite a network with rules or products as a `RoutingProblem`, and carry plans between them."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints, read_only, sum_by
from fcnet.network.columns import CLOSED, OPEN
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.network.products import ByProduct, pair_keys, split_keys
from fcnet.network.usage import Usage
from fcnet.transform.group_rows import RowOrigins, shared_charges, side_rows
from fcnet.transform.product_flows import ProductFlows
from fcnet.transform.routing_problem import RoutingProblem
from fcnet.transform.side_rules import Term
from fcnet.transform.units import Units

# What an arc has in each column for which its run says nothing.
_BLANKS: dict[str, Any] = {
    "tail": np.int32(0),
    "head": np.int32(0),
    "cost": 0.0,
    "fixed": 0.0,
    "capacity": np.inf,
    "gain": 1.0,
    "tail_multiplier": 1.0,
    "minimum": 0.0,
    "load_size": np.inf,
    "is_forced": False,
    "is_whole": False,
    "sole_inflow": np.int32(-1),
}
_Run = dict[str, Any]


class RoutingReduction:
    """A network, the `RoutingProblem` that stands for it, and the way there and back.

    The arcs come in runs: the user's, the reverses of the two-way ones, one through each split
    node, and then those that trade one product at one node with the outside: what the node may
    give, what it may take, and what it may lack. Nodes are split as in a `Reduction`.

    Attributes
    ----------
    site_arc
        For each of the user's nodes, the arc that carries all that it sends, or -1.
    row_origins
        Which of the user's rules each of the problem's rows stands for.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self._two_way = np.flatnonzero(network.two_way)
        self._keys, low, high, price = _ranges(network)
        node, product = split_keys(self._keys)
        self._base = np.clip(0.0, low, high)
        gated = _needs_site_arc(network)
        source = gated & _is_source(network, node[(low == 0) & (high > 0)])
        self._split = np.flatnonzero(gated & ~source)
        self._givers = np.flatnonzero(high > self._base)
        self._takers = np.flatnonzero(low < self._base)
        self._short = np.flatnonzero(np.isfinite(price) & (high < 0))

        givers, takers, short = self._givers, self._takers, self._short
        outside = network.num_nodes + len(self._split)
        halves = np.arange(network.num_nodes, outside)
        giving = self._site_columns(node[givers], source[node[givers]], (high - self._base)[givers])
        runs = [
            *self._own_arcs(halves),
            {**self._site_columns(self._split, True, np.inf), "tail": self._split, "head": halves},
            {**giving, "tail": outside, "head": node[givers]},
            {"tail": node[takers], "head": outside, "capacity": (self._base - low)[takers]},
            {"tail": outside, "head": node[short], "capacity": -high[short], "cost": price[short]},
        ]
        lengths = [network.num_arcs, *map(len, (self._two_way, halves, givers, takers, short))]
        self._starts = np.cumsum([0, *lengths])
        self.site_arc: Ints = np.full(network.num_nodes, -1)
        self.site_arc[self._split] = self._run(2)
        self.site_arc[node[givers][source[node[givers]]]] = self._run(3)[source[node[givers]]]
        self.row_origins: RowOrigins
        rows, self.row_origins = side_rows(network, self.site_arc)

        columns = {
            field: _joined([run.get(field, blank) for run in runs], lengths, blank)
            for field, blank in _BLANKS.items()
        }
        holder = np.arange(self._starts[-1], dtype=np.int32)
        holder[self._run(1)] = self._two_way
        has_balance = self._base != 0
        amounts = self._base, *(columns[each] for each in ("capacity", "minimum", "load_size"))
        is_network = network.num_products == 1 and not len(self._two_way) and network.is_pure
        self.problem = RoutingProblem(
            **columns,
            holder=read_only(holder),
            supply=read_only(sum_by(node, self._base, outside)),
            balances=ByProduct(node[has_balance], product[has_balance], self._base[has_balance]),
            product_costs=self._product_costs(product[np.concatenate([givers, takers, short])]),
            num_products=network.num_products,
            rows=rows,
            shared_charges=shared_charges(network, self.site_arc),
            offset=0.0,
            is_pure=network.is_pure,
            is_integral=is_network and not (rows.term == Term.LOAD).any() and _are_whole(amounts),
        )

    def __reduce__(self) -> tuple[type[RoutingReduction], tuple[Network]]:
        """Send only the network to another process, as the rest follows from it."""
        return RoutingReduction, (self.network,)

    @cached_property
    def has_whole_objective(self) -> bool:
        """Whether the optimum is a whole number, so that a bound may be rounded up."""
        problem = self.problem
        prices = problem.least_cost, problem.fixed, problem.shared_charges.fixed
        return problem.is_integral and _are_whole(prices)

    def to_plan(self, flows: ProductFlows) -> Plan:
        """Return the user's plan for a solution of the problem."""
        problem, arcs = self.problem, self.network.num_arcs
        own = np.flatnonzero(flows.arc < self._starts[2])
        own = own[np.argsort(problem.holder[flows.arc[own]], kind="stable")]
        has_load = np.isin(flows.idle, problem.holder[flows.arc])
        idle = flows.idle[~has_load & ~problem.is_forced[flows.idle]]
        return Plan(
            problem.holder[flows.arc[own]],
            flows.amount[own],
            product=flows.product[own],
            reverse=flows.arc[own] >= arcs,
            idle_arcs=idle[idle < arcs],
            idle_sites=np.flatnonzero(np.isin(self.site_arc, idle)),
        )

    def from_plan(self, plan: Plan) -> ProductFlows:
        """Return the problem's solution for a feasible plan of the user's."""
        rows = Usage(self.network, plan).balances
        net = ByProduct(rows.node, rows.product, rows.net)
        node, product = split_keys(self._keys)
        surplus = net.get(node, product) - self._base
        surplus[np.abs(surplus) <= 1e-12 * np.abs(self._base)] = 0.0
        reverse = self._starts[1] + np.searchsorted(self._two_way, plan.arc)
        through = np.isin(rows.node, self._split)
        parts = [
            (np.where(plan.reverse, reverse, plan.arc), plan.product, plan.amount),
            (self.site_arc[rows.node[through]], rows.product[through], rows.sent[through]),
            (self._run(3), product[self._givers], surplus[self._givers]),
            (self._run(4), product[self._takers], -surplus[self._takers]),
            (self._run(5), product[self._short], surplus[self._short]),
        ]
        idle = np.concatenate([plan.idle_arcs, self.site_arc[plan.idle_sites]])
        arcs, products, amounts = map(np.concatenate, zip(*parts, strict=True))
        return ProductFlows(arcs, products, amounts, idle[idle >= 0])

    def _run(self, number: int) -> Ints:
        return np.arange(self._starts[number], self._starts[number + 1])

    def _own_arcs(self, halves: Ints) -> list[_Run]:
        network, back = self.network, self._two_way
        sender = np.arange(network.num_nodes)
        sender[self._split] = halves
        capacity = np.where(network.state == CLOSED, 0.0, Units().inward(network.capacity))

        def directed(arcs: Ints | slice, tail: Ints, head: Ints) -> _Run:
            taken, brought = network.tail_multiplier[arcs], network.gain[arcs]
            at_ends = network.node_cost[tail] * np.maximum(taken, 0)
            at_ends += network.node_cost[head] * np.maximum(-brought, 0)
            return {
                "tail": np.where(taken > 0, sender[tail], tail),
                "head": np.where(brought < 0, sender[head], head),
                "cost": network.cost[arcs] + at_ends,
                "capacity": capacity[arcs],
                "gain": brought,
                "tail_multiplier": taken,
                "sole_inflow": np.where(network.single_source[head], head, -1),
            }

        forward = directed(slice(None), network.tail, network.head) | {
            "fixed": network.fixed,
            "minimum": np.maximum(network.min_if_open, network.lower),
            "load_size": network.fixed_per,
            "is_forced": (network.state == OPEN) | (network.lower > 0),
            "is_whole": network.whole,
        }
        return [forward, directed(back, network.head[back], network.tail[back])]

    def _site_columns(self, nodes: Ints, is_site: Bools | bool, room: ArrayLike) -> _Run:
        """Give some arcs their nodes' charges and limits, where they stand for those nodes."""
        network = self.network
        limit = np.where(network.node_state == CLOSED, 0.0, Units().inward(network.node_capacity))
        return {
            "capacity": np.minimum(room, np.where(is_site, limit[nodes], np.inf)),
            "fixed": network.node_fixed[nodes] * is_site,
            "minimum": network.node_min_if_open[nodes] * is_site,
            "is_forced": (network.node_state[nodes] == OPEN) & is_site,
        }

    def _product_costs(self, traded: Ints) -> ByProduct:
        if (products := self.network.products) is None:
            return ByProduct()
        named, count = products.arc_cost, len(products)
        back = self.network.two_way[named.index]
        reverse = self._starts[1] + np.searchsorted(self._two_way, named.index[back])
        priced = np.unique(products.node_cost.index)
        node, product = np.repeat(priced, count), np.tile(np.arange(count), len(priced))
        parts = [
            (named.index, named.product, named.value),
            (reverse, named.product[back], named.value[back]),
            (self.site_arc[node], product, products.node_cost.get(node, product)),
            (np.arange(self._starts[3], self._starts[-1]), traded, np.zeros(len(traded))),
        ]
        return ByProduct(*map(np.concatenate, zip(*parts, strict=True)))


def _ranges(network: Network) -> tuple[Ints, Floats, Floats, Floats]:
    """Return the pairs of a node and a product that have a range, its ends, and shortage prices."""
    if (products := network.products) is None:
        keys = pair_keys(np.arange(network.num_nodes), 0)
        low, high, price = network.min_net, network.max_net, network.shortage_cost
    else:
        keys = np.union1d(products.min_net.keys, products.max_net.keys)
        pairs = split_keys(keys)
        low, high = products.min_net.get(*pairs), products.max_net.get(*pairs)
        price = products.shortage_cost.get(*pairs, network.shortage_cost[pairs[0]])
    low, high, product = Units().inward(low), Units().inward(high), split_keys(keys)[1]
    if network.is_pure:  # Where a product has no supply to spare, every source sends all it has.
        has_slack = (np.isfinite(price) & (high < 0)) | (np.rint(high) != high)
        count = network.num_products
        is_tight = (sum_by(product, high, count) == 0) & (
            sum_by(product, has_slack * 1.0, count) == 0
        )
        low = np.where(is_tight[product], high, low)
    return keys, low, high, price


def _needs_site_arc(network: Network) -> Bools:
    gated = network.is_site | (network.node_capacity < np.inf) | (network.node_state == CLOSED)
    gated[network.limits.member[network.limits.is_node]] = True
    if network.products:
        gated[network.products.node_cost.index] = True
    return np.asarray(gated)


def _is_source(network: Network, givers: Ints) -> Bools:
    """Mark those of `givers` that send just what they give, so that they need no split."""
    is_source = np.zeros(network.num_nodes, dtype=bool)
    if network.products is None:
        is_source[givers] = True
        is_source[network.head[(network.gain > 0) | network.two_way]] = False
        is_source[network.tail[(network.tail_multiplier < 0) | network.two_way]] = False
    return is_source


def _joined(parts: list[Any], lengths: list[int], blank: Any) -> Any:
    whole = np.concatenate(list(map(np.broadcast_to, parts, lengths)))
    return read_only(whole.astype(np.asarray(blank).dtype, copy=False))


def _are_whole(columns: tuple[Floats, ...]) -> bool:
    return all((np.rint(each) == each).all() for each in columns)
