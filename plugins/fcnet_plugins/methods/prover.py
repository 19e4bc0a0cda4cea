"""Decide when an attempt at a proof is worth its time.

A short attempt settles the easy problems, and tightens the bound of the others. A
long one follows only if the problem has few charges or the short one got far.
"""

from __future__ import annotations

import math

import numpy as np

from fcnet import Basis, Search
from fcnet.mip import is_well_scaled
from fcnet.toolkit import WorkClock
from fcnet_plugins.bounders import BranchAndBound, solve_whole

_TINY = 25  # Charges that our own branch and bound settles before HiGHS could start.
_SMALL = 60  # Charges for which it is still worth a try when HiGHS is out.
_FEW = 300  # Charges for which HiGHS has a fair chance, whatever else is known.
_MOST_ARCS = 50_000
_CHARGES_PER_SECOND = 1000  # With more, the short attempt would not get through its root.
_MOST_UNTIMED = 2000  # A node limit does not bound the time that HiGHS spends at its root.
_ROOT_SECONDS_PER_CHARGE = 5e-3
_SHORT_SHARE, _SHORT_NODES = 0.05, 20
_LONG_SHARE, _LONG_NODES = 0.6, 2000


class Prover:
    """Makes a few attempts at the whole problem during one worker's run."""

    def __init__(self, basis: Basis, search: Search, meter: WorkClock, highs: bool) -> None:
        problem = search.problem
        self._basis, self._search, self._meter = basis, search, meter
        self._charges = int(np.count_nonzero(problem.fixed[problem.capacity > 0]))
        self._best, self._improved_at = math.inf, 0.0
        self._attempts = []
        if search.worker != search.workers - 1 or problem.num_arcs > _MOST_ARCS:
            return
        if self._charges <= _TINY:
            self._attempts.append(self._branch_briefly)
        reach = meter.budget * _CHARGES_PER_SECOND if meter.budget < math.inf else _MOST_UNTIMED
        if highs and self._charges <= max(reach, _FEW) and is_well_scaled(problem):
            self._attempts.append(self._short)
        if self._charges <= _SMALL:
            self._attempts.append(self._branch_at_length)

    def attempt(self) -> bool:
        """Make the next attempt if it is due, and say whether it was."""
        if not self._attempts:
            return False
        if self._search.best.objective < self._best:
            self._best, self._improved_at = self._search.best.objective, self._search.progress
        attempt = self._attempts.pop(0)
        if not (was_due := attempt()):
            self._attempts.insert(0, attempt)
        return was_due

    def _has_stalled(self) -> bool:
        return self._search.progress > 0.05 + 2.5 * self._improved_at

    def _can_afford_highs(self) -> bool:
        """Nothing cuts HiGHS's root short without a clock, so the run must be long beside it."""
        if self._meter.budget < math.inf or self._charges <= _SMALL:
            return True
        return self._meter.read() >= _ROOT_SECONDS_PER_CHARGE * self._charges

    def _branch_briefly(self) -> bool:
        self._branch(600)
        return True

    def _branch_at_length(self) -> bool:
        if self._search.progress < 0.1:
            return False
        self._branch(20_000)
        return True

    def _branch(self, nodes: int) -> None:
        """Spend about as long as `nodes` nodes take on a network of 200 arcs."""
        nodes = max(nodes * 200 // max(self._search.problem.num_arcs, 200), 1)
        self._search.improve(BranchAndBound(nodes=nodes), self._basis)

    def _short(self) -> bool:
        search = self._search
        is_few = self._charges <= _FEW
        if not (is_few or self._has_stalled()) or not self._can_afford_highs():
            return False
        before = search.best.objective - search.lower_bound
        self._run_highs(_SHORT_SHARE, _SHORT_NODES)
        if is_few or search.best.objective - search.lower_bound < before / 3:
            self._attempts.insert(0, self._long)
        return True

    def _long(self) -> bool:
        progress = self._search.progress
        if not (self._has_stalled() or (self._charges <= _FEW and progress > 0.25)):
            return False
        self._run_highs(_LONG_SHARE, _LONG_NODES)
        return True

    def _run_highs(self, share: float, nodes: int) -> None:
        seconds = share * self._meter.budget
        self._meter.count_highs(solve_whole(self._basis, self._search, seconds, nodes))
