"""Solve one big-M model with a peer, as a program of its own.

OR-Tools and highspy each bring a copy of HiGHS, and clash in one process. Each
solution and bound is pickled to standard output as it is found, so that an early
end loses nothing. This file imports nothing of fcnet, so that it starts quickly.
"""

import itertools
import math
import os
import pickle
import sys
import threading
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np


class _Model:
    """Flows, and a switch for each charged arc with ``flow <= upper * switch``."""

    def __init__(self, request: dict[str, Any], stream: Any) -> None:
        self.request = request
        self.cost, self.upper, self.supply = request["cost"], request["upper"], request["supply"]
        self.charged = np.flatnonzero(request["fixed"] > 0)
        self.prices = np.append(self.cost, request["fixed"][self.charged])
        self.is_timed = request["seconds"] < math.inf
        self._stream, self._bound = stream, -math.inf

    def balances(self) -> Iterator[tuple[list[int], list[float], float]]:
        starts, arcs, factors = self.request["rows"]
        for (start, end), supply in zip(itertools.pairwise(starts), self.supply, strict=True):
            yield arcs[start:end].tolist(), factors[start:end].tolist(), float(supply)

    def found(self, values: Any) -> None:
        flow, switches = np.split(np.array(values, dtype=np.float64), [len(self.cost)])
        is_on = np.ones(len(flow), dtype=bool)
        is_on[self.charged] = switches > 0.5
        _send(self._stream, flow=flow, is_on=is_on)

    def bounded(self, bound: float) -> None:
        if bound > self._bound:
            self._bound = bound
            _send(self._stream, bound=bound)

    def ended(self, bound: float, is_solved: bool) -> None:
        _send(self._stream, bound=bound, is_solved=is_solved)


def _highs(highspy: Any, model: _Model) -> None:
    highs, request = highspy.Highs(), model.request
    limit = (
        {"time_limit": request["seconds"]}
        if model.is_timed
        else {"mip_max_nodes": request["effort"]}
    )
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for option, value in {**options, **limit, "random_seed": request["seed"]}.items():
        highs.setOptionValue(option, value)
    charged, count = model.charged, len(model.charged)
    switches, ones = len(model.cost) + np.arange(count), np.ones(count)
    upper = np.append(model.upper, ones)
    highs.addCols(len(upper), model.prices, np.zeros(len(upper)), upper, 0, [], [], [])
    highs.changeColsIntegrality(count, switches, ones.astype(np.uint8))
    starts, arcs, factors = request["rows"]
    sides = model.supply, model.supply
    highs.addRows(len(model.supply), *sides, len(arcs), starts[:-1], arcs, factors)
    columns = np.column_stack([charged, switches]).ravel()
    factors = np.column_stack([ones, -model.upper[charged]]).ravel()
    highs.addRows(
        count, -np.inf * ones, 0 * ones, 2 * count, 2 * np.arange(count), columns, factors
    )

    highs.cbMipImprovingSolution.subscribe(lambda event: model.found(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: model.bounded(event.data_out.mip_dual_bound))
    highs.run()
    info = highs.getInfo()
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        model.found(highs.getSolution().col_value)
    status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
    is_cut_short = status in (statuses.kTimeLimit, statuses.kSolutionLimit)
    has_bound = count and (is_cut_short or status == statuses.kOptimal)
    model.ended(info.mip_dual_bound if has_bound else -math.inf, not is_cut_short)


def _scip(pyscipopt: Any, model: _Model) -> None:
    scip, request = pyscipopt.Model(), model.request
    scip.hideOutput()
    scip.setParam("randomization/randomseedshift", request["seed"])
    if model.is_timed:
        scip.setParam("limits/time", min(request["seconds"], 1e19))
    else:
        scip.setParam("limits/totalnodes", request["effort"])
    limits = [None if math.isinf(each) else each for each in model.upper.tolist()]
    flows = [scip.addVar(ub=most, obj=cost) for most, cost in zip(limits, model.cost, strict=True)]
    switches = [scip.addVar(vtype="B", obj=charge) for charge in model.prices[len(flows) :]]
    for arcs, factors, supply in model.balances():
        terms = (factor * flows[arc] for arc, factor in zip(arcs, factors, strict=True))
        scip.addCons(pyscipopt.quicksum(terms) == supply)
    for arc, switch in zip(model.charged, switches, strict=True):
        scip.addCons(flows[arc] <= limits[arc] * switch)
    events = pyscipopt.SCIP_EVENTTYPE

    def report_best() -> None:
        best = scip.getBestSol()
        model.found([scip.getSolVal(best, each) for each in (*flows, *switches)])

    class Watcher(pyscipopt.Eventhdlr):  # type: ignore[misc]
        def eventinit(self) -> None:
            for kind in events.BESTSOLFOUND, events.LPSOLVED, events.NODESOLVED:
                scip.catchEvent(kind, self)

        def eventexec(self, event: Any) -> None:
            if event.getType() == events.BESTSOLFOUND:
                report_best()
            else:
                model.bounded(scip.getDualbound())

    scip.includeEventhdlr(Watcher(), "fcnet", "Reports solutions and bounds.")
    scip.optimizeNogil()
    if scip.getNSols():
        report_best()
    model.ended(scip.getDualbound(), not scip.getStatus().endswith("limit"))


def _cp_sat(cp_model: Any, model: _Model) -> None:
    stated, request = cp_model.CpModel(), model.request
    flows = [stated.new_int_var(0, int(most), "") for most in model.upper]
    switches = [stated.new_bool_var("") for _ in model.charged]
    total = cp_model.LinearExpr.weighted_sum
    for arcs, factors, supply in model.balances():
        stated.add(total([flows[arc] for arc in arcs], list(map(int, factors))) == int(supply))
    for arc, switch in zip(model.charged, switches, strict=True):
        stated.add(flows[arc] <= int(model.upper[arc]) * switch)
    # With fractional prices, CP-SAT's final bound can miss a constant. Prices that are
    # scaled to whole numbers and rounded down give a bound that holds.
    reach = np.abs(model.prices) @ np.append(np.maximum(model.upper, 1), np.ones(len(switches)))
    scale = 2.0 ** math.floor(52 - math.log2(reach or 1))
    prices = np.floor(scale * model.prices).astype(np.int64)
    stated.minimize(total([*flows, *switches], prices.tolist()))

    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.random_seed, settings.num_workers = request["seed"], request["threads"]
    if request["threads"] == 1:  # Its one strategy is far stronger here with all cuts.
        settings.linearization_level = 2
    else:  # Without a time limit, the run must be repeatable.
        settings.interleave_search = not model.is_timed
    settings.absolute_gap_limit = 0
    if model.is_timed:
        settings.max_time_in_seconds = request["seconds"]
    else:
        settings.max_deterministic_time = request["effort"]

    class Watcher(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            model.found(list(self.response_proto.solution))

    solver.best_bound_callback = lambda bound: model.bounded(bound / scale)
    status = solver.solve(stated, Watcher())
    if status == cp_model.MODEL_INVALID:
        sys.exit(f"it refuses the model: {solver.solution_info().splitlines()[0][:200]}")
    has_bound = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    is_solved = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    model.ended(solver.best_objective_bound / scale if has_bound else -math.inf, is_solved)


_PEERS = {
    "highs": ("highspy", _highs),
    "scip": ("pyscipopt", _scip),
    "cp-sat": ("ortools.sat.python.cp_model", _cp_sat),
}


def _send(stream: Any, **message: Any) -> None:
    stream.write(pickle.dumps(message))  # One write, as several threads may report.
    stream.flush()


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


def _serve(name: str) -> None:
    stream = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    module, solve = _PEERS[name]
    library = import_module(module)
    _send(stream, is_ready=True)
    model = _Model(pickle.load(sys.stdin.buffer), stream)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    solve(library, model)


if __name__ == "__main__":
    _serve(sys.argv[1])
