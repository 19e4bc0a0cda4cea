"""The core: the arcs that are worth a search's time, listed by node."""

from __future__ import annotations

import numpy as np

from fcnet.basis.basis import Basis
from fcnet.kernels import Bools, Floats, Int32s, Ints, ReadOnly, inline, kernel
from fcnet.plugin.bound import Bound

_WIDENING = 4
_LEAST_OPENNESS = 1e-3


class Core:
    """Each node's most promising arcs, and any others that have been of use.

    Parameters
    ----------
    relaxed
        A basis at the optimum of the relaxation, whose reduced costs rank the arcs.
    arcs_per_node
        How many arcs to take into each node, and out of it. Where most arcs have no charge
        it takes four times as many, since a node's cheapest then often lead to a closed site.

    Attributes
    ----------
    rank
        Each arc's best place among the arcs into its head or out of its tail, from 0.
    first, arcs
        A node's core arcs are ``arcs[first[node] : first[node + 1]]``.
    """

    def __init__(self, relaxed: Basis, arcs_per_node: int) -> None:
        problem = relaxed.problem
        is_mostly_free = np.count_nonzero(problem.fixed) < problem.num_arcs / 2
        self._problem = problem
        self._most = arcs_per_node * (_WIDENING if is_mostly_free else 1)
        self.rank = np.full(problem.num_arcs, self._most, dtype=np.int32)
        # The outside is no node, so all of its arcs are kept.
        self.rank[np.maximum(problem.tail, problem.head) == problem.num_nodes] = 0
        self.rank[relaxed.flow > 0] = 0
        self.rank_by(relaxed.reduced_costs(problem.relaxed_cost))

    def rank_by(self, scores: Floats) -> None:
        """Take in the arcs with each node's lowest scores."""
        problem = self._problem
        scores = np.where(problem.capacity > 0, scores, np.inf)
        for ends in problem.tail, problem.head:
            _rank(ends, scores, problem.num_nodes, self._most, self.rank)
        self._index()

    def follow(self, guide: Bound, closed: Bools) -> None:
        """Take in the arcs that a bound's design uses, and drop those that are `closed`.

        If no more arcs are left than the core had, it takes them all.
        """
        is_kept = self.rank < self._most
        if np.count_nonzero(~closed) <= np.count_nonzero(is_kept):
            is_kept = ~closed
        elif guide.design is not None:
            is_kept |= guide.design > _LEAST_OPENNESS
        self.rank = np.minimum(self.rank, self._most - 1)
        self.rank[closed | ~is_kept] = self._most
        if guide.reduced_costs is None:
            self._index()
        else:
            self.rank_by(np.where(closed, np.inf, guide.reduced_costs))

    def admit(self, arcs: Ints) -> None:
        """Take in arcs that have been used."""
        new = arcs[self.rank[arcs] == self._most]
        if len(new):
            self.rank[new] = self._most - 1
            self._index()

    def best_first(self, arcs: Ints | None = None) -> Ints:
        """Sort some arcs, or all of the core, the most promising first, as a basis prefers."""
        arcs = np.flatnonzero(self.rank < self._most) if arcs is None else arcs
        return arcs[np.argsort(self.rank[arcs].astype(np.int16), kind="stable")]

    def _index(self) -> None:
        problem = self._problem
        self.first, self.arcs = _by_node(
            problem.tail, problem.head, self.rank < self._most, problem.num_nodes
        )


@kernel
def _rank(ends: ReadOnly[Int32s], scores: Floats, nodes: int, most: int, rank: Int32s) -> None:
    """Lower each arc's rank to its place among the best `most` arcs at this end."""
    first = np.zeros(nodes + 2, dtype=np.int64)
    for node in ends:
        first[node + 1] = min(first[node + 1] + 1, most)
    for node in range(nodes + 1):
        first[node + 1] += first[node]
    best, best_scores = np.full(first[-1], -1, dtype=np.int32), np.full(first[-1], np.inf)
    for arc in range(len(ends)):
        top, place, score = first[ends[arc]], first[ends[arc] + 1] - 1, scores[arc]
        if score < best_scores[place]:
            while place > top and score < best_scores[place - 1]:
                best[place], best_scores[place] = best[place - 1], best_scores[place - 1]
                place -= 1
            best[place], best_scores[place] = arc, score
    for node in range(nodes):
        for place in range(first[node], first[node + 1]):
            if best[place] >= 0:
                rank[best[place]] = min(rank[best[place]], place - first[node])


@inline
def _list(arcs: Ints, free: Ints, node: int, arc: int) -> None:
    arcs[free[node]] = arc
    free[node] += 1


@kernel
def _by_node(
    tail: ReadOnly[Int32s], head: ReadOnly[Int32s], is_kept: Bools, nodes: int
) -> tuple[Ints, Ints]:
    """List the kept arcs at both their ends, and a loop once."""
    first = np.zeros(nodes + 2, dtype=np.int64)
    for arc in range(len(tail)):
        first[tail[arc] + 1] += is_kept[arc]
        first[head[arc] + 1] += is_kept[arc] and head[arc] != tail[arc]
    for node in range(nodes + 1):
        first[node + 1] += first[node]
    arcs, free = np.empty(first[-1], dtype=np.int32), first.copy()
    for arc in range(len(tail)):
        if is_kept[arc]:
            _list(arcs, free, tail[arc], arc)
            if head[arc] != tail[arc]:
                _list(arcs, free, head[arc], arc)
    return first, arcs
