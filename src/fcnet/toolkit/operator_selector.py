"""Divide the budget between steps, by what each has lately achieved for its cost."""

from __future__ import annotations

from collections.abc import Callable

import attrs

_LEAST_SHARE = 0.015
_UNTRIED_WEIGHT = 0.06
_FIRST_STEP_BONUS = 1.6


@attrs.define
class Step:
    """One way to spend an iteration.

    `run` returns its gain. `cost` starts as a guess, in seconds, and then follows the runs.
    """

    run: Callable[[], float]
    cost: float = 0.0
    credit: float = 0.0  # The seconds that it is owed.
    is_tried: bool = False
    recent_gain: float = 0.0
    recent_cost: float = 0.0


class OperatorSelector:
    """Deals out time. A step runs once it has saved up its cost, so slow ones run seldom."""

    def __init__(self, steps: list[Step]) -> None:
        self.steps = steps

    def next_step(self, negligible: float = 0.0) -> Step:
        """Return the step that will soonest have saved up for a run.

        Steps that all gain less than `negligible` in a second get about equal shares.
        """
        shares = self._shares(negligible)
        waits = [(s.cost - s.credit) / share for s, share in zip(self.steps, shares, strict=True)]
        wait = min(waits)
        for step, share in zip(self.steps, shares, strict=True):
            step.credit += share * max(wait, 0.0)
        return self.steps[waits.index(wait)]

    def record(self, step: Step, gain: float, cost: float, elapsed: float) -> None:
        """Book a run. Records fade with the time elapsed, as early gains come easily."""
        fading = 0.5 ** (cost / (0.1 * elapsed + 1e-9))
        for each in self.steps:
            each.recent_gain *= fading
            each.recent_cost *= fading
        cost = max(cost, 1e-6)
        step.cost = 0.7 * step.cost + 0.3 * cost if step.is_tried else cost
        step.is_tried = True
        step.recent_gain += gain
        step.recent_cost += cost
        step.credit -= cost

    def _shares(self, negligible: float) -> list[float]:
        rates = [negligible + step.recent_gain / (step.recent_cost or 1.0) for step in self.steps]
        # Polishing pays at once and exploring only later, so gains alone would starve
        # the first step, which is the one that keeps the search broad.
        rates[0] *= _FIRST_STEP_BONUS
        top = max(rates)
        # Squaring favours the leader. With no gains at all, every step has an equal chance.
        weights = [
            ((rate / top) ** 2 if step.is_tried else _UNTRIED_WEIGHT) if top > 0 else 1.0
            for step, rate in zip(self.steps, rates, strict=True)
        ]
        return [_LEAST_SHARE + weight / sum(weights) for weight in weights]
