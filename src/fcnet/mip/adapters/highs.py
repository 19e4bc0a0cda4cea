"""Solve a linear model with HiGHS. Its effort is a number of nodes."""

import math
from typing import Any

import highspy
import numpy as np

from fcnet.mip.adapters import LinearRequest, Report, Reporter, Request
from fcnet.mip.linear_model import LinearModel

_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
_PROVING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
_BRIEF = {
    **_PROVING,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
}
_STRICT = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
_Status = highspy.HighsModelStatus


def solve(request: Request | LinearRequest, report: Report, highs: Any = None) -> None:
    """Answer a request, with a new solver unless one is given."""
    highs, reporter = highspy.Highs() if highs is None else highs, Reporter(report)
    _set(highs, _OPTIONS)
    if isinstance(request, LinearRequest):
        _solve_linear(highs, request, report)
        return
    _set(highs, _PROVING if request.wants_proof else {})
    _set(highs, _BRIEF if request.is_brief else {})
    _set(highs, _STRICT if request.is_strict else {})
    _set(highs, {"mip_max_improving_sols": 1} if request.takes_first else {})
    highs.setOptionValue("random_seed", request.seed)
    if request.seconds < math.inf:
        highs.setOptionValue("time_limit", request.seconds)
    else:
        highs.setOptionValue("mip_max_nodes", int(request.effort))
    if not _load(highs, request.model):
        return
    if request.start is not None:
        highs.setSolution(len(request.start), np.arange(len(request.start)), request.start)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: reporter.solution(event.data_out.mip_solution)
    )
    highs.cbMipInterrupt.subscribe(lambda event: reporter.bound(event.data_out.mip_dual_bound))
    highs.run()
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if solution.value_valid and info.primal_solution_status == highspy.kSolutionStatusFeasible:
        reporter.solution(solution.col_value)
    iterations = max(info.simplex_iteration_count, 0)
    if status == _Status.kUnboundedOrInfeasible:
        status = _tell_apart(highs, request.model)
    bound = _final_bound(status, info, request.model, reporter.best_bound > -math.inf)
    is_solved = status in (_Status.kOptimal, _Status.kInfeasible, _Status.kUnbounded)
    reporter.end(bound, is_solved, iterations)


def _set(highs: Any, options: dict[str, Any]) -> None:
    for option, value in options.items():
        highs.setOptionValue(option, value)


def _tell_apart(highs: Any, model: LinearModel) -> Any:
    """Return the status of a model that is unbounded or infeasible, by solving it without costs."""
    count = len(model.cost)
    highs.clearCallbacks()
    highs.changeColsCost(count, np.arange(count), np.zeros(count))
    highs.run()
    status = highs.getModelStatus()
    return _Status.kUnbounded if status == _Status.kOptimal else status


def _solve_linear(highs: Any, request: LinearRequest, report: Report) -> None:
    """Run the dual simplex, and report where it ends unless it fails."""
    if request.iterations is None:
        _set(highs, {**_STRICT, "time_limit": request.seconds})
    else:
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_iteration_limit", request.iterations)
        # Steepest edge weights would be worked out afresh for each request.
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
    if not _load(highs, request.model):
        return
    if request.statuses:
        start, kinds = (
            highspy.HighsBasis(),
            np.array([*map(highspy.HighsBasisStatus, range(5))], dtype=object),
        )
        start.col_status, start.row_status = (kinds[each].tolist() for each in request.statuses)
        start.alien = False
        highs.setBasis(start)
    highs.run()
    status, solution, end = highs.getModelStatus(), highs.getSolution(), highs.getBasis()
    if status in (_Status.kOptimal, _Status.kIterationLimit) and solution.dual_valid and end.valid:
        statuses = (
            np.fromiter(map(int, each), np.int8) for each in (end.col_status, end.row_status)
        )
        report(
            {
                "values": np.array(solution.col_value),
                "sums": np.array(solution.row_value),
                "prices": np.array(solution.row_dual),
                "reduced_costs": np.array(solution.col_dual),
                "statuses": tuple(statuses),
                "is_solved": status == _Status.kOptimal,
                "iterations": highs.getInfo().simplex_iteration_count,
            }
        )


def _load(highs: Any, model: LinearModel) -> bool:
    """State the model, and say whether HiGHS can hold its numbers."""
    integers = np.flatnonzero(model.is_integer)
    starts, columns, values = model.by_row()
    entries = len(values), starts[:-1], columns, values
    statuses = [
        highs.addCols(len(model.cost), model.cost, model.lower, model.upper, 0, [], [], []),
        highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8)),
        highs.addRows(len(model.row_lower), model.row_lower, model.row_upper, *entries),
    ]
    return highspy.HighsStatus.kError not in statuses


def _final_bound(status: Any, info: Any, model: LinearModel, has_had_bound: bool) -> float:
    if status == _Status.kOptimal:
        return float(
            info.mip_dual_bound if model.is_integer.any() else info.objective_function_value
        )
    if has_had_bound and status in (_Status.kTimeLimit, _Status.kSolutionLimit):
        return float(info.mip_dual_bound)
    return math.inf if status == _Status.kInfeasible else -math.inf
