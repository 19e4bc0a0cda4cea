"""A linear program that stays inside HiGHS, with a row for each limit on loads."""

from __future__ import annotations

from typing import Any

import numpy as np

from fcnet import Context, LinearStatus, RoutingProblem, Term
from fcnet.kernels import Bools, Floats
from fcnet.mip import tidy
from fcnet.toolkit import import_off_clock
from fcnet_plugins.solvers.limits import LoadLimits

SPECK = 1e-9
_OPTIONS = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "simplex_strategy": 0,  # Primal from a feasible basis, and otherwise dual.
    "simplex_dual_edge_weight_strategy": 1,  # Steepest edges would be worked out for each run.
    "primal_feasibility_tolerance": SPECK,
    "dual_feasibility_tolerance": 1e-8,
    "infinite_cost": np.inf,
    "small_matrix_value": 1e-12,
}
_ENTRIES_PER_SLICE, _LEAST_SLICE = 2e7, 100  # A slice of iterations cannot be stopped.
_SECONDS_PER_RUN, _SECONDS_PER_ENTRY = 1e-3, 2e-9  # The second is for one iteration.


class Program:
    """Balance rows, and then load rows: one for each of `has_row`, and the problem's own.

    Attributes
    ----------
    load_rows
        The sparse matrix that takes a flow on each arc to the sums of the load rows.
    """

    def __init__(
        self, problem: RoutingProblem, balances: Floats, has_row: Bools, search: Context
    ) -> None:
        self.sparse = import_off_clock("scipy.sparse", search)
        highspy = import_off_clock("highspy", search)
        self._outcomes, self.highs = highspy.HighsModelStatus, highspy.Highs()
        for option, value in _OPTIONS.items():
            self.highs.setOptionValue(option, value)
        rows, arcs = problem.rows, problem.num_arcs
        on_load = rows.term == Term.LOAD
        self.row_arcs, self.first_load_row = np.flatnonzero(has_row), len(balances)
        self._side_rows, place = np.unique(rows.row[on_load], return_inverse=True)
        own, count = len(self.row_arcs), len(self.row_arcs) + len(self._side_rows)
        places = np.append(np.arange(own), own + place), np.append(self.row_arcs, rows.arc[on_load])
        weights = np.append(np.ones(own), rows.weight[on_load])
        by_holder = self.sparse.csc_array((weights, places), shape=(count, arcs))
        self.load_rows = by_holder[:, problem.holder]
        self._ranges = np.zeros((2, count))
        sides = np.append(balances, np.zeros(count))
        self.highs.addRows(len(sides), sides, sides, 0, [], [], [])
        self._bounds = np.zeros((2, 0))
        self.iterations = 0  # Of the last run.

    def add_columns(self, balance_part: Any, load_part: Any, costs: Floats) -> None:
        """Add columns with no upper bound, from their sparse entries in both kinds of row."""
        matrix, count = self.sparse.vstack([balance_part, load_part], format="csc"), len(costs)
        matrix.eliminate_zeros()
        bounds = np.array([np.zeros(count), np.full(count, np.inf)])
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self.highs.addCols(count, costs, *bounds, *entries)
        self._bounds = np.hstack([self._bounds, bounds])

    def keep_columns(self, is_kept: Bools) -> None:
        """Delete the other columns."""
        dropped = np.flatnonzero(~is_kept)
        self.highs.deleteCols(len(dropped), dropped)
        self._bounds = self._bounds[:, is_kept]

    def set_costs(self, costs: Floats) -> None:
        """Set the cost of every column."""
        self.highs.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds of every column."""
        bounds = np.array([lower, upper])
        changed = np.flatnonzero((bounds != self._bounds).any(axis=0))
        self.highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self._bounds = bounds

    def set_limits(self, limits: LoadLimits) -> None:
        """Set the range of every load row."""
        lower = np.where(limits.lower > 0, limits.lower, -np.inf)[self.row_arcs]
        lower = np.append(lower, limits.row_lower[self._side_rows])
        upper = np.append(limits.upper[self.row_arcs], limits.row_upper[self._side_rows])
        ranges = np.array([lower, upper])
        changed = np.flatnonzero((ranges != self._ranges).any(axis=0))
        rows = self.first_load_row + changed
        self.highs.changeRowsBounds(len(rows), rows, lower[changed], upper[changed])
        self._ranges = ranges

    def run(self, search: Context) -> LinearStatus | None:
        """Solve from the last basis. Return None if HiGHS fails, or cannot tell what is wrong."""
        highs, outcomes, self.iterations = self.highs, self._outcomes, 0
        size = highs.getNumNz() + highs.getNumRow() + 1
        steps = max(int(_ENTRIES_PER_SLICE / size), _LEAST_SLICE)
        highs.setOptionValue("simplex_iteration_limit", steps)
        while not search.stopped:
            highs.run()
            made = max(highs.getInfo().simplex_iteration_count, 0)
            self.iterations += made
            search.add_work(_SECONDS_PER_RUN + _SECONDS_PER_ENTRY * size * (20 + made))
            if (outcome := highs.getModelStatus()) != outcomes.kIterationLimit:
                known = {
                    outcomes.kOptimal: LinearStatus.OPTIMAL,
                    outcomes.kInfeasible: LinearStatus.INFEASIBLE,
                    outcomes.kUnbounded: LinearStatus.UNBOUNDED,
                }
                return known.get(outcome)
        return LinearStatus.STOPPED

    def values(self) -> Floats:
        """Return the value of each column, cleared of rounding."""
        values = np.array(self.highs.getSolution().col_value)
        return tidy(np.where(values > SPECK, values, 0.0))


def cost_scale(costs: Floats, problem: RoutingProblem) -> float:
    """Return a factor that lifts tiny prices clear of HiGHS's tolerance."""
    largest = np.abs(np.append(costs, problem.product_costs.value)).max(initial=0.0)
    return float(1 / largest) if 0 < largest < 1 else 1.0


def can_be_limited(problem: RoutingProblem) -> Bools:
    """Mark the arcs whose loads some `LoadLimits` hold to more than being 0 or free."""
    has_loads = (problem.load_size < np.inf) & (problem.fixed > 0)
    has_capacity = (problem.capacity > 0) & (problem.capacity < np.inf)
    is_limited = has_capacity | (problem.minimum > 0) | has_loads | problem.is_whole
    return np.asarray(is_limited & (problem.holder == np.arange(problem.num_arcs)))
