"""One worker's visits and surveys, and when it commits them."""

from __future__ import annotations

import numpy as np

from fcnet import Basis, Problem, Search
from fcnet.toolkit import Core
from fcnet_plugins.methods.regional.growth import RegionGrower
from fcnet_plugins.methods.regional.incremental_flow import IncrementalFlow
from fcnet_plugins.methods.regional.visits import Polish, Visit

_COMMIT_SHARE = 0.04
_RESERVE = 3.0  # The last commit starts this many times its cost before the time limit.
_HARMLESS_OVERRUN = 0.05  # Seconds.
# First guesses at what a step costs.
SECONDS_PER_NODE, _SECONDS_PER_ARC, _SECONDS_PER_VISIT = 3e-5, 2e-7, 1e-3


def pass_cost(problem: Problem) -> float:
    """Guess the seconds that the steps take which pass over all arcs and cannot be stopped."""
    return _SECONDS_PER_ARC * problem.num_arcs


class RegionScheduler:
    """Makes visits and surveys, and decides when their changes are checked and reported."""

    def __init__(self, basis: Basis, search: Search, core: Core) -> None:
        self.solution = IncrementalFlow(basis, search)
        self._basis, self._search, self._core = basis, search, core
        self._grower = RegionGrower(search.problem, core, search.rng)
        self._next_commit, self._commit_cost, self._is_closed = 0.0, 0.0, False
        core.admit(search.best.arcs)

    def visit(self, visit: Visit) -> float:
        """Search a new region, and return the gain."""
        self.solution.catch_up()
        flow = self.solution.flow
        # Cutting a region out cannot be interrupted, so near the time limit it is small.
        nodes = int(min(visit.nodes, 100 + self._search.seconds_left / SECONDS_PER_NODE / 2))
        arcs = self._core.best_first(self._grower.region(flow, nodes))
        part = self._search.part(arcs, flow[arcs], visit.iterations)
        if part is None:
            return 0.0
        basis, search = part
        before = search.problem.objective(flow[arcs])
        search.run(visit, basis)
        self._search.add_work(_SECONDS_PER_VISIT + search.elapsed)
        amounts = search.best.flow
        gain = before - search.problem.objective(amounts)
        if gain <= 1e-12 * abs(before):
            return 0.0
        self.solution.change(arcs, amounts)
        return gain

    def survey(self, survey: Polish, instead: Visit) -> float:
        """Search the whole network, bring the core up to date, and return the gain.

        Too near the time limit for a pass over all arcs, make the visit `instead`.
        """
        basis, search, problem = self._basis, self._search, self._search.problem
        if search.seconds_left < _RESERVE * (self._commit_cost + pass_cost(problem)):
            return self.visit(instead)
        self.solution.commit()
        before = search.best
        basis.restore(before)
        survey.step(basis, search)
        if not search.stopped:
            v = np.where(basis.flow > 0, basis.flow, problem.useful_flow)
            self._core.rank_by(basis.reduced_costs(problem.ghost_cost(v)))
            if search.guide:
                self._core.follow(search.guide, search.closed_arcs())
            self.solution.merge(before)
            self._core.admit(search.best.arcs)
        return max(before.objective - search.best.objective, 0.0)

    def take_in_best(self) -> None:
        """Go on from a best solution that something other than a visit has found."""
        self.solution.commit()
        self.solution.flow = self._search.best.flow
        self._core.admit(self._search.best.arcs)

    def commit_if_due(self) -> None:
        """Commit when that takes only its share of the time, and once just before the limit."""
        began = self._search.elapsed
        is_last_chance = self._search.seconds_left < _RESERVE * self._commit_cost
        if self._is_closed or (began < self._next_commit and not is_last_chance):
            return
        if self.solution.commit():
            self._core.admit(self._search.best.arcs)
            self._commit_cost = self._search.elapsed - began
            self._next_commit = began + self._commit_cost / _COMMIT_SHARE
        self._is_closed = is_last_chance

    def finish(self) -> None:
        """Commit, unless that would overrun the time limit."""
        if not self._is_closed or self._commit_cost < _HARMLESS_OVERRUN:
            self.solution.commit()
