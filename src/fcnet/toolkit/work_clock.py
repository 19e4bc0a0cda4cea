"""Measure what a step costs, without the clock when the run must be repeatable."""

import math

from fcnet.basis.basis import Basis
from fcnet.plugin.context import Search

# Rough prices, in seconds. Only their ratios matter.
_KERNEL_STEP = 5e-9
_ITERATION = 3e-4
_PART = 1e-3
_HIGHS_CALL = 0.02
_HIGHS_ITERATION = 1.5e-4


class WorkClock:
    """Seconds spent: real ones under a time limit, and otherwise an estimate from counts."""

    def __init__(self, basis: Basis, search: Search) -> None:
        self.budget = search.seconds_left
        self._basis, self._search = basis, search
        self._elsewhere = 0.0

    def read(self) -> float:
        """Return the seconds spent so far."""
        if self.budget < math.inf:
            return self.budget - self._search.seconds_left
        counted = _KERNEL_STEP * self._basis.work + _ITERATION * self._search.iteration
        return counted + self._elsewhere

    def count_part(self, basis: Basis, search: Search) -> None:
        """Add the search of a part, which has a basis of its own."""
        self._elsewhere += _PART + _KERNEL_STEP * basis.work + _ITERATION * search.iteration

    def count_highs(self, iterations: int) -> None:
        """Add a run of HiGHS, whose work the basis does not see."""
        self._elsewhere += _HIGHS_CALL + _HIGHS_ITERATION * iterations
