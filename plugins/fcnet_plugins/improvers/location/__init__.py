"""Search the sites and assignments of a one-product network with rules."""

from __future__ import annotations

import math
from contextlib import nullcontext

import attrs

from fcnet import Problem, Routing, Search
from fcnet.settings import number, whole
from fcnet_plugins.improvers.location.designs import Designs
from fcnet_plugins.improvers.location.layout import has_customers
from fcnet_plugins.improvers.location.relaxed import RelaxedDesign

_FIRST_TRIALS, _GROWTH = 10, 2.0  # For each open arc.
_WARMING, _COOLING, _MOST_HEAT = 1.6, 0.7, 1.0
_SHARE_OF_TIME = 0.4  # The most that a walk takes of what is left.
_PATIENCE = 0.3  # Of that, after which the first call leaves a design that breaks rules to others.
_GENTLE_PRICES = 0.0, 1.0, 4.0, 4.0, 6.0, 6.0, 8.0, 8.0, 12.0  # In regrets.


@attrs.frozen(kw_only=True)
class Reassignment:
    """Keep a design, and assign its customers anew by shifts, swaps and ejection chains.

    The design says which sites and upstream arcs are open, and for how many loads. That of the
    routing joins those that the search has met, even if the routing is not feasible. The one that
    promises most is then annealed, for longer than the last time. After a routing that is
    not feasible, that happens only if it is its own.

    Parameters
    ----------
    min_arcs
        The smallest problem that it supports.
    """

    min_arcs: int = attrs.field(default=0, validator=whole())

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules, one product and no gains, and serves customers."""
        return problem.num_arcs >= self.min_arcs and has_customers(problem)

    def is_due(self, search: Search) -> bool:
        """Say whether some design's linear optimum lies below the best solution."""
        return Designs.of(search).most_promising() is not None

    def improve(self, routing: Routing, search: Search) -> None:
        """Anneal the flows of one design, and end at the better of its solution and the start."""
        if search.stopped:
            return
        designs = Designs.of(search)
        flows = routing.snapshot().flows
        own = designs.visit(designs.relaxed.counts_of(flows)) if len(flows.arc) else None
        candidate = designs.most_promising()
        if candidate and (routing.is_feasible or candidate is own):
            designs.solve(candidate, routing)


@attrs.frozen(kw_only=True)
class Relocation:
    """Anneal the design: open, close and swap sites, the arcs that feed them, and their loads.

    Each design is judged by an estimate of its linear optimum, and must keep every count and
    budget. The best is then given its flows as in `Reassignment`. It also builds a solution.

    Parameters
    ----------
    trials
        The most changes that a call tries, for each open arc. The first call tries 10, and each
        later one twice as many as the last.
    start_temperature, end_temperature
        As shares of what a usual site saves its customers. The next call starts hotter after one
        that came back to its first design, and cooler after one that ended at a worse.
    min_arcs
        The smallest problem that it supports.
    """

    trials: int = attrs.field(default=1000, validator=whole(1))
    start_temperature: float = attrs.field(default=0.05, validator=number(1e-9))
    end_temperature: float = attrs.field(default=0.003, validator=number(1e-9))
    min_arcs: int = attrs.field(default=0, validator=whole())

    replaces_founders = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules, one product and no gains, and serves customers."""
        return problem.num_arcs >= self.min_arcs and has_customers(problem)

    def improve(self, routing: Routing, search: Search) -> None:
        """Walk from the routing's design, and end at the best solution seen."""
        if search.stopped:
            return
        designs = Designs.of(search)
        memory = search.memory(self, lambda: _Memory(_FIRST_TRIALS, self.start_temperature))
        relaxed, flows = designs.relaxed, routing.snapshot().flows
        start = designs.visit(relaxed.counts_of(flows)) if routing.is_feasible else None
        if relaxed.has_choices:
            deadline = search.elapsed + memory.patience * search.seconds_left
            self._walk(relaxed, search, min(memory.trials, self.trials), memory.heat, deadline)
        memory.patience = math.inf
        end = designs.visit(relaxed.counts)
        memory.trials = min(memory.trials * _GROWTH, self.trials)
        if start and end is start:
            memory.heat = min(memory.heat * _WARMING, _MOST_HEAT)
        elif start and (not end or end.estimate > start.estimate):
            memory.heat = max(memory.heat * _COOLING, self.end_temperature)
        if candidate := designs.most_promising():
            designs.solve(candidate, routing)

    def _walk(
        self, relaxed: RelaxedDesign, search: Search, trials: float, hot: float, deadline: float
    ) -> None:
        """Cool once, unless no sound design is met by the deadline.

        With loads, the first part may pay for them by the unit.
        """
        cold, is_first = self.end_temperature, not search.has_solution
        is_loose = relaxed.has_loads and (is_first or search.rng.random() < 0.5)
        with relaxed.without_loads() if is_loose else nullcontext():
            # Multipliers grow without end in a design that cannot work, and say little of others.
            for most_price in _GENTLE_PRICES if is_first else ():
                if relaxed.is_sound:
                    break
                if search.elapsed > deadline:
                    return
                relaxed.cool((hot, hot / 3), 2 * trials, _SHARE_OF_TIME / 2, most_price)
            relaxed.cool((hot, cold), trials, _SHARE_OF_TIME / (1 + is_loose))
        if is_loose:
            relaxed.cool((min(hot, 2 * cold), cold), trials, _SHARE_OF_TIME / 2)


@attrs.define
class _Memory:
    trials: float
    heat: float
    patience: float = _PATIENCE
