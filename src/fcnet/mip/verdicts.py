"""Ask HiGHS whether a `RoutingProblem` has a solution, and whether its cost has a limit."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.mip.adapters import LinearRequest, Request
from fcnet.mip.child import Caller, solve_linear_model
from fcnet.mip.gated_search import GatedSearch
from fcnet.mip.linear_model import LinearModel
from fcnet.mip.pairs import Pairs
from fcnet.mip.routing_formulation import RoutingFormulation
from fcnet.mip.scaling import is_well_scaled, largest_m
from fcnet.mip.whole_problem import MOST_RUNS, WholeProblem, can_formulate
from fcnet.network.products import ByProduct

if TYPE_CHECKING:
    from fcnet.transform.routing_problem import RoutingProblem

_NODES = 1000  # For each run of HiGHS, if there is no time limit.
_EARNING = 1e-7  # A ray earns if its cost is below 0 by this share of its terms.


class _Deadline:
    """A `Caller` that belongs to no search."""

    def __init__(self, seconds: float, should_stop: Callable[[], bool]) -> None:
        self._ends_at, self._should_stop = time.monotonic() + seconds, should_stop
        self._memories: dict[object, Any] = {}

    @property
    def seconds_left(self) -> float:
        return max(self._ends_at - time.monotonic(), 0.0)

    @property
    def stopped(self) -> bool:
        return self.seconds_left <= 0 or self._should_stop()

    def add_work(self, seconds: float) -> None:
        pass

    def paused(self) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext()

    def memory(self, owner: object, create: Callable[[], Any]) -> Any:
        return self._memories.setdefault(owner, create())


def is_feasible(
    problem: RoutingProblem,
    seconds: float = math.inf,
    should_stop: Callable[[], bool] = lambda: False,
) -> bool | None:
    """Ask HiGHS whether a problem has any solution.

    Parameters
    ----------
    problem
        The problem. Its unit costs are ignored.
    seconds
        The time allowed. If it is infinite, HiGHS has a limit in nodes.
    should_stop
        Ends the work as soon as it returns true.

    Returns
    -------
    bool or None
        None if that could not be settled, or the problem is too large to try.
    """
    if not can_formulate(problem):
        return None
    caller, named = _Deadline(seconds, should_stop), problem.product_costs
    no_prices = ByProduct(named.index, named.product, 0.0)
    free = attrs.evolve(problem, cost=np.zeros(problem.num_arcs), product_costs=no_prices)
    whole = WholeProblem(caller, free, Pairs.on(free), ignores_costs=True)
    findings = list(whole.findings(0, seconds, _NODES))
    if any(each.flows for each in findings):
        return True
    return False if findings[-1].bound == math.inf and is_well_scaled(free) else None


def is_unbounded(problem: RoutingProblem, caller: Caller) -> bool:
    """Say whether HiGHS finds a solution that can be made ever cheaper without breaking a rule."""
    earning = np.flatnonzero((problem.least_cost < 0) & (problem.capacity == np.inf))
    if not (len(earning) and np.isinf(problem.max_flow[earning]).any() and can_formulate(problem)):
        return False
    stated = RoutingFormulation(problem, largest_m=largest_m(problem), is_strong=False)
    model, rays = stated.model, np.flatnonzero(stated.model.upper == np.inf)
    alone = LinearModel()
    _add_ray(alone, model, rays)
    news = solve_linear_model(caller, LinearRequest(alone)) if len(rays) else None
    if news is None or not _earns(alone.cost, news["values"]):
        return False

    # The ray needs a solution in which its arcs are open.
    both, ray_of = model.replace(cost=np.zeros(len(model.cost))), np.full(len(model.cost), -1)
    ray_of[rays] = _add_ray(both, model, rays)
    in_ray = ray_of[stated.gated] >= 0
    gates, gated = stated.gates[in_ray], ray_of[stated.gated[in_ray]]
    rows = both.add_rows(np.full(len(gates), -np.inf), 0.0)
    both.add_entries(np.tile(rows, 2), np.append(gated, gates), np.repeat([1.0, -1.0], len(rows)))
    gates, gated = np.append(stated.gates, gates), np.append(stated.gated, gated)
    request = Request(both, 0, caller.seconds_left / 2, _NODES)
    outcomes = GatedSearch(caller, both, gates, gated, None).run(request, MOST_RUNS)
    return any(each.values is not None and _earns(both.cost, each.values) for each in outcomes)


def _add_ray(target: LinearModel, model: LinearModel, rays: Ints) -> Ints:
    """Add columns for a direction in which the columns `rays` of a model can rise for ever."""
    column_of = np.full(len(model.cost), -1)
    column_of[rays] = target.add_columns(model.cost[rays], 0.0, 1.0)
    sides = (np.where(np.isfinite(each), 0.0, each) for each in (model.row_lower, model.row_upper))
    rows, kept = target.add_rows(*sides), column_of[model.entry_column] >= 0
    columns = column_of[model.entry_column[kept]]
    target.add_entries(rows[model.entry_row[kept]], columns, model.entry_value[kept])
    return column_of[rays]


def _earns(cost: Floats, values: Floats) -> bool:
    return bool(cost @ values < -_EARNING * (np.abs(cost) @ np.maximum(values, 1e-3)))
