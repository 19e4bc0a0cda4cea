"""A problem seen as paths from one root to many destinations."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import (
    Floats,
    Heap,
    Int32s,
    Ints,
    heap_pop,
    heap_push,
    heap_size,
    kernel,
    new_heap,
    wide,
)
from fcnet.plugin.context import Context
from fcnet.transform.problem import Problem

_ARC = np.dtype([("tail", "i4"), ("head", "i4"), ("fixed", "f8"), ("cost", "f8"), ("limit", "f8")])
RootedArcs = Annotated[NDArray[Any], _ARC]

_SPECK = 1e-8  # A smaller share of all demand may be rounding, which no arc has to serve.
_NOISE = 1e-14  # What adding up the supplies may leave, as a share of their sizes.


class RootedNetwork:
    """A pure problem with no negative cost, in which one root feeds all the sources.

    The outside is an ordinary node here, and the root comes after it. If the problem has
    more sources than destinations, all arcs are reversed, and the two change roles. Some
    optimal flow is a sum of paths from the root to the destinations, with no cycle.

    Parameters
    ----------
    problem
        One that `RootedNetwork.fits`.

    Attributes
    ----------
    arcs
        Records with a `tail`, a `head`, a charge `fixed`, a `limit` on the flow, and a `cost`:
        what a unit pays beyond the cheapest way to the head. They are sorted by head, and then
        by charge. Loops and arcs that can carry nothing are left out.
    origin
        Each arc's number in the problem, or -1 for an arc from the root.
    first_in
        Where each node's arcs start in `arcs`, and lastly where they all end.
    by_tail, first_out
        The places in `arcs` sorted by tail and then by charge, and where each node's start.
    root, demand
        The root's number, and what each node takes.
    base_cost, offset
        What a flow costs beyond the `cost` and `fixed` of its arcs, and the problem's part of that.
    """

    def __init__(self, problem: Problem) -> None:
        supply, tail, head = self.orient(problem)
        self.root = len(supply)
        self._num_arcs, self._takes, self.offset = problem.num_arcs, supply < 0, problem.offset
        sources = np.flatnonzero(supply > 0)
        origin = np.flatnonzero((problem.max_flow > 0) & (tail != head))
        heads = np.append(head[origin], sources)
        order = np.lexsort((np.append(problem.fixed[origin], 0.0 * sources), heads))
        self.origin = np.append(origin, np.full(len(sources), -1))[order]
        self.arcs: RootedArcs = np.zeros(len(order), _ARC)
        for field, column, from_root in (
            ("tail", tail, self.root),
            ("head", head, sources),
            ("fixed", problem.fixed, 0.0),
            ("cost", problem.cost, 0.0),
            ("limit", problem.max_flow, supply[sources]),
        ):
            extra = np.broadcast_to(from_root, len(sources))
            self.arcs[field] = np.append(column[origin], extra)[order]
        self.first_in, self.first_out = self._starts("head"), self._starts("tail")
        self.by_tail = np.lexsort((self.arcs["fixed"], self.arcs["tail"]))
        self.demand = np.append(np.where(supply < -_SPECK * supply[sources].sum(), -supply, 0), 0.0)
        self.base_cost = problem.offset + self._subtract_cheapest_ways()

    @classmethod
    def of(cls, search: Context) -> RootedNetwork:
        """Return the rooted network of a search's problem, which all its parts share."""
        return search.memory(cls, lambda: cls(search.problem))

    @staticmethod
    def fits(problem: Problem, min_depth: int = 1) -> bool:
        """Say whether a problem is pure, has charges and supplies, and has no negative cost.

        It must also be possible to follow `min_depth` arcs in a row, none into the outside.
        """
        if not (problem.is_pure and problem.num_charges and problem.supply.any()):
            return False
        is_reached = np.ones(problem.num_nodes + 1, dtype=bool)
        for _ in range(min_depth):
            heads = problem.head[is_reached[problem.tail]]
            is_reached[:] = False
            is_reached[heads], is_reached[-1] = True, False
        return bool(is_reached.any()) and not (problem.cost < 0).any()

    @staticmethod
    def orient(problem: Problem) -> tuple[Floats, Ints, Ints]:
        """Return the supplies, with that of the outside, and the tails and heads, as used here."""
        supply = np.append(problem.supply, -problem.supply.sum())
        supply[-1] *= problem.is_integral or abs(supply[-1]) > _NOISE * np.abs(supply).sum()
        if np.count_nonzero(supply > 0) > np.count_nonzero(supply < 0):
            return -supply, problem.head, problem.tail
        return supply, problem.tail, problem.head

    def from_root(self, lengths: Floats) -> Floats:
        """Return each node's distance from the root, for a length of 0 or more on each arc."""
        starts = np.where(np.arange(self.root + 1) == self.root, 0.0, np.inf)
        heads, lengths = self.arcs["head"][self.by_tail], lengths[self.by_tail]
        _shorten(self.first_out, heads, lengths, starts, self.new_heap())
        return starts

    def to_destinations(self, lengths: Floats) -> Floats:
        """Return each node's distance to the nearest destination, for such lengths."""
        starts = np.where(np.append(self._takes, False), 0.0, np.inf)
        _shorten(self.first_in, self.arcs["tail"].copy(), lengths.copy(), starts, self.new_heap())
        return starts

    def new_heap(self) -> Heap:
        """Return a heap with room for an entry for each arc and each node."""
        return new_heap(len(self.arcs) + self.root + 1)

    def to_problem(self, values: Floats) -> Floats:
        """Return a value for each arc of the problem, with 0 for those left out."""
        spread = np.zeros(self._num_arcs + 1)
        spread[self.origin] = values
        return spread[:-1]

    def _starts(self, end: str) -> Ints:
        return np.append(0, np.bincount(self.arcs[end], minlength=self.root + 1).cumsum())

    def _subtract_cheapest_ways(self) -> float:
        """Reduce the costs by the distances from the root, and return what that takes out."""
        arcs = self.arcs
        distance = self.from_root(arcs["cost"])
        is_reached = distance < np.inf
        self.demand[~is_reached], distance[~is_reached] = 0.0, distance[is_reached].max()
        arcs["cost"] = np.maximum(arcs["cost"] + distance[arcs["tail"]] - distance[arcs["head"]], 0)
        return float((self.demand * distance).sum())


@kernel
def _shorten(first: Ints, far_end: Int32s, lengths: Floats, distance: Floats, heap: Heap) -> None:
    """Run Dijkstra's algorithm from all the nodes that have a finite distance."""
    for node in range(len(distance)):
        if distance[node] < np.inf:
            heap_push(heap, distance[node], node)
    while heap_size(heap):
        reached, node = heap_pop(heap)
        if reached > distance[node]:
            continue
        for arc in range(first[node], first[node + 1]):
            if reached + lengths[arc] < distance[far_end[arc]]:
                distance[far_end[arc]] = reached + lengths[arc]
                heap_push(heap, reached + lengths[arc], wide(far_end[arc]))
