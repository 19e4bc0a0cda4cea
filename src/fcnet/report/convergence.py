"""The course of a solve, as curves."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.report.chart import Series
from fcnet.search.result import Result
from fcnet.search.summary import maximises

_LOG_FROM = 100  # If the first solution comes this many times sooner than the end, time is log.


@attrs.frozen
class Convergence:
    """The best solution and the bound over the seconds of a solve, up to its end."""

    best: Series
    bound: Series
    y_label: str
    log_x: bool


def convergence(result: Result) -> Convergence:
    """Return the curves of a result. They are empty if it has no solution."""
    is_maximum = maximises(result.network)
    points = [(each.seconds, each.objective, each.lower_bound) for each in result.history]
    points.append((result.seconds, result.objective, result.lower_bound))
    seconds, *figures = np.array(points, dtype=np.float64).T
    best, bound = (-each if is_maximum else each for each in figures)
    return Convergence(
        Series("best solution", seconds, best),
        Series("upper bound" if is_maximum else "lower bound", seconds, bound),
        "objective" if is_maximum else "cost",
        log_x=bool(0 < seconds[0] * _LOG_FROM < seconds[-1]),
    )
