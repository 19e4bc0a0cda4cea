"""The designs that a search has met, and which of them to make a solution of next."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Routing, RoutingProblem, Search
from fcnet.kernels import Ints
from fcnet_plugins.improvers.location.assignment import assign
from fcnet_plugins.improvers.location.relaxed import RelaxedDesign

_MOST_KEPT = 200
_FIRST_EFFORT, _LONGEST, _MOST_EFFORT = 200.0, 6400.0, 200_000.0  # Chains for each option.
_LEAST_PROMISE, _MUCH = 2e-5, 2e-3  # As shares of the cost.
_MOST_TURNS, _WIDENING = 3, 1.6


@attrs.define(eq=False)
class Candidate:
    """A design's open arcs and their counts, its estimate, and what its anneals took and gave."""

    arcs: Ints
    counts: Ints
    estimate: float
    effort: float = _FIRST_EFFORT
    cost: float = math.inf
    failures: int = 0


class Designs:
    """What the parts of one search share: a `RelaxedDesign`, and the designs worth solving."""

    def __init__(self, search: Search) -> None:
        assert isinstance(search.problem, RoutingProblem)
        self._search, self.relaxed = search, RelaxedDesign(search.problem, search)
        self._candidates: dict[bytes, Candidate] = {}

    @classmethod
    def of(cls, search: Search) -> Designs:
        """Return the designs of a search."""
        return search.memory(cls, lambda: cls(search))

    def visit(self, counts: Ints) -> Candidate | None:
        """Move to a design. If it is sound, list it and return its entry."""
        self.relaxed.move_to(counts)
        if not self.relaxed.is_sound:
            return None
        counts = self.relaxed.counts
        arcs, estimate = np.flatnonzero(counts), self.relaxed.estimate + self._search.problem.offset
        key = arcs.tobytes() + counts[arcs].tobytes()
        if len(self._candidates) >= 2 * _MOST_KEPT:
            ranked = sorted(self._candidates.items(), key=lambda item: item[1].estimate)
            self._candidates = dict(ranked[:_MOST_KEPT])
        candidate = self._candidates.setdefault(key, Candidate(arcs, counts[arcs], estimate))
        candidate.estimate = estimate
        return candidate

    def counts_of(self, candidate: Candidate) -> Ints:
        """Return a candidate's count for every upstream arc."""
        counts = np.zeros(self.relaxed.layout.upstream, dtype=np.int64)
        counts[candidate.arcs] = candidate.counts
        return counts

    def most_promising(self) -> Candidate | None:
        """Return the design that could save most for the effort, if any could save something."""
        best = min(self._candidates.values(), key=self._rank, default=None)
        return best if best and self._rank(best) < 0 else None

    def solve(self, candidate: Candidate, routing: Routing) -> None:
        """Anneal a design's flows, and move the routing there if that is better.

        A design that still promises much gets a few more turns at once.
        """
        search = self._search
        for _ in range(_MOST_TURNS):
            self._anneal(candidate, routing)
            is_far = search.upper_bound - candidate.estimate > _MUCH * abs(candidate.estimate)
            is_fresh = candidate.effort < _LONGEST / 2
            if search.stopped or not (is_far and is_fresh and self.most_promising() is candidate):
                break

    def _anneal(self, candidate: Candidate, routing: Routing) -> None:
        search, effort = self._search, min(candidate.effort, _LONGEST)
        candidate.effort += effort
        self.relaxed.move_to(self.counts_of(candidate))
        self.relaxed.calibrate()
        self.relaxed.move_to(self.counts_of(candidate))
        # Where anneals have found no solution, the lanes of low reduced cost may hold none.
        breadth = (effort / _FIRST_EFFORT) ** 0.1 * _WIDENING**candidate.failures
        if (flows := assign(self.relaxed, search, effort, breadth)) is None:
            candidate.failures += 1
            return
        before = routing.snapshot()
        cost = routing.objective if routing.is_feasible else math.inf
        if routing.load(flows):
            candidate.cost = min(candidate.cost, routing.objective)
        if routing.is_feasible and routing.objective < cost:
            search.offer(routing)
        else:
            routing.restore(before)

    def _rank(self, candidate: Candidate) -> float:
        best, estimate = self._search.upper_bound, candidate.estimate
        if candidate.effort > _MOST_EFFORT:
            return 0.0
        if best == math.inf:
            best = estimate + abs(estimate) + self.relaxed.site_cost
        promise = best - estimate - _LEAST_PROMISE * abs(best)
        if promise > 0 and best < candidate.cost < math.inf:  # What it has reached counts too.
            promise *= (promise / (candidate.cost - estimate)) ** 2
        return -promise / candidate.effort
