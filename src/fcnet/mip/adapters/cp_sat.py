"""Solve a linear model with CP-SAT. Its effort is in CP-SAT's deterministic seconds.

Every column is taken to be a whole number with finite bounds, and so is every coefficient.
"""

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from fcnet.mip.adapters import Report, Reporter, Request
from fcnet.mip.linear_model import LinearModel


def solve(request: Request, report: Report) -> None:
    """Answer a request."""
    solver, reporter = cp_model.CpSolver(), Reporter(report)
    _configure(solver.parameters, request)
    stated, scale = _state(request.model)

    class Watcher(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            reporter.solution(list(self.response_proto.solution))

    solver.best_bound_callback = lambda bound: reporter.bound(bound / scale)
    status = solver.solve(stated, Watcher())
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"it refuses the model: {solver.solution_info().splitlines()[0][:200]}")
    has_bound = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    is_solved = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    reporter.end(solver.best_objective_bound / scale if has_bound else -math.inf, is_solved)


def _configure(settings: Any, request: Request) -> None:
    is_timed = request.seconds < math.inf
    settings.random_seed, settings.num_workers = request.seed, request.threads
    if request.threads == 1:  # Its one strategy is far stronger here with all cuts.
        settings.linearization_level = 2
    else:  # Without a time limit, the run must be repeatable.
        settings.interleave_search = not is_timed
    settings.absolute_gap_limit = 0
    if is_timed:
        settings.max_time_in_seconds = request.seconds
    else:
        settings.max_deterministic_time = request.effort


def _state(model: LinearModel) -> tuple[Any, float]:
    """Return the model in CP-SAT's terms, and the factor by which its prices are scaled."""
    stated, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    bounds = zip(model.lower, model.upper, strict=True)
    variables = [stated.new_int_var(int(low), int(high), "") for low, high in bounds]
    for places, factors, low, high in model.rows():
        row = total([variables[each] for each in places], list(map(int, factors)))
        least, most = max(low, cp_model.INT_MIN), min(high, cp_model.INT_MAX)
        stated.add_linear_constraint(row, int(least), int(most))
    # With fractional prices, CP-SAT's final bound can miss a constant. Prices that are
    # scaled to whole numbers and rounded down give a bound that holds.
    reach = np.abs(model.cost) @ np.maximum(model.upper, 1)
    scale = 2.0 ** math.floor(52 - math.log2(reach or 1))
    stated.minimize(total(variables, np.floor(scale * model.cost).astype(np.int64).tolist()))
    return stated, scale
