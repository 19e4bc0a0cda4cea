"""Decide when HiGHS is worth its time on the whole problem."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, Bound, Bounder, Problem, Routing, RoutingProblem, Search
from fcnet.kernels import Bools
from fcnet.mip import count_pairs, is_well_scaled
from fcnet.settings import whole
from fcnet_plugins.bounders.mip import MipBound

_FEW = 300  # Charges for which HiGHS has a fair chance, whatever else is known.
_CHARGES_PER_SECOND = 1000  # With more, the short attempt would not get through its root.
# A node limit does not bound the time that HiGHS spends at its root. So without a time limit
# it gets at most so many charges, and above a few it waits until the run is long beside that.
_MOST_UNTIMED, _QUICK_ROOT, _ROOT_SECONDS_PER_CHARGE = 2000, 60, 5e-3
# With rules or products, the size of the linear problems counts too.
_PAIRS_PER_CHARGE, _SOURCES_PER_CHARGE, _PAIRS_PER_ARC = 10, 5, 5
_PATIENCE = 0.2, 0.6  # Shares of the budget after which each attempt seeks a first solution.


@attrs.define
class _Memory:
    best: float = math.inf
    improved_at: float = 0.0  # The search's progress when `best` was first seen.
    charges: int = 0  # Those that are not closed, and
    arcs: int = 0  # all arcs that are not, as they were at
    counted_at: tuple[float, float] | None = None  # this upper and lower bound.
    tried_charges: float = math.inf  # Those of the last short attempt.
    is_promising: bool = False  # Whether the long attempt is next.


@attrs.frozen(kw_only=True)
class MipAttempts:
    """Make a short attempt at a proof, and a long one if that looks promising.

    The short attempt settles easy problems, and tightens the bound of the others. It comes
    at once with up to 300 charges, and otherwise when the search stalls. The long one
    follows if the charges are that few, or the short one closed two thirds of the gap.
    Arcs that a bound has closed do not count, and whenever half of the charges have been
    closed since the last short attempt, it makes another.

    With rules or products, a minimum or a whole load weighs as much as a charge, and so do five
    arcs into single-source nodes, or ten pairs of an arc and a product. While there is no
    solution, the short attempt comes after 20% of the budget, and the long one after 60%.

    Parameters
    ----------
    short_bounder, long_bounder
        What makes each attempt.
    max_arcs
        It waits until no more arcs than this are left.
    """

    short_bounder: Bounder | str = attrs.field(default=MipBound(share=0.05, nodes=20))
    long_bounder: Bounder | str = attrs.field(default=MipBound(share=0.75, nodes=2000))
    max_arcs: int = attrs.field(default=50_000, validator=whole(1))

    is_exact = uses_highs = True

    def supports(self, problem: Problem) -> bool:
        """Say whether HiGHS's bounds can be believed, or under rules its solutions be of use."""
        if isinstance(problem, RoutingProblem):
            return count_pairs(problem) <= _PAIRS_PER_ARC * self.max_arcs
        return is_well_scaled(problem)

    def is_due(self, search: Search) -> bool:
        """Say whether the time has come for the next attempt."""
        memory = search.memory(self, _Memory)
        if search.upper_bound < memory.best:
            memory.best, memory.improved_at = search.upper_bound, search.progress
        _count_open(memory, search)
        is_few = memory.charges <= _FEW
        if not search.has_solution:
            is_untried = memory.tried_charges == math.inf
            is_time = is_few or search.progress > _PATIENCE[not is_untried]
            return not search.problem.is_plain and (is_untried or memory.is_promising) and is_time
        if memory.arcs > self.max_arcs:
            return False
        has_stalled = search.progress > 0.05 + 2.5 * memory.improved_at
        if memory.is_promising:
            return has_stalled or (is_few and search.progress > 0.25)
        is_new = memory.charges < memory.tried_charges / 2
        return is_new and (is_few or has_stalled) and _can_afford(memory.charges, search)

    def bound(self, basis: Basis | Routing, search: Search) -> Bound:
        """Make the next attempt."""
        memory, gap = search.memory(self, _Memory), search.upper_bound - search.lower_bound
        _count_open(memory, search)
        if memory.is_promising:
            search.bound(self.long_bounder, basis)
            memory.is_promising = False
        else:
            search.bound(self.short_bounder, basis)
            got_far = search.upper_bound - search.lower_bound < gap / 3
            memory.is_promising = got_far or memory.charges <= _FEW or not search.has_solution
        memory.tried_charges = memory.charges
        return Bound(search.lower_bound, can_improve=True)


def _count_open(memory: _Memory, search: Search) -> None:
    if memory.counted_at != (bounds := (search.upper_bound, search.lower_bound)):
        is_open = ~search.closed_arcs() & (search.problem.capacity > 0)
        memory.arcs = int(np.count_nonzero(is_open))
        memory.charges = int(np.count_nonzero(search.problem.fixed[is_open]))
        if isinstance(search.problem, RoutingProblem):
            memory.charges = _weight(search.problem, is_open)
        memory.counted_at = bounds


def _weight(problem: RoutingProblem, is_open: Bools) -> int:
    """Return the number of charges in a plain problem that is about as hard."""
    is_decided = (problem.fixed > 0) | (problem.minimum > 0) | problem.is_whole
    sources = np.count_nonzero(is_open & (problem.sole_inflow >= 0)) / _SOURCES_PER_CHARGE
    pairs = count_pairs(problem) * np.count_nonzero(is_open) / max(len(is_open), 1)
    return int(max(np.count_nonzero(is_decided & is_open), sources, pairs / _PAIRS_PER_CHARGE))


def _can_afford(charges: int, search: Search) -> bool:
    budget = search.elapsed + search.seconds_left
    if budget < math.inf:
        return charges <= max(budget * _CHARGES_PER_SECOND, _FEW)
    has_waited = search.elapsed >= _ROOT_SECONDS_PER_CHARGE * charges
    return charges <= _QUICK_ROOT or (charges <= _MOST_UNTIMED and has_waited)
