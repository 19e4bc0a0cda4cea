"""A module for each MIP solver, whose `solve` a child process calls with a `Request`.

Only that process imports the module: OR-Tools and highspy each bring a copy of HiGHS,
and clash in one process. `solve` reports each solution and bound as it is found, so
that an early end loses nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats, Ints
from fcnet.mip.linear_model import LinearModel

MODULES = {name: f"{__name__}.{name.replace('-', '_')}" for name in ("highs", "scip", "cp-sat")}
Report = Callable[[dict[str, Any]], None]


class Request(NamedTuple):
    """A model, to be solved within `seconds`, or within `effort` if those are infinite."""

    model: LinearModel
    seed: int
    seconds: float
    effort: float
    threads: int = 1
    start: Floats | None = None
    wants_proof: bool = False
    is_strict: bool = False  # Whether HiGHS is to use its finest tolerances.
    is_brief: bool = False  # Whether HiGHS is to leave out what pays only in a long run.
    takes_first: bool = False  # Whether HiGHS is to end at its first solution.


class LinearRequest(NamedTuple):
    """A model with no integers for HiGHS, and the statuses of columns and rows to start from.

    With no limit on the `iterations`, it is solved afresh and to fine tolerances.
    """

    model: LinearModel
    statuses: tuple[Ints, Ints] | None = None
    iterations: int | None = None
    seconds: float = math.inf


class Turn(NamedTuple):
    """How long a waiting run is to go on: `seconds`, or if those are infinite so many callbacks."""

    seconds: float
    callbacks: int
    solution: Floats | None


class Reporter:
    """Tells the parent process what a solver finds."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.best_bound = -math.inf

    def solution(self, values: ArrayLike) -> None:
        """Report the columns' values in a new best solution."""
        self._report({"values": np.array(values, dtype=np.float64)})

    def bound(self, bound: float) -> None:
        """Report a bound, if it is the best so far."""
        if bound > self.best_bound:
            self.best_bound = bound
            self._report({"bound": bound})

    def end(self, bound: float, is_solved: bool, iterations: int = 0) -> None:
        """Report how the solve ended. This bound replaces the earlier ones."""
        self._report({"bound": bound, "is_solved": is_solved, "iterations": iterations})
