"""Decide when HiGHS is worth its time on the whole problem."""

from __future__ import annotations

import math

import attrs

from fcnet import Basis, Bound, Bounder, Problem, Search
from fcnet.mip import is_well_scaled
from fcnet.settings import whole
from fcnet_plugins.bounders.mip import MipBound

_FEW = 300  # Charges for which HiGHS has a fair chance, whatever else is known.
_CHARGES_PER_SECOND = 1000  # With more, the short attempt would not get through its root.
# A node limit does not bound the time that HiGHS spends at its root. So without a time limit
# it gets at most so many charges, and above a few it waits until the run is long beside that.
_MOST_UNTIMED, _QUICK_ROOT, _ROOT_SECONDS_PER_CHARGE = 2000, 60, 5e-3


@attrs.define
class _Memory:
    best: float = math.inf
    improved_at: float = 0.0  # The search's progress when `best` was first seen.
    has_made_short: bool = False


@attrs.frozen(kw_only=True)
class MipAttempts:
    """Make a short attempt at a proof, and a long one if that looks promising.

    The short attempt settles easy problems, and tightens the bound of the others. It comes
    at once with up to 300 charges, and otherwise when the search stalls. The long one
    follows if the charges are that few, or the short one closed two thirds of the gap.

    Parameters
    ----------
    short_bounder, long_bounder
        What makes each attempt.
    max_arcs
        The largest problem that it supports.
    """

    short_bounder: Bounder | str = attrs.field(default=MipBound(share=0.05, nodes=20))
    long_bounder: Bounder | str = attrs.field(default=MipBound(share=0.6, nodes=2000))
    max_arcs: int = attrs.field(default=50_000, validator=whole(1))

    is_exact = uses_highs = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem is small enough, and HiGHS's bounds on it can be believed."""
        return problem.num_arcs <= self.max_arcs and is_well_scaled(problem)

    def is_due(self, search: Search) -> bool:
        """Say whether the time has come for the next attempt."""
        memory, charges = search.memory(self, _Memory), search.problem.num_charges
        if search.upper_bound < memory.best:
            memory.best, memory.improved_at = search.upper_bound, search.progress
        has_stalled = search.progress > 0.05 + 2.5 * memory.improved_at
        if memory.has_made_short:
            return has_stalled or (charges <= _FEW and search.progress > 0.25)
        return search.has_solution and (charges <= _FEW or has_stalled) and _can_afford(search)

    def bound(self, basis: Basis, search: Search) -> Bound:
        """Make the next attempt."""
        memory, gap = search.memory(self, _Memory), search.upper_bound - search.lower_bound
        is_long, memory.has_made_short = memory.has_made_short, True
        search.bound(self.long_bounder if is_long else self.short_bounder, basis)
        got_far = search.upper_bound - search.lower_bound < gap / 3
        is_promising = got_far or search.problem.num_charges <= _FEW
        return Bound(search.lower_bound, can_improve=is_promising and not is_long)


def _can_afford(search: Search) -> bool:
    charges, budget = search.problem.num_charges, search.elapsed + search.seconds_left
    if budget < math.inf:
        return charges <= max(budget * _CHARGES_PER_SECOND, _FEW)
    has_waited = search.elapsed >= _ROOT_SECONDS_PER_CHARGE * charges
    return charges <= _QUICK_ROOT or (charges <= _MOST_UNTIMED and has_waited)
