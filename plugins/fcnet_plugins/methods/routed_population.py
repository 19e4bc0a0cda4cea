"""One worker's population of routings, with the steps that a loop can take on it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from fcnet import Improver, Routing, Search, Snapshot
from fcnet.toolkit import Pool

_MOST_FOUNDERS = 30
_GROWTH = 1.5  # The founding ends when their number times their share of the budget is this,
_LATEST_FOUNDING = 0.45  # or when this share of the budget is spent.
_SEPARATION = 0.3  # Members start out at least this share of the founders' spread apart.


class RoutedPopulation:
    """A pool, the routing that works on it, and how far its founding has come.

    Each step returns its gain: how far it lowered the members' mean cost, plus the best cost.
    """

    def __init__(self, routing: Routing, search: Search, size: int | None) -> None:
        self._pool = Pool.of(search)
        self._pool.clear()
        self._routing, self._search, self._size = routing, search, size
        self._founders = 0
        self._began: float | None = None  # The progress when the founding began.
        self._spread: float | None = None  # Known once it is over.
        self._placed_best = math.inf

    def wants_founders(self) -> bool:
        """Take in what bounders and other workers have made, and say if the founding goes on."""
        search = self._search
        if self._began is None and search.has_solution:
            self._began = search.progress
        for solution in search.receive():
            self._place(solution)
        if self._spread is None and self._pool and self._is_complete():
            self._spread = self._pool.spread()
        if self._spread is not None and search.upper_bound < self._placed_best:
            self._placed_best = search.upper_bound
            self._place(search.best)
        return self._spread is None

    def found(self, improvers: Sequence[Improver | str]) -> float:
        """Let improvers make a new solution, from the best or from the last try at a first."""
        return self._improve(improvers, self._search.best if self._search.has_solution else None)

    def breed(self, improvers: Sequence[Improver | str]) -> float:
        """Improve a copy of the better of two random members, and let it compete."""
        members = self._pool.members or [self._search.best]
        pair = (members[place] for place in self._search.rng.integers(len(members), size=2))
        return self._improve(improvers, min(pair, key=lambda member: member.objective))

    def improve_best(self, improvers: Sequence[Improver | str]) -> float:
        """Improve the best solution, and let it compete."""
        return self._improve(improvers, self._search.best)

    def _improve(self, improvers: Sequence[Improver | str], start: Snapshot | None) -> float:
        routing, search, before = self._routing, self._search, self._search.upper_bound
        if start:
            routing.restore(start)
        for improver in improvers:
            if not search.stopped:
                search.improve(improver, routing)
        if search.stopped or not routing.is_feasible:
            return 0.0
        search.share(solution := routing.snapshot())
        gain = self._place(solution) / max(len(self._pool), 1)
        return gain + before - search.upper_bound if before < math.inf else 0.0

    def _place(self, solution: Snapshot) -> float:
        if self._spread is not None:
            radius = _SEPARATION * self._spread * (1 - self._search.progress)
            return self._pool.challenge(solution, max(radius, 1.0))
        if self._began is not None:  # The very first solution had no guide, and is no founder.
            self._founders += 1
            self._pool.add(solution)
        return 0.0

    def _is_complete(self) -> bool:
        progress = self._search.progress
        is_enough = self._founders * (progress - (self._began or 0.0)) >= _GROWTH
        if self._size is None and (is_enough or progress > _LATEST_FOUNDING):
            return True
        return self._founders >= (self._size or _MOST_FOUNDERS)
