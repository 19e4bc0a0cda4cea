"""Choose the pairs of an arc and a product that lie on nearly the cheapest routes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fcnet import ByProduct, ProductFlows, RoutingProblem
from fcnet.kernels import Bools, Floats, Ints
from fcnet.mip import Pairs

_MOST_VISITS = 5_000_000  # For one set of distances. Deeper routes than these reach are left out.


def distances(labels: Floats, tail: Ints, head: Ints, lengths: Floats | float = 0.0) -> Floats:
    """Return each node's least label plus length of a path to it."""
    labels, lengths = labels.copy(), np.broadcast_to(lengths, len(tail))
    for _ in range(max(_MOST_VISITS // (len(tail) + 1000), 8)):
        reach = labels[tail] + lengths
        if not len(shorter := np.flatnonzero(reach < labels[head])):
            break
        np.minimum.at(labels, head[shorter], reach[shorter])
    return labels


def connected(problem: RoutingProblem, is_usable: Bools, ends: Ints) -> Ints:
    """Return the usable arcs that lie between a supply and one of the nodes `ends`."""
    arcs, balances = np.flatnonzero(is_usable), problem.balances
    tail, head = _ends(problem, arcs)
    at_start, at_end = np.full((2, problem.num_nodes + 2), np.inf)
    at_start[balances.index[balances.value > 0]] = at_start[-2] = at_end[ends] = 0.0
    steps = distances(at_start, tail, head)[tail] + distances(at_end, head, tail)[head]
    return arcs[np.flatnonzero(steps == 0)]


def _ends(problem: RoutingProblem, arcs: Ints) -> tuple[Ints, Ints]:
    """Return tails and heads, with the outside that takes as a node after the one that gives."""
    head = problem.head[arcs]
    return problem.tail[arcs], head + (head == problem.num_nodes)


class Routes:
    """The network of some pairs, with a *point* for each of their nodes and products.

    Parameters
    ----------
    problem, pairs
        The problem, and the pairs that may be chosen.
    lengths
        The unit cost of each arc. A negative total for a product counts as 0.
    flows
        The solution in hand.

    Attributes
    ----------
    sinks, amounts
        The points at which the solution's flows end, and how much ends at each.
    """

    def __init__(
        self, problem: RoutingProblem, pairs: Pairs, lengths: Floats, flows: ProductFlows
    ) -> None:
        self.pairs, (arc, product) = pairs, pairs
        self._lengths = np.maximum(lengths[arc] + problem.product_costs.get(arc, product), 0)
        ends = np.concatenate(_ends(problem, arc)).astype(np.int64)
        keys, ends = np.unique(
            ends * problem.num_products + np.tile(product, 2), return_inverse=True
        )
        self._tail, self._head = np.split(ends, 2)
        self.node, self.product = np.divmod(keys, problem.num_products)
        carried = ByProduct(flows.arc, flows.product, flows.amount).get(arc, product)
        self._is_used, balance = carried > 0, problem.balances.get(self.node, self.product)
        self._sources = np.where((balance > 0) | (self.node == problem.num_nodes), 0.0, np.inf)
        arriving = np.bincount(self._head, carried, len(keys))
        self.sinks = np.flatnonzero(
            ((balance < 0) | (self.node > problem.num_nodes)) & (arriving > 0)
        )
        self.amounts = arriving[self.sinks]
        self._best = self._distances(np.ones(len(arc), dtype=bool))

    def is_served_by(self, is_marked: Bools) -> Bools:
        """Mark the sinks that get flow over a marked arc."""
        labels, used = np.full(len(self.node), np.inf), self._is_used
        labels[self._head[used & is_marked[self.pairs.arc]]] = 0.0
        return np.asarray(distances(labels, self._tail[used], self._head[used])[self.sinks] == 0)

    def gains_by(self, is_marked: Bools) -> Bools:
        """Mark the sinks whose cheapest route needs a marked arc."""
        return np.asarray((self._best < self._distances(~is_marked[self.pairs.arc]))[self.sinks])

    def detours(self, is_wanted: Bools, allowed: Floats) -> Floats:
        """Return by how much the best route over each pair to a wanted sink exceeds `allowed`."""
        labels = np.full(len(self.node), np.inf)
        labels[self.sinks[is_wanted]] = -allowed[is_wanted]
        onward = distances(labels, self._head, self._tail, self._lengths)
        return np.asarray(self._best[self._tail] + self._lengths + onward[self._head])

    def allowances(self, is_avoided: Bools) -> Floats:
        """Return the dearer of each sink's present route and its best one without some arcs."""
        ways = self._is_used, ~is_avoided[self.pairs.arc]
        both = np.array([self._distances(each)[self.sinks] for each in ways])
        return np.asarray(np.where(both < np.inf, both, 0.0).max(axis=0))

    def near_best(
        self,
        is_wanted: Bools,
        is_avoided: Bools,
        width: float,
        others: Sequence[ProductFlows],
        rng: np.random.Generator,
    ) -> Pairs:
        """Return the present routes to some sinks, those of `others`, and the best alternatives.

        There are about `width` pairs for each that is used now. As far as that allows, each sink
        has a route without the avoided arcs.
        """
        is_known = self._is_used.copy()
        count = int(width * np.count_nonzero(self._upstream(is_known, is_wanted)))
        for other in others:
            is_known |= ByProduct(other.arc, other.product, other.amount).get(*self.pairs) > 0
        allowed = self.allowances(is_avoided)
        if (margin := _least(self.detours(is_wanted, allowed), count)) > 0:
            # A small amount loses little by a detour, and is the likelier to fill a gap.
            smallness = np.sqrt(self.amounts.mean() / self.amounts).clip(0.5, 2)
            allowed += margin * smallness * rng.uniform(0.7, 1.3, len(allowed))
        detours = self.detours(is_wanted, allowed)
        most = _least(detours, count if margin > 0 else int(1.5 * count))
        most = most if margin > 0 else min(most, 0.0)
        is_kept = self._upstream(is_known, is_wanted) | (detours <= most + 1e-9 * allowed.max())
        return Pairs(self.pairs.arc[is_kept], self.pairs.product[is_kept])

    def _distances(self, is_usable: Bools) -> Floats:
        tail, head = self._tail[is_usable], self._head[is_usable]
        return distances(self._sources, tail, head, self._lengths[is_usable])

    def _upstream(self, is_usable: Bools, is_wanted: Bools) -> Bools:
        labels = np.full(len(self.node), np.inf)
        labels[self.sinks[is_wanted]] = 0.0
        reached = distances(labels, self._head[is_usable], self._tail[is_usable])
        return np.asarray(is_usable & (reached[self._head] == 0))


def _least(values: Floats, count: int) -> float:
    """Return the greatest of the `count` least finite values."""
    values = values[values < np.inf]
    place = min(count, len(values) - 1)
    return float(np.partition(values, place)[place]) if len(values) else 0.0
