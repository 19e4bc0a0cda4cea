"""The whole problem in HiGHS."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, Problem, Routing, Search
from fcnet.kernels import Bools
from fcnet.mip import (
    Answer,
    CutRelaxation,
    adopt,
    adopt_bound,
    adopt_flows,
    can_formulate,
    is_well_scaled,
    solve_subset,
    solve_whole,
)
from fcnet.settings import number, whole

_MOST_LEAK_BRANCHES = 16


@attrs.frozen(kw_only=True)
class MipBound:
    """Run HiGHS on the whole big-M model, and keep its solution and any bound that can be trusted.

    The arcs that reduced costs have closed are left out. If HiGHS's optimum rests on small flows
    that dodge their charges, the search branches on such an arc:
    either it is closed, or it is paid for.

    Parameters
    ----------
    share, nodes
        HiGHS's limit: this share of the time limit, or without one so many nodes.
    """

    share: float = attrs.field(default=1.0, validator=number(0, 1))
    nodes: int = attrs.field(default=100, validator=whole(1))

    is_exact = uses_highs = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem is small enough for a model of all of it."""
        return can_formulate(problem)

    def bound(self, basis: Basis | Routing, search: Search) -> float | None:
        """Make one run of HiGHS from the best solution. A routing needs none."""
        is_timed = search.seconds_left < math.inf
        seconds = self.share * (search.elapsed + search.seconds_left) if is_timed else 0.0
        if isinstance(basis, Routing):
            for answer in solve_whole(search, seconds=seconds, nodes=self.nodes):
                if answer.flows:
                    adopt_flows(basis, answer.flows, search)
                adopt_bound(answer.bound, search)
            return search.lower_bound
        if not search.has_solution:
            return None
        basis.restore(search.best)
        ends_at = search.seconds_left - seconds if is_timed else -math.inf
        nothing = np.zeros(search.problem.num_arcs, dtype=bool)
        branches, bound = [(-math.inf, search.closed_arcs(), nothing)], math.inf
        for _ in range(_MOST_LEAK_BRANCHES):
            if not branches or search.stopped or search.seconds_left < ends_at:
                break
            inherited, closed, paid = branches.pop()
            answer = self._solve(basis, search, closed, paid, search.seconds_left - ends_at)
            reached = max(answer.bound, inherited)
            if _rests_on_leaks(answer, reached, search):
                leak = nothing.copy()
                leak[answer.leaks[search.problem.fixed[answer.leaks].argmax()]] = True
                branches += [(reached, closed | leak, paid), (reached, closed, paid | leak)]
            else:
                bound = min(bound, reached)
        adopt_bound(min([bound, *(inherited for inherited, _, _ in branches)]), search)
        return search.lower_bound

    def _solve(
        self, basis: Basis, search: Search, closed: Bools, paid: Bools, seconds: float
    ) -> Answer:
        best, arcs = search.best.flow, np.flatnonzero(~closed)
        start = None if best[closed].any() else best
        cuts = CutRelaxation.of(search).binding()
        answer = solve_subset(
            search, arcs, paid=paid, start=start, cuts=cuts, seconds=seconds, nodes=self.nodes
        )
        if answer.flow is not None:
            adopt(basis, answer.flow, search)
        return answer


def _rests_on_leaks(answer: Answer, bound: float, search: Search) -> bool:
    """Say whether only unpaid flows keep a solved model's bound below the best solution."""
    cost = search.upper_bound
    is_short = answer.is_solved and len(answer.leaks) > 0 and bound < cost - 1e-10 * abs(cost)
    return is_short and is_well_scaled(search.problem)
