"""Branch and bound on the network solver, which has no big M and no leaks."""

from __future__ import annotations

import heapq
import itertools
import math

import attrs
import numpy as np

from fcnet import Basis, LinearStatus, Search
from fcnet.settings import whole

_PRUNING_GAP = 1e-11

# A node's bound, a number that breaks ties, and its decisions: (arc, whether it is open).
_Node = tuple[float, int, tuple[tuple[int, bool], ...]]


@attrs.frozen(kw_only=True)
class BranchAndBound:
    """Decide arc by arc whether it is closed or paid for, always going on from the lowest bound.

    The bounds are weak, so this is for problems with a few dozen charges. It holds
    for any scale of data, where a MIP solver's tolerances do not.

    Parameters
    ----------
    nodes
        The most linear problems to solve.
    """

    nodes: int = attrs.field(default=2000, validator=whole(1))

    def improve(self, basis: Basis, search: Search) -> None:
        """Search the tree, report its bound, and end at the best solution known."""
        search.offer(basis)
        before, numbers = basis.snapshot(), itertools.count(1)
        tree: list[_Node] = [(-math.inf, 0, ())]
        for _ in range(self.nodes):
            if not tree or tree[0][0] >= _cutoff(search) or search.stopped:
                break
            decisions = tree[0][2]
            if (outcome := _relax(basis, search, decisions)) is None:
                break
            heapq.heappop(tree)
            bound, arc = outcome
            if bound < _cutoff(search):
                if arc is None:  # Its solution was refused by the check: nothing is settled.
                    heapq.heappush(tree, (bound, 0, decisions))
                    break
                for is_open in True, False:
                    heapq.heappush(tree, (bound, -next(numbers), (*decisions, (arc, is_open))))
        is_proved = not tree or tree[0][0] >= _cutoff(search)
        search.raise_bound(search.best.objective if is_proved else tree[0][0])
        basis.restore(min(search.best, before, key=lambda each: each.objective))


def _cutoff(search: Search) -> float:
    return search.best.objective - _PRUNING_GAP * abs(search.best.objective)


def _relax(
    basis: Basis, search: Search, decisions: tuple[tuple[int, bool], ...]
) -> tuple[float, int | None] | None:
    """Return a node's bound and its most undercharged arc, or None if the solve was cut off."""
    problem = search.problem
    opened = [arc for arc, is_open in decisions if is_open]
    costs, closed = problem.relaxed_cost.copy(), np.zeros(problem.num_arcs, dtype=bool)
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
