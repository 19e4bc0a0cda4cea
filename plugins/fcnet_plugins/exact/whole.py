"""The whole problem in HiGHS."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, NetworkSolver, Search
from fcnet.settings import whole
from fcnet_plugins.exact.branching import BranchAndBound
from fcnet_plugins.exact.model import adopt, adopt_bound, is_well_scaled, solve_part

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
        answer = solve_part(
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


@attrs.frozen(kw_only=True)
class Mip:
    """The whole big-M model in HiGHS, with tightened bounds and every answer re-costed.

    One iteration is one run of HiGHS, for all the time that is left. Without a time
    limit, iteration i gets i times `nodes` nodes. If HiGHS ends without a proof that
    holds, branch and bound on the network solver goes on from there.
    """

    solver: NetworkSolver | str = "simplex"
    nodes: int = attrs.field(default=100, validator=whole(1))

    def run(self, basis: Basis, search: Search) -> None:
        """Run HiGHS, and then fcnet's own branch and bound."""
        search.relax(basis)
        while search.next_iteration():
            nodes = min(self.nodes * (search.iteration + 1), 2**30)
            is_timed = search.seconds_left < math.inf
            solve_whole(basis, search, search.seconds_left, nodes)
            search.improve(BranchAndBound(nodes=10**6 if is_timed else nodes), basis)
