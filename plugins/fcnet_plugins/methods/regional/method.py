"""The loop of the regional search."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np

from fcnet import Basis, NetworkSolver, Problem, Search
from fcnet.settings import whole
from fcnet.toolkit import Core, OperatorSelector, Step, WorkClock
from fcnet_plugins.improvers import Sweep
from fcnet_plugins.methods.regional.scheduler import SECONDS_PER_NODE, RegionScheduler, pass_cost
from fcnet_plugins.methods.regional.visits import DEFAULT_SURVEYS, DEFAULT_VISITS, Polish, Visit

_FIRST_DESCENT = Sweep(tolerance=0.01)
_OPENING_SHARE = 0.1  # Of the budget, for ghost images of the whole network.
_OPENING_PATIENCE, _MOST_OPENING_SOLVES = 2, 100
_NEGLIGIBLE = 3e-4  # The share of the cost that is no gain to speak of, for the time spent so far.
_HOPE = 0.01  # The share of its cost that a region is thought to gain by an untried step.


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
        problem, meter = search.problem, WorkClock(basis, search)
        search.relax(basis)
        if search.stopped or not problem.num_nodes:
            return
        core = Core(basis, self.arcs_per_node)
        _open(basis, search)
        if search.stopped:
            return
        tour = RegionScheduler(basis, search, core, meter)
        stakes = abs(search.best.objective - problem.offset)
        shares = OperatorSelector(self._steps(tour, problem, stakes))
        while search.next_iteration():
            began = meter.read()
            step = shares.next_step(_NEGLIGIBLE * stakes / (began + 1e-9))
            shares.record(step, step.run(), meter.read() - began, began)
            tour.commit_if_due()
        tour.finish()

    def _steps(self, tour: RegionScheduler, problem: Problem, stakes: float) -> list[Step]:
        """Make the steps, each with a record that gets it tried once the others gain less."""

        def step(run: Callable[[], float], nodes: int, cost: float) -> Step:
            hope = _HOPE * stakes * nodes / problem.num_nodes
            return Step(run, cost, is_tried=True, recent_gain=hope, recent_cost=cost)

        steps = []
        for visit in self.visits:
            nodes = min(visit.nodes, problem.num_nodes)
            cost = SECONDS_PER_NODE * nodes * visit.iterations**0.75
            steps.append(step(partial(tour.visit, visit), nodes, cost))
        cost = pass_cost(problem) + 2 * SECONDS_PER_NODE * problem.num_nodes
        surveys = (partial(tour.survey, survey, self.visits[0]) for survey in self.surveys)
        return steps + [step(run, problem.num_nodes, cost) for run in surveys]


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
