"""The exact flow for the design of a routing."""

from __future__ import annotations

import math

import attrs

from fcnet import LinearStatus, Problem, Routing, RoutingProblem, Search
from fcnet.mip import can_formulate, keep_open
from fcnet.settings import whole
from fcnet_plugins.solvers import LoadLimits, NetworkSimplex

_SOLVER = NetworkSimplex()


@attrs.define
class _Memory:
    cost: float | None = None  # That of the solution at which the last call ended.
    tried_best: float | None = None  # The cost of the best solution, when it was last given.


@attrs.frozen(kw_only=True)
class FixedDesign:
    """Solve for the cheapest flows that keep a routing's design.

    The design is which arcs are open, how many loads each pays for, the whole loads, and the
    arc that feeds each single-source node. Arcs that the new flows leave empty are closed.
    Flows that break a minimum or a single source are repaired, if their design allows it.

    Parameters
    ----------
    max_balances
        With several products, the most supplies and demands in a problem that it supports.
    """

    max_balances: int = attrs.field(default=5000, validator=whole(1))

    uses_highs = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules or products, and a linear problem of fair size."""
        if not isinstance(problem, RoutingProblem):
            return False
        is_small = problem.num_products == 1 or len(problem.balances) <= self.max_balances
        return is_small and (problem.is_pure or can_formulate(problem))

    def is_due(self, search: Search) -> bool:
        """Say whether the best solution is a new one."""
        return search.memory(self, _Memory).tried_best != search.upper_bound

    def improve(self, routing: Routing, search: Search) -> None:
        """Make one linear solve."""
        problem, memory = routing.problem, search.memory(self, _Memory)
        before, was_feasible = routing.snapshot(), routing.is_feasible
        if math.isclose(before.objective, search.upper_bound):
            memory.tried_best = search.upper_bound
        if not len(before.arcs) or memory.cost == before.objective:
            return
        limits = LoadLimits.keeping(problem, before.flows)
        if _SOLVER.solve_within(routing, problem.cost, limits, search) is LinearStatus.OPTIMAL:
            flows = routing.snapshot().flows
            kept = keep_open(problem, flows, problem.times_charged(before.flows) > 0)
            if len(kept.idle):
                routing.load(kept)
            if was_feasible and not (routing.is_feasible and routing.objective < before.objective):
                routing.restore(before)
        memory.cost = routing.objective if routing.is_feasible else None
