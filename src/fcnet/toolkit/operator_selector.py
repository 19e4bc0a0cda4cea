"""Divide a loop's time between its steps, by what each has lately gained for its cost."""

from __future__ import annotations

from collections.abc import Callable

import attrs

from fcnet.plugin.context import Context

_LEAST_SHARE = 0.015
_UNTRIED_WEIGHT = 0.06
_FIRST_STEP_BONUS = 1.6


@attrs.define
class Step:
    """One way to spend an iteration.

    Attributes
    ----------
    run
        Takes the step, and returns what it gained.
    cost
        The seconds that a run takes. It starts as a guess, and then follows the runs. The
        higher the guess, the later the first run.
    is_tried, recent_gain, recent_cost
        The step's record. A loop that can guess how well a step will do may fill it in.
    credit
        The seconds that the step has been given and has not yet spent.
    is_due
        If given, the step gets no time while this returns false. The first step may have none.
    """

    run: Callable[[], float]
    cost: float = 0.0
    is_tried: bool = False
    recent_gain: float = 0.0
    recent_cost: float = 0.0
    credit: float = 0.0
    is_due: Callable[[], bool] | None = None


class OperatorSelector:
    """Gives each step a share of the time. A step runs once its credit covers its cost.

    Every step keeps a small share, so none is given up for good. The first step's gains
    count 1.6 times, so it should be the one that keeps the search broad.

    Parameters
    ----------
    steps
        At least one `Step`.
    search
        Gives the time, which is counted work if there is no time limit.
    """

    def __init__(self, steps: list[Step], search: Context) -> None:
        self._steps, self._search = steps, search

    def run_next(self, negligible: float = 0.0) -> None:
        """Run the step whose credit will soonest cover its cost.

        Steps that all gain less than `negligible` in a second get about equal shares.
        """
        steps = [step for step in self._steps if step.is_due is None or step.is_due()]
        shares = _shares(steps, negligible)
        waits = [(s.cost - s.credit) / share for s, share in zip(steps, shares, strict=True)]
        wait = min(waits)
        for step, share in zip(steps, shares, strict=True):
            step.credit += share * max(wait, 0.0)
        chosen, began = steps[waits.index(wait)], self._search.elapsed
        gain = chosen.run()
        self._record(chosen, gain, self._search.elapsed - began, began)

    def _record(self, step: Step, gain: float, cost: float, elapsed: float) -> None:
        # Records fade with the time elapsed, as early gains come easily.
        fading = 0.5 ** (cost / (0.1 * elapsed + 1e-9))
        for each in self._steps:
            each.recent_gain *= fading
            each.recent_cost *= fading
        cost = max(cost, 1e-6)
        step.cost = 0.7 * step.cost + 0.3 * cost if step.is_tried else cost
        step.is_tried = True
        step.recent_gain += gain
        step.recent_cost += cost
        step.credit -= cost


def _shares(steps: list[Step], negligible: float) -> list[float]:
    rates = [negligible + step.recent_gain / (step.recent_cost or 1.0) for step in steps]
    # A step that polishes gains at once, and one that explores only later.
    rates[0] *= _FIRST_STEP_BONUS
    top = max(rates)
    # Squaring favours the leader. With no gains at all, every step has an equal chance.
    weights = [
        ((rate / top) ** 2 if step.is_tried else _UNTRIED_WEIGHT) if top > 0 else 1.0
        for step, rate in zip(steps, rates, strict=True)
    ]
    total = sum(weights)
    return [_LEAST_SHARE + weight / total for weight in weights]
