"""The volume algorithm of Barahona and Anbil (2000), which raises a Lagrangian bound."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fcnet.kernels import Bools, Floats, brief
from fcnet.plugin.context import Context

_GROWTH, _SHRINKAGE, _LONGEST, _SHORTEST = 1.1, 2 / 3, 2.0, 1e-4
_NEGLIGIBLE = 1e-5  # A step that closes a smaller share of the gap has failed.
_ASSUMED_GAP = 0.05  # How far above the bound the optimum is taken to lie, with no solution.


class VolumeAscent:
    """Looks for the prices at which a Lagrangian relaxation gives its highest bound.

    Each step goes from the best prices so far along a running average of the subgradients.
    The same average of the relaxation's solutions tends to a fractional optimum.

    Parameters
    ----------
    evaluate
        Solves the relaxation. It takes the prices, and two arrays that it must overwrite:
        the subgradient and the solution. It returns the bound at those prices.
    prices
        Where the ascent starts.
    solution_size
        The number of entries in a solution.
    nonnegative
        Marks the prices that may not fall below 0. By default all may.
    patience
        How many steps may fail to raise the bound before the step length is cut.
    most_weight
        The most that the newest subgradient counts in the average. The least is a tenth of it.
    projected
        Whether a price that rests at 0 is left out when the weight and the step length are
        chosen. That helps where many priced rows are far from binding.

    Attributes
    ----------
    value, prices
        The highest bound so far, and the prices that gave it.
    average
        The running average of the solutions.
    step_length
        As a share of the step that would reach the best solution's cost, were the bound linear.
    patience, most_weight
        As given. Like the step length, they may be changed between steps.
    """

    def __init__(
        self,
        evaluate: Callable[[Floats, Floats, Floats], float],
        prices: Floats,
        solution_size: int,
        *,
        nonnegative: Bools | None = None,
        patience: int = 20,
        most_weight: float = 0.1,
        projected: bool = False,
    ) -> None:
        self.prices, self.average = prices.astype(np.float64), np.zeros(solution_size)
        self.step_length = 0.1
        self._evaluate, self.patience, self.most_weight = evaluate, patience, most_weight
        self._floor = np.where(False if nonnegative is None else nonnegative, 0.0, -np.inf)
        self._floor = np.broadcast_to(self._floor, len(prices)).copy()
        self._ignored_at = self._floor if projected else np.full(len(prices), -np.inf)
        self._trial, self._direction, self._subgradient = np.zeros((3, len(prices)))
        self._solution, self._failures = np.zeros(solution_size), 0
        self.value = evaluate(self.prices, self._direction, self.average)

    @property
    def has_converged(self) -> bool:
        """Whether the steps have become too short to gain anything."""
        return self.step_length < _SHORTEST

    def run(self, search: Context, steps: int) -> None:
        """Take some steps, or fewer if the ascent converges or the search stops."""
        for _ in range(steps):
            if self.has_converged or search.stopped:
                return
            self.step(search.upper_bound)

    def step(self, upper_bound: float) -> None:
        """Take one step, whose length is measured by the distance to `upper_bound`."""
        gap = upper_bound - self.value if upper_bound < math.inf else _ASSUMED_GAP * abs(self.value)
        rise = self.step_length * gap
        if not (gap > 0 and _move(self.prices, self._direction, self._floor, rise, self._trial)):
            self.step_length = 0.0
            return
        value = self._evaluate(self._trial, self._subgradient, self._solution)
        news = self._direction, self._subgradient, self.average, self._solution
        agrees = _blend(*news, self.prices, self._ignored_at, self.most_weight)
        gain = value - self.value
        if gain > 0:
            self.value, self.prices, self._trial = value, self._trial, self.prices
        if gain > _NEGLIGIBLE * gap:
            self._failures = 0
            self.step_length = min(self.step_length * (_GROWTH if agrees else 1.0), _LONGEST)
        elif (failures := self._failures + 1) < self.patience:
            self._failures = failures
        else:
            self.step_length, self._failures = self.step_length * _SHRINKAGE, 0


@brief
def _move(prices: Floats, direction: Floats, floor: Floats, rise: float, trial: Floats) -> bool:
    """Set `trial` to where a linear bound would be `rise` higher. Say if there is such a place."""
    length = 0.0
    for index in range(len(prices)):
        if direction[index] > 0 or prices[index] > floor[index]:
            length += direction[index] * direction[index]
    if not length > 0:
        return False
    scale = rise / length
    for index in range(len(prices)):
        trial[index] = max(prices[index] + scale * direction[index], floor[index])
    return True


@brief
def _blend(
    direction: Floats,
    subgradient: Floats,
    average: Floats,
    solution: Floats,
    prices: Floats,
    floor: Floats,
    most_weight: float,
) -> bool:
    """Add to both averages, with the weight that makes the direction shortest.

    Return whether the subgradient points the way that the direction did.
    """
    old = new = mixed = 0.0
    for index in range(len(direction)):
        if (prices[index] > floor[index]) | (direction[index] > 0):
            old += direction[index] * direction[index]
            new += subgradient[index] * subgradient[index]
            mixed += direction[index] * subgradient[index]
    apart = old - 2 * mixed + new
    weight = (old - mixed) / apart if apart > 0 else most_weight
    weight = min(max(weight, most_weight / 10), most_weight)
    for index in range(len(direction)):
        direction[index] += weight * (subgradient[index] - direction[index])
    for index in range(len(average)):
        average[index] += weight * (solution[index] - average[index])
    return mixed >= 0
