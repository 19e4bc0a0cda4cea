"""Tabu search that opens, closes and swaps whole sites."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, LinearStatus, Problem, Search, Snapshot
from fcnet.kernels import Bools, Ints
from fcnet.settings import whole
from fcnet_plugins.bounders import Sites
from fcnet_plugins.improvers.site_moves.estimates import Estimates, Move

_SECONDS_PER_STEP = 2e-9
_LONGEST_TENURE = 10
_MOST_CANDIDATES = 2000  # Ranking their swaps takes the square of this.
_GAIN = 1e-9  # A smaller share of the cost is rounding.


@attrs.frozen(kw_only=True)
class SiteMoves:
    """Open a site, close one or swap two, and go on uphill for a while at a local optimum.

    Moves are ranked from each node's best and second-best source, with a toll on each full site.
    Only a move that promises a new best gets a linear solve.

    Parameters
    ----------
    patience
        It ends after so many moves without a new best.
    failures
        It also ends after so many linear solves without one.
    tries
        The most moves that are solved for in one step. It makes the first that gives a new best,
        or else the cheapest.
    """

    patience: int = attrs.field(default=200, validator=whole(1))
    failures: int = attrs.field(default=12, validator=whole(1))
    tries: int = attrs.field(default=4, validator=whole(1))

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem is pure, and largely made of sites."""
        if not problem.is_plain:
            return False
        return Sites.matter_in(problem)

    def improve(self, basis: Basis, search: Search) -> None:
        """Walk from the sites that the basis uses, and end at the best solution seen."""
        if search.stopped or not basis.is_feasible:
            return
        sites = Sites.of(search)
        estimates = search.memory(self, lambda: Estimates(search.problem, sites, self.tries))
        began, walk = estimates.work, _Walk(basis, search, sites, estimates)
        while walk.stalled < self.patience and walk.failures < self.failures:
            if search.stopped or not walk.step():
                break
        basis.restore(walk.best)
        search.add_work(_SECONDS_PER_STEP * (estimates.work - began))


class _Walk:
    """A set of open sites, whose cost is exact only where that might be a new best."""

    def __init__(self, basis: Basis, search: Search, sites: Sites, estimates: Estimates) -> None:
        self._basis, self._search, self._sites, self._estimates = basis, search, sites, estimates
        self.best = basis.snapshot()
        self.stalled = self.failures = self._step = 0
        self._is_open: Bools = (basis.flow[sites.gates] > 0) | (sites.charge == 0)
        self._candidates = self._choose_candidates()
        self._tabu_until = np.zeros(len(sites), dtype=np.int64)
        self._solve(self._is_open)
        estimates.calibrate(basis, self._is_open)

    def step(self) -> bool:
        """Make the best move that is allowed, and say whether there was one."""
        self._step, self.stalled = self._step + 1, self.stalled + 1
        estimates, is_tabu = self._estimates, self._tabu_until > self._step
        cost = estimates.cost(self._is_open)
        aspiration = self.best.objective - _GAIN * abs(self.best.objective) - cost
        moves = estimates.best_moves(self._is_open, self._candidates, is_tabu, aspiration)
        least, chosen, solution = math.inf, None, None
        for move in moves:
            is_beaten = move.change >= least - _GAIN * abs(cost)
            if is_beaten or least < aspiration or self._search.stopped:
                break
            if move.change >= aspiration:
                least, chosen, solution = move.change, move, None
            elif (solved := self._solve(move.applied_to(self._is_open))) is None:
                self._forbid(move)
            elif solved.objective - cost < least:
                least, chosen, solution = solved.objective - cost, move, solved
        if chosen:
            self._make(chosen, solution)
        return bool(moves)

    def _make(self, move: Move, solution: Snapshot | None) -> None:
        self._is_open = move.applied_to(self._is_open)
        self._forbid(move)
        if solution is not None:
            self._basis.restore(solution)
            self._estimates.calibrate(self._basis, self._is_open)
        elif move.opening >= 0:
            self._estimates.tolls[move.opening] = move.toll

    def _forbid(self, move: Move) -> None:
        opened = int(np.count_nonzero(self._is_open[self._candidates]))
        for site, choices in (move.opening, opened), (move.closing, len(self._candidates) - opened):
            if site >= 0:
                longest = min(_LONGEST_TENURE, choices / 2)
                self._tabu_until[site] = self._step + 2 + int(longest * self._search.rng.random())

    def _solve(self, is_open: Bools) -> Snapshot | None:
        """Return the optimum on some sites, if there is one, and keep it if it is the best."""
        self.failures += 1
        if self._sites.solve(self._basis, self._search, is_open) is not LinearStatus.OPTIMAL:
            return None
        solution = self._basis.snapshot()
        if solution.objective < self.best.objective - _GAIN * abs(self.best.objective):
            self.best, self.stalled, self.failures = solution, 0, 0
            self._search.offer(self._basis)
        return solution

    def _choose_candidates(self) -> Ints:
        """Take the sites in use or in the guide's design, and some of the others by chance."""
        search, gates = self._search, self._sites.gates
        is_taken = ~search.closed_arcs()[gates]
        if search.guide is not None and search.guide.design is not None:
            is_lucky = search.rng.random(len(gates)) < search.rng.random() ** 2
            is_taken &= (search.guide.design[gates] > 0) | is_lucky
        taken = np.flatnonzero((is_taken | self._is_open) & (self._sites.charge > 0))
        return np.sort(search.rng.permutation(taken)[:_MOST_CANDIDATES])
