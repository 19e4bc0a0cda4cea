"""Exact search on a subset of the arcs."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import attrs
import numpy as np

from fcnet import Basis, Problem, Search, Snapshot
from fcnet.kernels import Bools, Floats, Ints
from fcnet.mip import adopt, is_fed, rank_at_head, solve_subset
from fcnet.settings import choice, number, whole
from fcnet.toolkit import Pool, import_off_clock

_LEAST_SIZE = 10
_ARCS_PER_NODE = 8
_REMEMBERED = 30
_LEAST_OPENNESS = 0.01
_SHARE, _LEAST_SECONDS, _MOST_SECONDS = 0.03, 0.2, 3.0  # Of the time limit, for one subset.
_SECONDS_PER_ARC = 3e-6  # What choosing a subset takes before it can be stopped.


class _Memory:
    def __init__(self, size: int) -> None:
        self.size = float(size)  # The switches that HiGHS can settle within its limit.
        self.recent: deque[Snapshot] = deque(maxlen=_REMEMBERED)


@attrs.frozen(kw_only=True)
class ExactSubset:
    """Let HiGHS choose among some of the arcs, starting from the solution in hand.

    The subset grows while HiGHS settles it within its limit, and shrinks when not.

    Parameters
    ----------
    arcs
        ``union`` takes the arcs of other good solutions: a population's members, or
        else the solutions that this improver has been given before. ``region`` takes
        the arcs round a random node. ``design`` takes those on which the solution differs
        most from the design of `search.guide`. Arcs that a bound has closed are left out.
    size
        The number of charged arcs in the first subset.
    seconds, nodes
        HiGHS's limit for one subset: with a time limit, and without one. If `seconds` is
        None, it is 3% of the time limit, but between 0.2 and 3.
    """

    arcs: str = attrs.field(default="union", validator=choice("union", "region", "design"))
    size: int = attrs.field(default=150, validator=whole(1))
    seconds: float | None = attrs.field(default=0.5, validator=number(optional=True))
    nodes: int = attrs.field(default=50, validator=whole(1))

    uses_highs = True

    def is_due(self, search: Search) -> bool:
        """Say whether the search has what the subset is chosen by."""
        return self.arcs != "design" or search.guide is not None

    def expected_seconds(self, search: Search) -> float:
        """Return HiGHS's limit for one subset."""
        if self.seconds is not None:
            return self.seconds
        budget = search.elapsed + search.seconds_left
        share = _SHARE * budget if budget < np.inf else 0.0
        return min(max(share, _LEAST_SECONDS), _MOST_SECONDS)

    def improve(self, basis: Basis, search: Search) -> None:
        """Solve one subset."""
        has_time = search.seconds_left >= _SECONDS_PER_ARC * search.problem.num_arcs
        if not (has_time and search.has_solution):
            return
        if members := sorted(Pool.of(search).members, key=lambda member: member.objective):
            # Mostly the best come first, but not the same few every time.
            order = (search.rng.random(len(members)) * range(1, len(members) + 1)).argsort()
            self.improve_among(basis, search, [members[place] for place in order])
            return
        recent = search.memory(self, lambda: _Memory(self.size)).recent
        recent.appendleft(basis.snapshot())
        self.improve_among(basis, search, [search.best, *recent])

    def improve_among(self, basis: Basis, search: Search, others: Sequence[Snapshot]) -> int:
        """Solve one subset, drawing on `others` in their order. Return HiGHS's iterations."""
        problem, memory = search.problem, search.memory(self, lambda: _Memory(self.size))
        flow, size = basis.flow.copy(), round(memory.size)
        guide, is_allowed = search.guide, ~search.closed_arcs() | (flow > 0)
        design = np.zeros(problem.num_arcs) if not guide or guide.design is None else guide.design
        if self.arcs == "union":
            free = _union(problem, flow > 0, others, size) & is_allowed
        elif self.arcs == "region":
            free = _region(basis, search, others, is_allowed, size)
        else:
            free = _most_disputed(search, np.abs(design - (flow > 0)) * is_allowed, size)
        if not (free & (flow == 0)).any():
            return 0
        # Open arcs outside the subset stay paid for, but their flows may still change.
        arcs = np.flatnonzero(free | (flow > 0) | ((problem.fixed == 0) & is_allowed))
        live = arcs[is_fed(problem, arcs) | (flow[arcs] > 0)]
        arcs = _shortlist(problem, live, free | (flow > 0) | (design > _LEAST_OPENNESS))
        seconds = self.expected_seconds(search)
        answer = solve_subset(
            search, arcs, paid=~free, start=flow, seconds=seconds, nodes=self.nodes
        )
        if answer.flow is not None:
            adopt(basis, answer.flow, search)
        switches = int(np.count_nonzero(free))
        if not answer.is_solved:
            memory.size = max(0.7 * min(memory.size, switches), _LEAST_SIZE)
        elif switches > 0.6 * memory.size:
            memory.size *= 1.25
        return answer.iterations


def _union(problem: Problem, used: Bools, others: Sequence[Snapshot], size: int) -> Bools:
    """Return the charged arcs on which the solutions disagree, taking in more up to `size`."""
    is_charged = problem.fixed > 0
    disputed = np.zeros(problem.num_arcs, dtype=bool)
    for other in others:
        wider = disputed | (is_charged & (used != (other.flow > 0)))
        if disputed.any() and np.count_nonzero(wider) > size:
            break
        disputed = wider
    return disputed


def _most_disputed(search: Search, difference: Floats, size: int) -> Bools:
    """Return up to `size` charged arcs, the likelier the larger their `difference`."""
    arcs = np.flatnonzero((search.problem.fixed > 0) & (difference > 0))
    keys = difference[arcs] * search.rng.uniform(0.2, 1, len(arcs))
    free = np.zeros(len(difference), dtype=bool)
    free[arcs[np.argsort(-keys, kind="stable")[:size]]] = True
    return free


def _region(
    basis: Basis, search: Search, others: Sequence[Snapshot], is_allowed: Bools, size: int
) -> Bools:
    """Return `size` charged arcs that lie close together, the plausible ones first."""
    problem = search.problem
    is_plausible = basis.flow > 0
    for other in others:
        is_plausible[other.arcs] = True
    distance = _distances(search, np.flatnonzero(is_plausible | _is_cheapest(problem)))
    far_end = np.maximum(distance[problem.tail], distance[problem.head])
    charged = _shortlist(problem, np.flatnonzero((problem.fixed > 0) & is_allowed), is_plausible)
    free = np.zeros(problem.num_arcs, dtype=bool)
    free[charged[np.argsort(far_end[charged], kind="stable")[:size]]] = True
    return free


def _is_cheapest(problem: Problem) -> Bools:
    """Mark the two cheapest arcs into each node."""
    return rank_at_head(problem, np.arange(problem.num_arcs), problem.relaxed_cost) < 2


def _shortlist(problem: Problem, arcs: Ints, is_wanted: Bools) -> Ints:
    """Keep the wanted arcs and each node's cheapest few. In a dense network most are hopeless."""
    rank = rank_at_head(problem, arcs, problem.relaxed_cost[arcs])
    return arcs[is_wanted[arcs] | (rank < _ARCS_PER_NODE)]


def _distances(search: Search, arcs: Ints) -> Floats:
    """Return each node's distance from a random one, over `arcs` with random lengths."""
    sparse = import_off_clock("scipy.sparse", search)
    csgraph = import_off_clock("scipy.sparse.csgraph", search)
    problem, rng = search.problem, search.rng
    nodes = problem.num_nodes
    arcs = arcs[np.maximum(problem.tail[arcs], problem.head[arcs]) < nodes]
    ends = problem.tail[arcs], problem.head[arcs]
    # Some regions spread through hubs, and others follow chains and keep clear of them.
    degree = np.bincount(np.append(*ends), minlength=nodes)
    hub_penalty = (degree[ends[0]] * degree[ends[1]]) ** rng.uniform(0, 1.5)
    lengths = hub_penalty * rng.uniform(0.5, 1.5, len(arcs))
    graph = sparse.csr_array((lengths, ends), shape=(nodes, nodes))
    centre = int(rng.choice(ends[0])) if len(arcs) else 0
    # The outside is near to everything, so a plant's own arc goes with the plant.
    return np.append(csgraph.dijkstra(graph, directed=False, indices=[centre]), 0.0)
