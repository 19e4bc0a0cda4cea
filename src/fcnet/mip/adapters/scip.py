"""Solve a linear model with SCIP. Its effort is a number of nodes."""

import math
from typing import Any

import pyscipopt

from fcnet.mip.adapters import Report, Reporter, Request
from fcnet.mip.linear_model import LinearModel

_Event = pyscipopt.SCIP_EVENTTYPE


def solve(request: Request, report: Report) -> None:
    """Answer a request."""
    scip, reporter = pyscipopt.Model(), Reporter(report)
    scip.hideOutput()
    scip.setParam("randomization/randomseedshift", request.seed)
    if request.seconds < math.inf:
        scip.setParam("limits/time", min(request.seconds, 1e19))
    else:
        scip.setParam("limits/totalnodes", int(request.effort))
    variables = _load(scip, request.model)

    def report_best() -> None:
        best = scip.getBestSol()
        reporter.solution([scip.getSolVal(best, each) for each in variables])

    class Watcher(pyscipopt.Eventhdlr):  # type: ignore[misc]
        def eventinit(self) -> None:
            for kind in _Event.BESTSOLFOUND, _Event.LPSOLVED, _Event.NODESOLVED:
                scip.catchEvent(kind, self)

        def eventexec(self, event: Any) -> None:
            if event.getType() == _Event.BESTSOLFOUND:
                report_best()
            else:
                reporter.bound(scip.getDualbound())

    scip.includeEventhdlr(Watcher(), "fcnet", "Reports solutions and bounds.")
    scip.optimizeNogil()
    if scip.getNSols():
        report_best()
    reporter.end(scip.getDualbound(), not scip.getStatus().endswith("limit"))


def _load(scip: Any, model: LinearModel) -> list[Any]:
    """State the model, and return its variables."""
    columns = zip(model.cost, model.lower, model.upper, model.is_integer, strict=True)
    variables = [
        scip.addVar(vtype="I" if is_integer else "C", lb=_finite(low), ub=_finite(high), obj=cost)
        for cost, low, high, is_integer in columns
    ]
    for places, factors, low, high in model.rows():
        terms = (factor * variables[each] for each, factor in zip(places, factors, strict=True))
        row = pyscipopt.scip.ExprCons(pyscipopt.quicksum(terms), _finite(low), _finite(high))
        scip.addCons(row)
    return variables


def _finite(bound: float) -> float | None:
    return None if math.isinf(bound) else bound
