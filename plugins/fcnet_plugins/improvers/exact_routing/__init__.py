"""Exact search on a subset of a routing."""

from __future__ import annotations

from collections import deque

import attrs
import numpy as np

from fcnet import Problem, Routing, RoutingProblem, RoutingSnapshot, Search
from fcnet.mip import adopt_flows, count_pairs, solve_pairs
from fcnet.settings import choice, number, whole
from fcnet.toolkit import Pool
from fcnet_plugins.improvers.exact_routing.decisions import differences
from fcnet_plugins.improvers.exact_routing.subsets import Subset

_REMEMBERED, _MOST_OTHERS = 30, 8
_LEAST_SIZE = 3
_SPARE_PER_DECISION = 3  # Integers that stay free though the relaxation would not change them.
_MOST_PAIRS = 30_000  # For a subset in which all flows may change.
_SHARE, _LEAST_SECONDS, _MOST_SECONDS = 0.04, 0.3, 3.0  # Of the time limit, for one subset.
_SECONDS_PER_ARC = 1e-6  # What choosing a subset takes.


class _Memory:
    def __init__(self, size: int) -> None:
        self.size = float(size)  # The decisions that HiGHS can settle within its limit.
        self.recent: deque[RoutingSnapshot] = deque(maxlen=_REMEMBERED)


@attrs.frozen(kw_only=True)
class ExactRouting:
    """Let HiGHS remake some of a routing's decisions, starting from the solution in hand.

    A decision is an arc or site that is opened, has a whole load or is a single source. The
    subset grows while HiGHS settles it within its limit, and shrinks when not. Its linear
    relaxation is solved first, and most integers that this would not change are fixed.

    Parameters
    ----------
    arcs
        ``union`` takes the decisions in which other good solutions differ: a population's
        members, or else those that this improver has been given before. ``region`` takes those
        round a random open arc. ``design`` takes those in which the solution differs most from
        the design of `search.guide`.
    flows
        With ``routes``, the subset is of sites or of trunk arcs. The demands that they serve or
        could serve choose among their cheapest routes, and all other flows are held. With
        ``all``, the subset is of any decisions, and every flow may change. That suits any
        model, but only up to 30,000 pairs of an arc and a product.
    size
        The number of decisions in the first subset.
    seconds, nodes
        HiGHS's limit for one subset: with a time limit, and without one. If `seconds` is
        None, it is 4% of the time limit, but between 0.3 and 3.
    """

    arcs: str = attrs.field(default="region", validator=choice("union", "region", "design"))
    flows: str = attrs.field(default="routes", validator=choice("routes", "all"))
    size: int = attrs.field(default=10, validator=whole(1))
    seconds: float | None = attrs.field(default=None, validator=number(optional=True))
    nodes: int = attrs.field(default=50, validator=whole(1))

    uses_highs = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules or products, and suits the choice of `flows`."""
        if not isinstance(problem, RoutingProblem):
            return False
        return (
            count_pairs(problem) <= _MOST_PAIRS if self.flows == "all" else bool(problem.balances)
        )

    def is_due(self, search: Search) -> bool:
        """Say whether the search has what the subset is chosen by."""
        if self.arcs == "union":
            return len(Pool.of(search)) != 1
        return self.arcs != "design" or search.guide is not None

    def expected_seconds(self, search: Search) -> float:
        """Return a guess at the length of the first call, whose subset is small."""
        return self._limit(search) / 4

    def _limit(self, search: Search) -> float:
        if self.seconds is not None:
            return self.seconds
        budget = search.elapsed + search.seconds_left
        share = _SHARE * budget if budget < np.inf else 0.0
        return min(max(share, _LEAST_SECONDS), _MOST_SECONDS)

    def improve(self, routing: Routing, search: Search) -> None:
        """Solve one subset."""
        problem, memory = routing.problem, search.memory(self, lambda: _Memory(self.size))
        if not routing.is_feasible or search.seconds_left < 3 * _SECONDS_PER_ARC * problem.num_arcs:
            return
        search.add_work(_SECONDS_PER_ARC * problem.num_arcs)
        own, size = routing.snapshot(), round(memory.size)
        others = self._others(own, memory, search) if self.arcs == "union" else []
        subset = Subset(problem, own, others, search)
        priority = None if self.arcs == "region" else subset.disputes()
        if priority is not None and others:  # The design's disputes fill what room is left.
            priority = differences(problem, own, others) + 0.5 ** (_MOST_OTHERS + 2) * priority
        choose = subset.with_all_flows if self.flows == "all" else subset.with_routes
        if (chosen := choose(priority, size)) is None or search.stopped:
            return
        pairs, is_free = chosen
        paid = subset.is_open & ~is_free
        seconds, began = self._limit(search), search.elapsed
        settings = {"spare": _SPARE_PER_DECISION * size, "nodes": self.nodes}
        answer = solve_pairs(search, pairs, paid=paid, start=own.flows, seconds=seconds, **settings)
        if answer.flows:
            adopt_flows(routing, answer.flows, search)
        growth = 1.6 if search.elapsed - began < seconds / 4 else 1.2
        grown = memory.size * (growth if answer.is_solved else 0.7)
        memory.size = min(max(grown, _LEAST_SIZE), max(problem.num_arcs, _LEAST_SIZE))

    def _others(
        self, own: RoutingSnapshot, memory: _Memory, search: Search
    ) -> list[RoutingSnapshot]:
        """Return other solutions. Mostly the best come first, but not the same few every time."""
        members = Pool.of(search).members or [search.best, *memory.recent]
        others = [
            x for x in members if isinstance(x, RoutingSnapshot) and x.objective != own.objective
        ]
        others.sort(key=lambda member: member.objective)
        memory.recent.appendleft(own)
        order = (search.rng.random(len(others)) * range(1, len(others) + 1)).argsort()
        return [others[place] for place in order[:_MOST_OTHERS]]
