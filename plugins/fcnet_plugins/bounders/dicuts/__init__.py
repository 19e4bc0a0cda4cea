"""Cuts from the sets of nodes whose supplies and demands do not balance."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, Bound, Problem, Search
from fcnet.mip import CutRelaxation, is_well_scaled
from fcnet.settings import number, whole
from fcnet.toolkit import RootedNetwork
from fcnet_plugins.bounders.dicuts.separation import add_violated

_ROUNDS_PER_CALL, _ITERATIONS_PER_ROUND = 4, 1000
# It ends when so many rounds together have closed less than this share of the gap.
_WINDOW, _LEAST_GAIN = 8, 0.03


@attrs.frozen(kw_only=True)
class Dicuts:
    """Tighten the linear relaxation by the mixed dicut inequalities of Ortega and Wolsey (2003).

    A set of nodes that lacks some amount must get it over the arcs into the set. Each of them
    gives at most its flow, and at most the whole amount times its openness. A tabu search finds
    the sets for which the relaxation breaks this, and HiGHS solves it again. The `mip` bounder
    then starts with these cuts.

    Parameters
    ----------
    max_arcs
        The largest problem that it supports.
    min_depth
        As in `DualAscent`.
    min_gap
        It gives up if another bound is within this share of the best solution's cost, and twice
        as close as its own.
    """

    max_arcs: int = attrs.field(default=10_000, validator=whole(1))
    min_depth: int = attrs.field(default=1, validator=whole(1))
    min_gap: float = attrs.field(default=0.0, validator=number(0, 1))

    uses_highs = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem is pure, small, deep and well scaled, with no negative cost."""
        if not problem.is_plain:
            return False
        fits = problem.num_arcs <= self.max_arcs and RootedNetwork.fits(problem, self.min_depth)
        return fits and is_well_scaled(problem)

    def bound(self, basis: Basis, search: Search) -> Bound | None:
        """Make a few rounds of solving and adding cuts."""
        relaxation, values = CutRelaxation.of(search), search.memory(self, list[float])
        upper, can_improve = search.upper_bound, True
        is_close = upper < math.inf and upper - search.lower_bound < self.min_gap * abs(upper)
        if is_close and upper - relaxation.value > 2 * (upper - search.lower_bound):
            return None
        for _ in range(_ROUNDS_PER_CALL):
            is_solved = relaxation.solve(search, _ITERATIONS_PER_ROUND)
            if is_solved:
                values.append(relaxation.value)
                gain = values[-1] - values[-_WINDOW - 1] if len(values) > _WINDOW else math.inf
                gap = min(upper - values[-1], abs(values[-1]))
                can_improve = gain > _LEAST_GAIN * gap > 0 and add_violated(relaxation, search)
            if is_solved is None or not can_improve:
                break
        if relaxation.value == -math.inf:
            return None
        return Bound(
            relaxation.value,
            can_improve=can_improve and is_solved is not None,
            design=np.where(relaxation.flow > 0, relaxation.openness, 0.0),
            reduced_costs=relaxation.reduced_costs,
        )
