"""Find the sites of a problem.

A site is a node with no supply and one way in, its gate. The arcs out of it are its lanes,
and they can carry flow only if the gate does. A plant or a depot always has this form.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fcnet import Basis, Context, LinearStatus, Problem, Search
from fcnet.kernels import Bools, Floats, Ints

_LEAST_SHARE = 1 / 3  # Of the arcs or of the charges, that must belong to sites.
_MOST_PASSES = 60  # Over the arcs, in the search for echelons.
_ROUNDING = 1e-9


class Sites:
    """A problem's sites, numbered by echelon.

    An echelon is a set of sites that some demand cannot get round, but by a shortage.

    Attributes
    ----------
    gates, charge, room
        Each site's gate, the gate's charge, and the most that it carries.
    first, lanes
        A site's lanes are ``lanes[first[site] : first[site + 1]]``.
    shortages, others
        The arcs from the outside straight to a demand, and the arcs that are neither gates
        nor lanes. The second list begins with the first.
    starts, demands
        The sites from ``starts[echelon]`` up to the next start pass at least
        ``demands[echelon]``, less shortages. Those from the last start on are in no echelon.
    costs
        For each arc, the unit cost once the sites are paid for. Other charges are spread as
        in `Problem.relaxed_cost`.
    """

    def __init__(self, problem: Problem) -> None:
        gates, is_other = _find_gates(problem), problem.capacity > 0
        is_other[gates] = False
        is_demand = np.append(problem.supply < 0, False)
        is_shortage = is_other & (problem.tail == problem.num_nodes) & is_demand[problem.head]
        is_other &= ~is_shortage
        echelon, self.demands = _find_echelons(problem, gates, np.flatnonzero(is_other))
        self.gates = gates[np.argsort(echelon, kind="stable")]
        self.starts = np.searchsorted(np.sort(echelon), np.arange(len(self.demands) + 1))
        self.charge, self.room = problem.fixed[self.gates], problem.max_flow[self.gates]

        site_at = np.full(problem.num_nodes + 1, -1, dtype=np.int32)
        site_at[problem.head[self.gates]] = np.arange(len(gates))
        owner = site_at[problem.tail]
        lanes = np.flatnonzero(is_other & (owner >= 0))
        self.lanes = lanes[np.argsort(owner[lanes], kind="stable")]
        self.first = np.searchsorted(owner[self.lanes], np.arange(len(gates) + 1))
        self.shortages = np.flatnonzero(is_shortage)
        self.others = np.append(self.shortages, np.flatnonzero(is_other & (owner < 0)))
        self.costs = problem.relaxed_cost.copy()
        self.costs[self.gates] = problem.cost[self.gates]
        self._problem = problem
        self._site_of_arc = np.where(owner >= 0, owner, site_at[problem.head])

    @classmethod
    def of(cls, search: Context) -> Sites:
        """Return the sites of a search's problem, which all of its parts share."""
        return search.memory(cls, lambda: cls(search.problem))

    @staticmethod
    def matter_in(problem: Problem) -> bool:
        """Say whether a problem is pure, has bounded flows, and is largely made of sites."""
        if not problem.is_pure or not problem.num_charges:
            return False
        gates = _find_gates(problem)
        fan_out = np.bincount(problem.tail, minlength=problem.num_nodes)[problem.head[gates]]
        charged = np.count_nonzero(problem.fixed[gates[fan_out > 1]])
        share = max(fan_out.sum() / problem.num_arcs, charged / problem.num_charges)
        return bool(charged > 1 and share >= _LEAST_SHARE and np.isfinite(problem.max_flow).all())

    def __len__(self) -> int:
        return len(self.gates)

    def closed_arcs(self, is_open: Bools) -> Bools:
        """Mark the gates and the lanes of the sites that are not open."""
        return np.append(~is_open, False).take(self._site_of_arc)

    def solve(self, basis: Basis, search: Search, is_open: Bools) -> LinearStatus:
        """Move `basis` to the optimum of `costs` that uses only the open sites."""
        return search.solve_linear(basis, self.costs, self.closed_arcs(is_open))

    @cached_property
    def inlets(self) -> Ints:
        """For each site, the node whose inflow has no way on but the site's gate, or -1."""
        problem = self._problem
        fan_out = np.bincount(problem.tail, minlength=problem.num_nodes + 1)
        is_inlet = (fan_out == 1) & np.append(problem.supply == 0, False)
        tails = problem.tail[self.gates].astype(np.int64)
        return np.where(is_inlet[tails], tails, -1)


def _find_gates(problem: Problem) -> Ints:
    """Return the gates of the sites, of which none is also a lane."""
    size, is_usable = problem.num_nodes + 1, problem.capacity > 0
    fan_in = np.bincount(problem.head[is_usable], minlength=size)
    is_site = (fan_in == 1) & np.append(problem.supply == 0, False)
    if not is_site.any():
        return np.empty(0, dtype=np.int64)
    fan_out = np.bincount(problem.tail[is_usable], minlength=size)
    gates = np.flatnonzero(is_usable & (is_site & (fan_out > 0))[problem.head])
    # In a chain of gates, prefer those with several lanes, then those with a charge, then the last.
    tail, head = problem.tail[gates], problem.head[gates]
    gates = gates[~(np.isin(head, tail) & (fan_out[head] == 1))]
    tail, head = problem.tail[gates], problem.head[gates]
    gates = gates[~(np.isin(tail, head) & (problem.fixed[gates] == 0))]
    return np.extract(~np.isin(problem.head[gates], problem.tail[gates]), gates)


def _find_echelons(problem: Problem, gates: Ints, arcs: Ints) -> tuple[Ints, Floats]:
    """Return each gate's echelon, or one past the last, and the demand behind each echelon.

    The nodes that can be reached from the sources grow by one echelon at a time. Whenever
    `arcs` lead no further, only gates and shortages can serve the rest.
    """
    tail, head, supply = problem.tail, problem.head, np.append(problem.supply, 0.0)
    is_reached = np.arange(len(supply)) == problem.num_nodes
    echelon = np.full(len(gates), _MOST_PASSES)
    demands: list[float] = []
    noise = 0.0 if problem.is_integral else _ROUNDING * np.abs(supply).sum()
    for _ in range(_MOST_PASSES):
        arcs = arcs[~is_reached[head[arcs]]]
        if len(new := head[arcs[is_reached[tail[arcs]]]]):
            is_reached[new] = True
            continue
        is_entering = is_reached[tail[gates]] & ~is_reached[head[gates]]
        demand = -supply[~is_reached].sum() - noise
        if demand > 0 and is_entering.any():
            echelon[is_entering] = len(demands)
            demands.append(demand)
            is_reached[head[gates[is_entering]]] = True
        elif (supply[~is_reached] > 0).any():
            is_reached |= supply > 0
        else:
            break
    return np.minimum(echelon, len(demands)), np.array(demands, dtype=np.float64)
