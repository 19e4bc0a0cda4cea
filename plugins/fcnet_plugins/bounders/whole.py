"""The whole problem in HiGHS."""

from __future__ import annotations

import math

import numpy as np

from fcnet import Basis, Search
from fcnet.mip import adopt, adopt_bound, is_well_scaled, solve_subset

_MOST_LEAK_BRANCHES = 16


def solve_whole(basis: Basis, search: Search, seconds: float, nodes: int) -> int:
    """Run HiGHS on the whole model, and keep its solution and any bound that can be trusted.

    If HiGHS's optimum rests on small flows that dodge their charges, the search
    branches on such an arc: either it is closed, or it is paid for. Returns the
    simplex iterations spent.
    """
    problem = search.problem
    is_trusted, ends_at = is_well_scaled(problem), search.seconds_left - seconds
    basis.restore(search.best)
    nothing = np.zeros(problem.num_arcs, dtype=bool)
    branches, bound, iterations = [(-math.inf, nothing, nothing)], math.inf, 0
    for _ in range(_MOST_LEAK_BRANCHES):
        if not branches or search.stopped or search.seconds_left < ends_at:
            break
        inherited, closed, paid = branches.pop()
        best = search.best.flow
        answer = solve_subset(
            search,
            np.flatnonzero(~closed),
            paid=paid,
            start=None if best[closed].any() else best,
            seconds=search.seconds_left - ends_at if ends_at < math.inf else math.inf,
            nodes=nodes,
        )
        iterations += answer.iterations
        if answer.flow is not None:
            adopt(basis, answer.flow, search)
        reached, cost = max(answer.bound, inherited), search.best.objective
        if (
            is_trusted
            and answer.is_solved
            and len(answer.leaks)
            and reached < cost - 1e-10 * abs(cost)
        ):
            leak = nothing.copy()
            leak[answer.leaks[problem.fixed[answer.leaks].argmax()]] = True
            branches += [(reached, closed | leak, paid), (reached, closed, paid | leak)]
        else:
            bound = min(bound, reached)
    adopt_bound(min([bound, *(inherited for inherited, _, _ in branches)]), search)
    return iterations
