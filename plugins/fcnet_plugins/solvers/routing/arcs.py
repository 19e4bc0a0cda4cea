"""The linear problem with a column for each arc and product. It copes with gains and cycles."""

from __future__ import annotations

import numpy as np

from fcnet import Context, LinearStatus, NumericalError, ProductFlows, RoutingProblem
from fcnet.kernels import Floats
from fcnet.mip import Pairs
from fcnet.toolkit import import_off_clock
from fcnet_plugins.solvers.limits import LoadLimits
from fcnet_plugins.solvers.routing.program import Program, can_be_limited, cost_scale


class ArcProgram:
    """The model of one problem, which stays in HiGHS between solves."""

    def __init__(self, problem: RoutingProblem, search: Context) -> None:
        self._problem, self._pairs = problem, Pairs.on(problem)
        sparse, (arc, product) = import_off_clock("scipy.sparse", search), self._pairs
        self._holder, self._extra = problem.holder[arc], problem.product_costs.get(arc, product)
        entries, given = problem.incidence[:, arc].tocoo(), problem.balances
        nodes = np.append(entries.row, given.index).astype(np.int64)
        keys = nodes * problem.num_products + np.append(product[entries.col], given.product)
        keys, rows = np.unique(keys, return_inverse=True)
        balances = np.bincount(rows[entries.nnz :], given.value, len(keys)).astype(float)
        places = rows[: entries.nnz], entries.col
        # The load of an arc with one column is limited by that column's bounds.
        self._columns = np.bincount(self._holder, minlength=problem.num_arcs)
        has_row = (self._columns != 1) & can_be_limited(problem)
        self._program = program = Program(problem, balances, has_row, search)
        balance_part = sparse.csc_array((entries.data, places), shape=(len(keys), len(arc)))
        program.add_columns(balance_part, program.load_rows[:, arc], np.zeros(len(arc)))
        # HiGHS does not solve a model that has no column.
        empty = sparse.csc_array((len(keys), 1)), sparse.csc_array((program.load_rows.shape[0], 1))
        program.add_columns(*empty, np.zeros(1))

    def solve(self, costs: Floats, limits: LoadLimits, search: Context) -> LinearStatus:
        """Solve from the last basis."""
        program, arc, is_alone = self._program, self._pairs.arc, self._columns[self._holder] == 1
        lower = limits.lower[self._holder] * is_alone
        upper = np.where(limits.barred[arc], 0.0, limits.upper[self._holder])
        if (lower > upper).any():
            return LinearStatus.INFEASIBLE
        prices = np.append((costs[arc] + self._extra) * cost_scale(costs, self._problem), 0.0)
        program.set_bounds(np.append(lower, 0.0), np.append(upper, 0.0))
        program.set_limits(limits)
        program.set_costs(prices)
        if (status := program.run(search)) in (None, LinearStatus.UNBOUNDED):
            # Without costs there is no doubt between infeasible and unbounded.
            program.highs.clearSolver()
            program.set_costs(np.zeros(len(prices)))
            if (status := program.run(search)) is LinearStatus.OPTIMAL:
                program.set_costs(prices)
                status = program.run(search)
        if status is None:
            raise NumericalError("HiGHS could not solve a linear problem accurately")
        return status

    def flows(self) -> ProductFlows:
        """Return the last optimum."""
        values = self._program.values()[:-1]
        arc, product = (each[values > 0] for each in self._pairs)
        return ProductFlows(arc, product, values[values > 0])
