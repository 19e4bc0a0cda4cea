"""A model of a set of open sites that is far cheaper than a linear solve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fcnet import Basis, Problem
from fcnet.kernels import Bools, Floats, Ints
from fcnet_plugins.bounders import Sites
from fcnet_plugins.improvers.site_moves import ranking

_MOST_DEPTH = 12
_PROHIBITIVE = 100.0  # Times the dearest unit cost or charge.
_STEPS_PER_CALL = 15_000  # Python's share of a ranking.


class Move(NamedTuple):
    """A change in cost, and the sites that open and close, or -1. The first gets a toll."""

    change: float
    opening: int
    closing: int
    toll: float

    def applied_to(self, is_open: Bools) -> Bools:
        """Return the sites that are open after the move."""
        changed = is_open.copy()
        changed[[site for site in (self.opening, self.closing) if site >= 0]] ^= True
        return changed


class Estimates:
    """Charges a toll for each full arc in place of its capacity, as the last linear solve did.

    Each node then takes all its flow by the cheapest way, and a move's effect follows from each
    node's best and second-best source.

    Attributes
    ----------
    tolls
        What a unit through each site pays for its room.
    work
        A count of the steps made so far.
    """

    def __init__(self, problem: Problem, sites: Sites, listed: int) -> None:
        size, tail, head = problem.num_nodes + 1, problem.tail, problem.head
        self._problem, self._sites = problem, sites
        arcs = np.flatnonzero((problem.capacity > 0) & (head != problem.num_nodes))
        depth = _depths(tail[arcs], head[arcs], size)
        arcs = arcs[depth[tail[arcs]] < depth[head[arcs]]]
        arcs = arcs[np.argsort(tail[arcs], kind="stable")]
        first = np.searchsorted(tail[arcs], np.arange(size + 1))
        self._costs = sites.costs[arcs]
        self._arcs = np.argsort(depth, kind="stable"), first, head[arcs], self._costs
        is_limited = problem.capacity[arcs] < np.inf
        self._limited = np.flatnonzero(is_limited & ~np.isin(arcs, sites.gates))
        self._limited_arcs = arcs[self._limited]

        nodes, inlets = head[sites.gates].astype(np.int64), tail[sites.gates].astype(np.int64)
        self._echelons = np.searchsorted(sites.starts, np.arange(len(sites)), side="right") - 1
        gate_costs = problem.cost[sites.gates]
        self._columns = nodes, inlets, gate_costs, sites.charge, sites.room, self._echelons
        self._site_at = np.full(size, -1)
        self._site_at[nodes] = np.arange(len(sites))
        self._needs = np.append(sites.demands - problem.capacity[sites.shortages].sum(), 0.0)
        self._demands = np.append(np.maximum(-problem.supply, 0.0), 0.0)
        self._suppliers = np.flatnonzero(problem.supply > 0)
        least_demand = self._demands[self._demands > 0].min(initial=1.0)
        dearest = max(np.abs(sites.costs).max(), sites.charge.max() / least_demand)
        self._source_prices = np.append(np.full(size - 1, _PROHIBITIVE * dearest), 0.0)
        self._sourcing = np.empty(size), np.empty(size), np.empty(size, np.int64), np.empty(size)
        self._scratch = np.empty(2 * np.diff(first).max() + 2)
        opened, closed = np.zeros((2, listed), dtype=np.int64)
        self._moves = np.empty(listed), opened, closed, np.zeros(listed)
        self._offset, self.tolls, self.work = 0.0, np.zeros(len(sites)), 0

    def calibrate(self, basis: Basis, is_open: Bools) -> None:
        """Take the tolls from the optimum on some open sites, and make its estimate its cost."""
        problem, sites = self._problem, self._sites
        prices = np.append(-basis.potentials(sites.costs), 0.0)

        def tolls_of(arcs: Ints) -> Floats:
            gains = prices[problem.head[arcs]] - prices[problem.tail[arcs]] - sites.costs[arcs]
            return np.where(basis.direction[arcs] < 0, np.maximum(gains, 0.0), 0.0)

        self.tolls = tolls_of(sites.gates)
        self._costs[self._limited] = sites.costs[self._limited_arcs] + tolls_of(self._limited_arcs)
        self._source_prices[self._suppliers] = prices[self._suppliers]
        self._offset += basis.objective - self.cost(is_open)

    def cost(self, is_open: Bools) -> float:
        """Estimate the cost with some sites open, and prepare for `best_moves` from there."""
        sites = self._sites
        shipping = ranking.assign(
            self._arcs,
            self._site_at,
            is_open,
            self.tolls,
            self._source_prices,
            self._demands,
            self._sourcing,
        )
        self.work += len(self._costs) * int(np.count_nonzero(is_open)) // len(sites)
        return self._offset + shipping + float((sites.charge - self.tolls * sites.room) @ is_open)

    def best_moves(
        self, is_open: Bools, candidates: Ints, is_tabu: Bools, aspiration: float
    ) -> list[Move]:
        """Return the best moves of `candidates`. Tabu ones must change less than `aspiration`."""
        rooms = np.bincount(self._echelons, self._sites.room * is_open, len(self._needs))
        self.work += _STEPS_PER_CALL + ranking.rank(
            self._arcs,
            self._columns,
            is_open,
            self.tolls,
            rooms - self._needs,
            self._sourcing,
            candidates,
            is_tabu,
            aspiration,
            self._scratch,
            self._moves,
        )
        rows = zip(*(column.tolist() for column in self._moves), strict=True)
        return [Move(*row) for row in rows if row[0] < np.inf]


def _depths(tail: Ints, head: Ints, size: int) -> Ints:
    """Number the nodes so that arcs lead upwards: all of them, unless there are cycles.

    A node comes after all that lead to it. Where a cycle prevents that, those go next that
    an earlier node leads to.
    """
    depth, is_reached = np.full(size, _MOST_DEPTH), np.zeros(size, dtype=bool)
    for level in range(_MOST_DEPTH):
        is_left = depth == _MOST_DEPTH
        is_next = is_left & (np.bincount(head, minlength=size) == 0)
        is_next = is_next if is_next.any() else is_left & is_reached
        depth[is_next] = level
        is_done = is_next[tail]
        is_reached[head[is_done]] = True
        tail, head = tail[~is_done], head[~is_done]
    return depth
