"""A `NetworkSolver` that keeps one HiGHS model, and starts it warm from the shared basis."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from fcnet import Basis, Context, LinearStatus, NumericalError, Problem
from fcnet.kernels import Bools, Floats
from fcnet.toolkit import import_off_clock

_OPTIONS = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "infinite_cost": np.inf,
    "small_matrix_value": 1e-12,
}
_DUAL, _PRIMAL = 1, 4  # Values of the option simplex_strategy.


@attrs.frozen(kw_only=True)
class HighsSolver:
    """The simplex of the general LP solver HiGHS."""

    def solve(self, basis: Basis, costs: Floats, closed: Bools, search: Context) -> LinearStatus:
        """Move the basis to the optimum of `costs`."""
        problem = basis.problem
        if not (problem.num_arcs and problem.num_nodes):
            return LinearStatus.OPTIMAL if basis.is_feasible else LinearStatus.INFEASIBLE
        model = search.memory(self, lambda: _Model(problem, search))
        model.set_problem(costs, np.where(closed, 0.0, problem.capacity))
        status = model.run(basis, search)
        if status is not LinearStatus.OPTIMAL:
            return status
        if not basis.load(*model.solution()):
            raise NumericalError(
                "HiGHS's optimum is feasible only within its tolerances; use the solver 'simplex'"
            )
        return status


class _Model:
    """The linear problem inside HiGHS."""

    def __init__(self, problem: Problem, search: Context) -> None:
        self._highspy = highspy = import_off_clock("highspy", search)
        self._problem = problem
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._arcs = np.arange(problem.num_arcs, dtype=np.int32)
        self._upper = problem.capacity
        self._costs = zeros = np.zeros(problem.num_arcs)
        import_off_clock("scipy.sparse", search)  # The incidence matrix needs it.
        matrix, supply = problem.incidence, problem.supply
        self._highs.addRows(len(supply), supply, supply, 0, [], [], [])
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self._highs.addCols(problem.num_arcs, zeros, zeros, self._upper, *entries)
        # HiGHS's statuses for the directions 0, 1 and -1.
        kinds = highspy.HighsBasisStatus
        self._statuses = np.array([kinds.kBasic, kinds.kLower, kinds.kUpper], dtype=object)

    def set_problem(self, costs: Floats, upper: Floats) -> None:
        self._costs = costs
        self._highs.changeColsCost(len(costs), self._arcs, costs)
        changed = self._arcs[upper != self._upper]
        self._highs.changeColsBounds(len(changed), changed, np.zeros(len(changed)), upper[changed])
        self._upper = upper

    def run(self, basis: Basis, search: Context) -> LinearStatus:
        outcomes = self._highspy.HighsModelStatus
        warm = basis.is_feasible
        if warm:
            self._start_from(basis)
        # New costs leave the old basis primal feasible.
        outcome = self._run(_PRIMAL if warm else _DUAL, search)
        if outcome not in (outcomes.kOptimal, outcomes.kTimeLimit):
            # Without costs there is no doubt between infeasible and unbounded.
            costs = self._costs
            self._highs.clearSolver()
            self.set_problem(np.zeros(len(costs)), self._upper)
            outcome = self._run(_DUAL, search)
            self.set_problem(costs, self._upper)
            if outcome == outcomes.kOptimal:
                outcome = self._run(_PRIMAL, search)
        known = {
            outcomes.kOptimal: LinearStatus.OPTIMAL,
            outcomes.kInfeasible: LinearStatus.INFEASIBLE,
            outcomes.kUnbounded: LinearStatus.UNBOUNDED,
            outcomes.kTimeLimit: LinearStatus.STOPPED,
        }
        if outcome not in known:
            verdict = self._highs.modelStatusToString(outcome)
            raise NumericalError(f"HiGHS ended with {verdict!r}; use the solver 'simplex'")
        return known[outcome]

    def solution(self) -> tuple[Floats, Any]:
        """Return the flow, and the basic arcs."""
        flow = np.array(self._highs.getSolution().col_value)
        if not self._problem.incidence.nnz:  # HiGHS then solves without a basis.
            return flow, []
        basic = self._highs.getBasicVariables()[1]
        return flow, basic[basic >= 0]

    def _run(self, strategy: int, search: Context) -> Any:
        # HiGHS's limit counts the time of all its runs.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + search.seconds_left)
        self._highs.setOptionValue("simplex_strategy", strategy)
        self._highs.run()
        return self._highs.getModelStatus()

    def _start_from(self, basis: Basis) -> None:
        problem, basic = self._problem, basis.basic_arcs()
        columns = np.where(basis.direction < 0, -1, 1)
        columns[basic[basic < problem.num_arcs]] = 0
        rows = np.ones(problem.num_nodes, dtype=int)
        rows[basic[basic >= problem.num_arcs] - problem.num_arcs] = 0
        start = self._highspy.HighsBasis()
        start.col_status = self._statuses[columns].tolist()
        start.row_status = self._statuses[rows].tolist()
        start.alien = False
        self._highs.setBasis(start)
