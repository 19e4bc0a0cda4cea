"""The loop of the regional search."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np

from fcnet import Basis, NetworkSolver, Problem, Search
from fcnet.settings import whole
from fcnet_plugins.budget.meter import Meter
from fcnet_plugins.budget.shares import Shares, Step
from fcnet_plugins.descent import Sweep
from fcnet_plugins.population.merge import merge
from fcnet_plugins.regional.core import Core
from fcnet_plugins.regional.growth import Grower
from fcnet_plugins.regional.patchwork import Patchwork
from fcnet_plugins.regional.visits import DEFAULT_SURVEYS, DEFAULT_VISITS, Polish, Visit

_FIRST_DESCENT = Sweep(tolerance=0.01)
_OPENING_SHARE = 0.1  # Of the budget, for ghost images of the whole network.
_OPENING_PATIENCE, _MOST_OPENING_SOLVES = 2, 100
_NEGLIGIBLE = 3e-4  # The share of the cost that is no gain to speak of, for the time spent so far.
_HOPE = 0.01  # The share of its cost that a region is thought to gain by an untried step.
_COMMIT_SHARE = 0.04
_RESERVE = 3.0  # The last commit starts this many times its cost before the time limit.
_HARMLESS_OVERRUN = 0.05  # Seconds.
_SECONDS_PER_NODE, _SECONDS_PER_ARC = 3e-5, 2e-7  # First guesses at what a step costs.


@attrs.frozen(kw_only=True)
class Regional:
    """Improve one region after another, with all flows outside it held.

    A region is cut from the core: each node's most promising arcs. One iteration is
    one visit to a region, and its cost does not grow with the network. Time is divided
    between the kinds of visit by their success.

    Parameters
    ----------
    solver
        The linear solver, or its registered name.
    visits
        The kinds of `Visit`. The first has the benefit of the doubt.
    surveys
        What is run on the whole network now and then, to reach the arcs outside the core.
    arcs_per_node
        How many arcs into each node, and how many out of it, the core takes.
    """

    solver: NetworkSolver | str = "simplex"
    visits: tuple[Visit, ...] = attrs.field(
        default=DEFAULT_VISITS, converter=tuple, validator=attrs.validators.min_len(1)
    )
    surveys: tuple[Polish, ...] = attrs.field(default=DEFAULT_SURVEYS, converter=tuple)
    arcs_per_node: int = attrs.field(default=10, validator=whole(1))

    parallel = True

    def run(self, basis: Basis, search: Search) -> None:
        """Find a first solution and the core, and then visit regions."""
        problem, meter = search.problem, Meter(basis, search)
        search.relax(basis)
        if search.stopped or not problem.num_nodes:
            return
        core = Core(basis, self.arcs_per_node)
        _open(basis, search)
        if search.stopped:
            return
        tour = _Tour(basis, search, core, meter)
        stakes = abs(search.best.objective - problem.offset)
        shares = Shares(self._steps(tour, problem, stakes))
        while search.next_iteration():
            began = meter.read()
            step = shares.next_step(_NEGLIGIBLE * stakes / (began + 1e-9))
            shares.record(step, step.run(), meter.read() - began, began)
            tour.commit_if_due()
        tour.finish()

    def _steps(self, tour: _Tour, problem: Problem, stakes: float) -> list[Step]:
        """Make the steps, each with a record that gets it tried once the others gain less."""

        def step(run: Callable[[], float], nodes: int, cost: float) -> Step:
            hope = _HOPE * stakes * nodes / problem.num_nodes
            return Step(run, cost, is_tried=True, recent_gain=hope, recent_cost=cost)

        steps = []
        for visit in self.visits:
            nodes = min(visit.nodes, problem.num_nodes)
            cost = _SECONDS_PER_NODE * nodes * visit.iterations**0.75
            steps.append(step(partial(tour.visit, visit), nodes, cost))
        cost = _pass_cost(problem) + 2 * _SECONDS_PER_NODE * problem.num_nodes
        surveys = (partial(tour.survey, survey) for survey in self.surveys)
        return steps + [step(run, problem.num_nodes, cost) for run in surveys]


def _pass_cost(problem: Problem) -> float:
    return _SECONDS_PER_ARC * problem.num_arcs


def _open(basis: Basis, search: Search) -> None:
    """Improve the relaxation as a whole, or the first regions would take all spare capacity."""
    relaxed = basis.snapshot()
    search.improve(_FIRST_DESCENT, basis)
    basis.restore(relaxed)
    # Slope scaling moves flow further than any pivot does. It goes on while it gains.
    problem, failures, least = search.problem, 0, relaxed.objective
    v = problem.useful_flow.copy()
    for _ in range(_MOST_OPENING_SOLVES):
        if failures >= _OPENING_PATIENCE or search.progress > _OPENING_SHARE or search.stopped:
            return
        used = np.flatnonzero(basis.flow > 0)
        v[used] = basis.flow[used]
        search.solve_linear(basis, problem.ghost_cost(v))
        search.offer(basis)
        failures = 0 if basis.objective < least else failures + 1
        least = min(least, basis.objective)


class _Tour:
    """One worker's visits."""

    def __init__(self, basis: Basis, search: Search, core: Core, meter: Meter) -> None:
        self.patchwork = Patchwork(basis, search)
        self._basis, self._search, self._core, self._meter = basis, search, core, meter
        self._grower = Grower(search.problem, core, search.rng)
        self._next_commit, self._commit_cost, self._is_closed = 0.0, 0.0, False
        core.admit(search.best.arcs)

    def visit(self, visit: Visit) -> float:
        """Search a new region, and return the gain."""
        self.patchwork.catch_up()
        flow = self.patchwork.flow
        # Cutting a region out cannot be interrupted, so near the time limit it is small.
        nodes = int(min(visit.nodes, 100 + self._search.seconds_left / _SECONDS_PER_NODE / 2))
        arcs = self._core.best_first(self._grower.region(flow, nodes))
        part = self._search.part(arcs, flow[arcs], visit.iterations)
        if part is None:
            return 0.0
        basis, search = part
        before = search.problem.objective(flow[arcs])
        visit.method.run(basis, search)
        search.offer(basis)
        best = search.best
        merged = merge(search.problem, best, basis.snapshot()) if basis.is_feasible else None
        amounts = best.flow if merged is None else merged
        self._meter.count_part(basis, search)
        gain = before - search.problem.objective(amounts)
        if gain <= 1e-12 * abs(before):
            return 0.0
        self.patchwork.change(arcs, amounts)
        return gain

    def survey(self, survey: Polish) -> float:
        """Search the whole network, bring the core up to date, and return the gain."""
        basis, search, problem = self._basis, self._search, self._search.problem
        if search.seconds_left < _RESERVE * (self._commit_cost + _pass_cost(problem)):
            return 0.0
        self.patchwork.commit()
        before = search.best
        basis.restore(before)
        survey.step(basis, search)
        if not search.stopped:
            v = np.where(basis.flow > 0, basis.flow, problem.useful_flow)
            self._core.rank_by(basis.reduced_costs(problem.ghost_cost(v)))
            self.patchwork.merge(before)
            self._core.admit(search.best.arcs)
        return max(before.objective - search.best.objective, 0.0)

    def commit_if_due(self) -> None:
        """Commit when that takes only its share of the time, and once just before the limit."""
        began = self._meter.read()
        is_last_chance = self._search.seconds_left < _RESERVE * self._commit_cost
        if self._is_closed or (began < self._next_commit and not is_last_chance):
            return
        if self.patchwork.commit():
            self._core.admit(self._search.best.arcs)
            self._commit_cost = self._meter.read() - began
            self._next_commit = began + self._commit_cost / _COMMIT_SHARE
        self._is_closed = is_last_chance

    def finish(self) -> None:
        """Commit, unless that would overrun the time limit."""
        if not self._is_closed or self._commit_cost < _HARMLESS_OVERRUN:
            self.patchwork.commit()
