"""The course of a solve, as curves."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.report.chart import Series
from fcnet.result.result import Result
from fcnet.result.summary import maximises

_LOG_FROM = 30  # If the first solution comes this many times sooner than the end, time is log.
_CLOSE_UP = 0.05  # The share of the whole chart's height that a close-up enlarges.


@attrs.frozen
class Convergence:
    """The best solution and the bound over the seconds of a solve, up to its end."""

    best: Series
    bound: Series
    y_label: str
    log_x: bool

    def close_up(self) -> Series | None:
        """Return the later best solutions, if the bound or the first ones dwarf their progress."""
        seconds, best = np.asarray(self.best.x), np.asarray(self.best.y)
        both = np.append(best, self.bound.y)
        span = np.nanmax(both) - np.nanmin(both)
        late = np.abs(best - best[-1]) <= _CLOSE_UP * span
        if len(np.unique(best[late])) < 3:
            return None
        return Series("best solution, close up", seconds[late], best[late])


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
