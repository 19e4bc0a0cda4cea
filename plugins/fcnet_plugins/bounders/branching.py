"""Branch and bound on the network solver, which has no big M and no leaks."""

from __future__ import annotations

import heapq
import itertools
import math

import attrs
import numpy as np

from fcnet import Basis, LinearStatus, Problem, Search
from fcnet.kernels import Bools
from fcnet.settings import number, whole

_PRUNING_GAP = 1e-11

Decisions = tuple[tuple[int, bool], ...]  # Arcs, each with whether it is open.
_Node = tuple[float, int, Decisions]  # A bound, a number that breaks ties, and the decisions.


@attrs.frozen(kw_only=True)
class BranchAndBound:
    """Decide arc by arc whether it is closed or paid for, always going on from the lowest bound.

    The bounds are weak, so this is for problems with a few dozen charges. It holds
    for any scale of data, where a MIP solver's tolerances do not.

    Parameters
    ----------
    nodes
        The most linear problems to solve. None allows as many as the time limit does, or
        without one 100 for each iteration that the search has begun.
    nominal_arcs
        On a problem with more arcs than this, solve fewer nodes in proportion.
    max_charges
        The most charges in a problem that it supports.
    after
        The share of the budget that a loop spends before it calls this as a bounder.
    """

    nodes: int | None = attrs.field(default=2000, validator=whole(1, optional=True))
    nominal_arcs: int | None = attrs.field(default=None, validator=whole(1, optional=True))
    max_charges: int | None = attrs.field(default=None, validator=whole(optional=True))
    after: float = attrs.field(default=0.0, validator=number(0, 1))

    is_exact = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has few enough charges."""
        if not problem.is_plain:
            return False
        return self.max_charges is None or problem.num_charges <= self.max_charges

    def is_due(self, search: Search) -> bool:
        """Say whether a loop should call this as a bounder now."""
        return search.has_solution and search.progress >= self.after

    def improve(self, basis: Basis, search: Search) -> None:
        """Search the tree, report its bound, and end at the best solution known."""
        if (bound := self.bound(basis, search)) is not None:
            search.raise_bound(bound)

    def bound(self, basis: Basis, search: Search) -> float | None:
        """Search the tree, return its bound, and end at the best solution known."""
        search.offer(basis)
        if not search.has_solution:
            return None
        before, numbers = basis.snapshot(), itertools.count(1)
        tree: list[_Node] = [(-math.inf, 0, ())]
        for _ in range(self._most_nodes(search)):
            if not tree or tree[0][0] >= cutoff(search) or search.stopped:
                break
            decisions = tree[0][2]
            if (outcome := relax_node(basis, search, decisions)) is None:
                break
            heapq.heappop(tree)
            bound, arc = outcome
            if bound < cutoff(search):
                if arc is None:  # Its solution was refused by the check: nothing is settled.
                    heapq.heappush(tree, (bound, 0, decisions))
                    break
                for is_open in True, False:
                    heapq.heappush(tree, (bound, -next(numbers), (*decisions, (arc, is_open))))
        is_proved = not tree or tree[0][0] >= cutoff(search)
        basis.restore(min(search.best, before, key=lambda each: each.objective))
        return search.best.objective if is_proved else tree[0][0]

    def _most_nodes(self, search: Search) -> int:
        if self.nodes is None:
            return 10**6 if search.seconds_left < math.inf else 100 * (search.iteration + 1)
        if self.nominal_arcs is None or search.problem.num_arcs <= self.nominal_arcs:
            return self.nodes
        return max(self.nodes * self.nominal_arcs // search.problem.num_arcs, 1)


def cutoff(search: Search) -> float:
    """Return the bound from which a node can hold no better solution than the best."""
    return search.best.objective - _PRUNING_GAP * abs(search.best.objective)


def relax_node(
    basis: Basis, search: Search, decisions: Decisions, barred: Bools | bool = False
) -> tuple[float, int | None] | None:
    """Return a node's bound and its most undercharged arc, or None if the solve was cut off.

    The arcs marked in `barred` are closed too.
    """
    problem = search.problem
    opened = [arc for arc, is_open in decisions if is_open]
    costs, closed = problem.relaxed_cost.copy(), np.full(problem.num_arcs, barred)
    costs[opened] = problem.cost[opened]
    closed[[arc for arc, is_open in decisions if not is_open]] = True
    status = search.solve_linear(basis, costs, closed)
    if status is not LinearStatus.OPTIMAL:
        return (math.inf, None) if status is LinearStatus.INFEASIBLE else None
    search.offer(basis)
    flow = basis.flow
    unpaid = np.where(flow > 0, problem.fixed - (costs - problem.cost) * flow, 0.0)
    unpaid[opened] = 0.0
    bound = problem.offset + problem.fixed[opened].sum() + float((costs * flow).sum())
    return bound, int(unpaid.argmax()) if unpaid.max(initial=0.0) > 0 else None
