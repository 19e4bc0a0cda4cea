"""Knapsacks with a most that they may hold."""

from __future__ import annotations

from typing import Any

import numpy as np

from fcnet.kernels import Bools, Floats, Ints
from fcnet_plugins.bounders.sites import covering
from fcnet_plugins.bounders.sites.filling import CLOSED, States


class Packing:
    """Chooses the cheapest items that fit each of several knapsacks.

    The items that are left out must cover the excess weight, so the kernels for covering serve.

    Parameters
    ----------
    starts
        Where each knapsack's items begin, and where all end.
    weights, rooms
        Of the items, and of the knapsacks.
    """

    def __init__(self, starts: Ints, weights: Floats, rooms: Floats) -> None:
        totals = np.append(0.0, weights.cumsum())
        # The margin keeps rounding from ruling out an exact fit.
        self._excess = np.diff(totals[starts]) - rooms - 1e-12 * totals[-1]
        self._starts, self._weights, self._order = starts, weights, np.arange(len(weights))
        self._space, self._bounds = covering.new_space(len(weights)), np.zeros(len(rooms))
        self._left_out = np.zeros(len(weights))
        self._arguments: tuple[Any, ...] = ()

    def solve(self, values: Floats, states: States, tolerance: float) -> tuple[Floats, Bools, int]:
        """Return a bound on the cost of each knapsack, the chosen items, and the work."""
        values = np.where(states == CLOSED, 0.0, values)
        items, terms = (-values, self._weights, -states), (0.0, np.inf, tolerance)
        fixed = self._order, self._starts, self._excess
        self._arguments = *fixed, items, terms, self._space, self._left_out, self._bounds
        work = covering.cover_echelons(*self._arguments)[2]
        totals = np.append(0.0, values.cumsum())
        return self._bounds + np.diff(totals[self._starts]), self._left_out == 0, work

    def probe(self, gap: float) -> tuple[Floats, int]:
        """After `solve`, return what reversing each free item's choice costs, and the work."""
        penalties = np.zeros(len(self._weights))
        arguments: Any = *self._arguments, gap, penalties
        return penalties, covering.probe_sites(*arguments)
