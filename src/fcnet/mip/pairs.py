"""The pairs of an arc and a product that a model needs, and the most that each can carry."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.mip.linear_model import tidy
from fcnet.network.products import pair_keys, split_keys
from fcnet.transform import flow_bounds
from fcnet.transform.problem_data import ProblemData
from fcnet.transform.product_flows import ProductFlows
from fcnet.transform.side_rules import Term

if TYPE_CHECKING:
    from fcnet.transform.routing_problem import RoutingProblem

_MOST_PAIR_VISITS = 20_000_000
_RESIDUE = 1e-10  # What is left of the flows that meet at a node, as a share of them.


class Pairs(NamedTuple):
    """Some pairs of an arc and a product that may use it. A pair may be listed twice.

    Attributes
    ----------
    arc, product
        An entry for each pair.
    """

    arc: Ints
    product: Ints

    @classmethod
    def on(
        cls, problem: RoutingProblem, arcs: Ints | None = None, products: Ints | None = None
    ) -> Pairs:
        """Return every pair of some arcs and products that the problem allows.

        Parameters
        ----------
        problem
            The problem.
        arcs, products
            Their numbers. By default, all.
        """
        is_chosen, named = np.zeros(problem.num_arcs, dtype=bool), problem.product_costs
        is_chosen[slice(None) if arcs is None else arcs] = True
        is_chosen &= problem.capacity > 0
        products = np.arange(problem.num_products) if products is None else products
        listed = is_chosen[named.index] & np.isin(named.product, products)
        is_chosen[named.index] = False
        shared = np.flatnonzero(is_chosen)
        return cls(
            np.append(np.repeat(shared, len(products)), named.index[listed]),
            np.append(np.tile(products, len(shared)), named.product[listed]),
        )


def count_pairs(problem: RoutingProblem) -> int:
    """Count a problem's pairs of an arc and a product, without listing them.

    Parameters
    ----------
    problem
        The problem.

    Returns
    -------
    int
        How many `Pairs.on` would return.
    """
    is_usable, named = problem.capacity > 0, problem.product_costs.index
    listed = int(np.count_nonzero(is_usable[named]))
    is_usable[named] = False
    return listed + int(np.count_nonzero(is_usable)) * problem.num_products


class PairNetwork:
    """A network of one product, with an arc for each pair that can matter.

    Parameters
    ----------
    problem, pairs
        The problem, and the only pairs whose flows may change.
    most_load
        A bound on the load of each arc.
    start
        A solution. What it carries on other pairs is held, and it stays within the bounds.

    Attributes
    ----------
    arc, product
        The pairs that are kept, in order.
    graph
        Their network, which has a node for each pair of a node and a product. Its `capacity`
        holds bounds that some optimal solution obeys.
    node, node_product
        What each node of `graph` stands for.
    start_flow, held
        What `start` carries on each pair, and on no pair.
    """

    def __init__(
        self,
        problem: RoutingProblem,
        pairs: Pairs,
        most_load: Floats,
        start: ProductFlows | None = None,
    ) -> None:
        self._problem, start = problem, start or ProductFlows()
        keys, started = np.unique(pair_keys(*pairs)), pair_keys(start.arc, start.product)
        is_free = np.isin(started, keys)
        self.held = ProductFlows(*(each[~is_free] for each in _columns(start)))
        self.start_flow = np.zeros(len(keys))
        self.start_flow[np.searchsorted(keys, started[is_free])] = start.amount[is_free]
        self.arc, self.product = split_keys(keys)
        self._connect(most_load[self.arc])
        known = self.graph.capacity
        if not needs_cycles(problem):
            known = np.minimum(known, self._product_totals()[self.product]) * self._is_on_a_path()
        upper = np.minimum(tidy(flow_bounds.max_flow(self.graph, known)), known)
        upper = np.maximum(upper, self.start_flow)
        kept = upper > 0
        self.arc, self.product = self.arc[kept], self.product[kept]
        self.start_flow = self.start_flow[kept]
        self._connect(upper[kept])

    def _connect(self, capacity: Floats) -> None:
        """Make the graph of the pairs."""
        problem, arc, product = self._problem, self.arc, self.product
        gain, taken, balances = problem.gain[arc], problem.tail_multiplier[arc], problem.balances
        nodes = np.append(problem.tail[arc], problem.head[arc])
        outside = pair_keys([problem.num_nodes], 0)  # It has the highest key, for all products.
        ends = np.minimum(pair_keys(nodes, np.tile(product, 2)), outside)
        given = balances.keys[:0] if len(self.held.arc) else balances.keys
        keys, places = np.unique(np.concatenate([ends, given, outside]), return_inverse=True)
        self.node, self.node_product = split_keys(keys[:-1])
        supply, places = balances.get(self.node, self.node_product), places[: len(ends)]
        if len(self.held.arc):
            moved = np.append(taken, -gain) * np.tile(self.start_flow, 2)
            net, size = (sum_by(places, each, len(keys))[:-1] for each in (moved, np.abs(moved)))
            supply = np.where(np.abs(net - supply) <= _RESIDUE * size, supply, tidy(net))
            supply[np.abs(net) <= _RESIDUE * size] = 0.0
        self.graph = ProblemData(
            tail=places[: len(arc)],
            head=places[len(arc) :],
            cost=problem.cost[arc] + problem.product_costs.get(arc, product),
            fixed=np.broadcast_to(0.0, len(arc)),
            capacity=capacity,
            gain=gain,
            tail_multiplier=taken,
            supply=supply,
            offset=0.0,
            is_pure=problem.is_pure,
            is_integral=False,
        )

    def _product_totals(self) -> Floats:
        supply, count = self.graph.supply, self._problem.num_products
        sides = (sum_by(self.node_product, np.maximum(s * supply, 0), count) for s in (1, -1))
        return tidy(np.maximum(*sides))

    def _is_on_a_path(self) -> Bools:
        """Mark the pairs that lie between a source and a destination of their product."""
        graph = self.graph
        is_source, is_sink = (np.append(s * graph.supply > 0, True) for s in (1, -1))
        from_source = _reached(is_source, graph.tail, graph.head)
        return from_source[graph.tail] & _reached(is_sink, graph.head, graph.tail)[graph.head]


def needs_cycles(problem: RoutingProblem) -> bool:
    """Say whether flow round a cycle may be of use: to earn, to meet a rule, or by its gains."""
    rows = problem.rows
    side = np.where(rows.weight > 0, rows.lower[rows.row], rows.upper[rows.row])
    return bool(
        not problem.is_pure
        or ((rows.term == Term.LOAD) & np.isfinite(side)).any()
        or problem.is_whole.any()
        or problem.minimum.any()
        or (problem.least_cost < 0).any()
    )


def _columns(flows: ProductFlows) -> tuple[Ints, Ints, Floats]:
    return flows.arc, flows.product, flows.amount


def _reached(is_reached: Bools, tail: Ints, head: Ints) -> Bools:
    """Spread marks along arcs. In a network too deep to follow, mark every node."""
    visits = 0
    while visits < _MOST_PAIR_VISITS:
        is_next = is_reached[tail]
        if not is_next.any():
            return is_reached
        is_reached[head[is_next]] = True
        visits += len(tail) + 2000
        tail, head = tail[~is_next], head[~is_next]
    return np.ones_like(is_reached)
