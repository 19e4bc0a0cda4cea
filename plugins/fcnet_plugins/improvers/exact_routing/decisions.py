"""Rank the arcs on which a routing makes a discrete choice, for a subset to take the first."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fcnet import RoutingProblem, RoutingSnapshot, Search, Term
from fcnet.kernels import Bools, Floats, Ints
from fcnet.toolkit import import_off_clock


class Decisions:
    """The kinds of discrete choice in a problem, each as a mask of arcs that are their own holders.

    Attributes
    ----------
    is_switched
        Whether it matters that the arc is open.
    is_any
        Whether it is switched, has a whole load, or is one of a node's single sources.
    is_site, is_trunk
        The switched arcs that are the only way into a node that sends on, but for arcs with the
        same ends, and the others into such nodes.
    """

    def __init__(self, problem: RoutingProblem) -> None:
        rows, tail, head, size = problem.rows, problem.tail, problem.head, problem.num_nodes + 1
        is_switched = (problem.fixed > 0) | (problem.minimum > 0)
        is_switched[rows.arc[rows.term != Term.LOAD]] = True
        is_switched[problem.shared_charges.arc] = True
        self.is_switched: Bools = is_switched & (problem.capacity > 0) & ~problem.is_forced
        self.is_any: Bools = self.is_switched | problem.is_whole
        self.is_any[problem.holder[problem.sole_inflow >= 0]] = True
        sends_on, has_several = np.zeros((2, size), dtype=bool)
        sends_on[tail[head < problem.num_nodes]], sends_on[-1] = True, False
        feeder = np.zeros(size, dtype=int)
        feeder[head] = tail
        has_several[head[feeder[head] != tail]] = True
        self.is_site: Bools = self.is_switched & sends_on[head] & ~has_several[head]
        self.is_trunk: Bools = self.is_switched & sends_on[head] & has_several[head]


def differences(
    problem: RoutingProblem, own: RoutingSnapshot, others: Sequence[RoutingSnapshot]
) -> Floats:
    """Return for each arc how early in `others` a different choice comes: above 0 if any does."""

    def choices(solution: RoutingSnapshot) -> Floats:
        return np.where(
            problem.is_whole, solution.flow.round(), problem.times_charged(solution.flows)
        )

    weights, chosen = np.zeros(problem.num_arcs), choices(own)
    for place, other in reversed(list(enumerate(others))):
        weights[choices(other) != chosen] = 0.5**place
    return weights


def nearness(search: Search, problem: RoutingProblem, centre: int) -> Floats:
    """Return each arc's distance from one, by way of the nodes and rows that arcs share."""
    sparse = import_off_clock("scipy.sparse", search)
    csgraph = import_off_clock("scipy.sparse.csgraph", search)
    count, rows, shared = problem.num_arcs, problem.rows, problem.shared_charges
    arcs: Ints = np.flatnonzero(problem.tail != problem.head)
    ends = np.append(problem.tail[arcs], problem.head[arcs])
    is_inside, first_row = ends < problem.num_nodes, problem.num_nodes
    arcs = np.concatenate([np.tile(arcs, 2)[is_inside], rows.arc, shared.arc])
    ties = np.concatenate(
        [ends[is_inside], first_row + rows.row, first_row + len(rows.lower) + shared.charge]
    )
    # Some regions spread through large rows and hubs, and others keep clear of them.
    lengths = np.bincount(ties)[ties] ** search.rng.uniform(0, 1.5)
    lengths *= search.rng.uniform(0.5, 1.5, len(ties)) * (1 + 2 * _cost_ranks(problem)[arcs])
    size = count + ties.max(initial=0) + 1
    graph = sparse.csr_array((lengths, (arcs, count + ties)), shape=(size, size))
    return np.asarray(csgraph.dijkstra(graph, directed=False, indices=[centre])[0, :count])


def _cost_ranks(problem: RoutingProblem) -> Floats:
    """Return the share of the arcs that are cheaper than each."""
    return np.searchsorted(np.sort(problem.relaxed_cost), problem.relaxed_cost) / problem.num_arcs
