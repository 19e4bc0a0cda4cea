"""Have HiGHS work on the whole of a `RoutingProblem`, with an M that can be relied on."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fcnet.arrays import Floats
from fcnet.mip.adapters import LinearRequest, Request
from fcnet.mip.child import Caller, solve_linear_model
from fcnet.mip.gated_search import GatedSearch
from fcnet.mip.linear_model import LinearModel
from fcnet.mip.pairs import Pairs, count_pairs
from fcnet.mip.routing_formulation import RoutingFormulation
from fcnet.mip.scaling import estimated_loads, largest_m
from fcnet.transform.routing_problem import RoutingProblem

if TYPE_CHECKING:
    from fcnet.transform.problem import Problem
    from fcnet.transform.product_flows import ProductFlows

_MOST_PAIRS = 1_500_000  # HiGHS needs over a kilobyte for each.
MOST_RUNS = 200
_MOST_STRONG_PAIRS = 60_000


class Finding(NamedTuple):
    """A new best solution, or else the bound at the end."""

    flows: ProductFlows | None
    bound: float = -math.inf
    is_solved: bool = False


class WholeProblem:
    """The search of all of a problem's `pairs`, from a `start` if there is one.

    Where no bound on a gated flow is known, a linear solve looks for one. If that fails, an
    estimate serves to find a solution, whose cost may yield one. Gates that are still without
    get no row, and are branched on.
    """

    def __init__(
        self,
        caller: Caller,
        problem: RoutingProblem,
        pairs: Pairs,
        start: ProductFlows | None = None,
        ignores_costs: bool = False,
    ) -> None:
        self._caller, self._problem, self._pairs, self._start = caller, problem, pairs, start
        self._most, self._weight = problem.max_flow, float(not ignores_costs)

    def findings(self, seed: int, seconds: float, nodes: int) -> Iterator[Finding]:
        """Search for `seconds`, or if those are infinite for `nodes` in each run of HiGHS."""
        caller = self._caller
        ends_at = caller.seconds_left - seconds if seconds < math.inf else -math.inf
        request = Request(LinearModel(), seed, seconds / 2, nodes)
        formulation = self._tightened(self._formulate(self._most, largest_m(self._problem)))
        if len(formulation.loose_gates) and not caller.stopped:
            guess = self._formulate(estimated_loads(self._problem, self._most), math.inf)
            yield from (each for each in self._search(guess, request, 1) if each.flows)
            formulation = self._tightened(self._formulate(self._most, largest_m(self._problem)))
        request = request._replace(seconds=caller.seconds_left - ends_at)
        yield from self._search(formulation, request, MOST_RUNS)

    def _formulate(self, most: Floats, largest: float) -> RoutingFormulation:
        formulation = RoutingFormulation(
            self._problem,
            self._pairs,
            start=self._start,
            most_load=most,
            largest_m=largest,
            is_strong=len(self._pairs.arc) <= _MOST_STRONG_PAIRS or self._problem.num_products == 1,
        )
        formulation.model.cost *= self._weight
        return formulation

    def _search(self, stated: RoutingFormulation, request: Request, runs: int) -> Iterator[Finding]:
        start = stated.start if self._start else None
        search = GatedSearch(self._caller, stated.model, stated.gates, stated.gated, start)
        known = None
        for outcome in search.run(request, runs):
            if outcome.values is not None and outcome.values is not known:
                known, self._start = outcome.values, stated.flows_of(outcome.values)
                yield Finding(self._start)
        yield Finding(None, outcome.bound + self._problem.offset, outcome.is_solved)

    def _tightened(self, formulation: RoutingFormulation) -> RoutingFormulation:
        """Bound the loose gates' loads by their greatest sum in a solution as good as the start."""
        if not len(formulation.loose_gates):
            return formulation
        problem, model = self._problem, formulation.model
        arcs = np.unique(problem.holder[formulation.loose_arcs])
        columns, _ = formulation.columns_of(arcs)
        cost = np.zeros(len(model.cost))
        cost[columns] = -formulation.column_unit[columns]
        relaxed = model.replace(cost=cost, is_integer=np.zeros(len(cost), dtype=bool))
        if self._start:
            most = model.cost @ formulation.start + 1e-6 * np.abs(model.cost) @ formulation.start
            row = relaxed.add_rows(np.array([-np.inf]), most)
            relaxed.add_entries(row.repeat(len(cost)), np.arange(len(cost)), model.cost)
        if (news := solve_linear_model(self._caller, LinearRequest(relaxed))) is None:
            return formulation
        total = math.ceil(1.001 * -(cost @ news["values"]) + 1e-6)
        self._most = np.minimum(self._most, np.where(np.isin(problem.holder, arcs), total, np.inf))
        return self._formulate(self._most, largest_m(problem))


def can_formulate(problem: Problem) -> bool:
    """Say whether a problem is small enough for a model of all of it.

    Parameters
    ----------
    problem
        The problem.

    Returns
    -------
    bool
        Whether it is plain, or has at most 1.5 million pairs of an arc and a product.
    """
    return not isinstance(problem, RoutingProblem) or count_pairs(problem) <= _MOST_PAIRS
