"""The loop of the regional search."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import attrs

from fcnet import (
    Basis,
    Bounder,
    Improver,
    NetworkSolver,
    Observation,
    ParamUpdater,
    Problem,
    Search,
)
from fcnet.settings import DEFAULT_SOLVER, several, whole
from fcnet.toolkit import BoundScheduler, Core, OperatorSelector, Step, ghost_iteration
from fcnet_plugins.improvers import Sweep
from fcnet_plugins.methods.regional.scheduler import SECONDS_PER_NODE, RegionScheduler, pass_cost
from fcnet_plugins.methods.regional.visits import DEFAULT_SURVEYS, DEFAULT_VISITS, Polish, Visit

_OPENING_SHARE = 0.1  # Of the budget, for ghost images of the whole network.
_OPENING_PATIENCE, _MOST_OPENING_SOLVES = 2, 100
_NEGLIGIBLE = 3e-4  # A rate of gain is negligible if the run so far would gain this share at it.
_EXPECTED_GAIN = 0.01  # The share of a region's cost that an untried step is expected to gain.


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
        The kinds of `Visit`. The gains of the first count 1.6 times.
    surveys
        What is run on the whole network now and then, to reach the arcs outside the core.
    arcs_per_node
        How many arcs into each node, and how many out of it, the core takes.
    opening_improvers, opening_updater
        Before the first visit, the improvers work on the relaxation of the whole network.
        The updater then gives ghost images of it, for as long as they gain.
    bounders
        These prove lower bounds, when `fcnet.toolkit.BoundScheduler` finds them due.
    """

    solver: NetworkSolver | str = DEFAULT_SOLVER
    visits: tuple[Visit, ...] = attrs.field(
        default=DEFAULT_VISITS, converter=several, validator=attrs.validators.min_len(1)
    )
    surveys: tuple[Polish, ...] = attrs.field(default=DEFAULT_SURVEYS, converter=several)
    arcs_per_node: int = attrs.field(default=10, validator=whole(1))
    opening_improvers: tuple[Improver | str, ...] = attrs.field(
        default=(Sweep(tolerance=0.01),), converter=several
    )
    opening_updater: ParamUpdater | str = "slope-scaling"
    bounders: tuple[Bounder | str, ...] = attrs.field(default=(), converter=several)

    parallel = True

    def run(self, basis: Basis, search: Search) -> None:
        """Find a first solution and the core, and then visit regions."""
        problem = search.problem
        search.relax(basis)
        if search.stopped or not problem.num_nodes:
            return
        core = Core(basis, self.arcs_per_node)
        self._open(basis, search)
        if search.stopped:
            return
        regions = RegionScheduler(basis, search, core)
        bounds = BoundScheduler(self.bounders, basis, search)
        total = abs(search.best.objective - problem.offset)
        selector = OperatorSelector(self._steps(regions, problem, total), search)
        while search.next_iteration():
            selector.run_next(_NEGLIGIBLE * total / (search.elapsed + 1e-9))
            regions.commit_if_due()
            best = search.best
            if not search.stopped and bounds.run_due() and search.best is not best:
                regions.take_in_best()
        regions.finish()

    def _open(self, basis: Basis, search: Search) -> None:
        """Improve the whole relaxation, or the first regions would take all spare capacity."""
        relaxed = basis.snapshot()
        for improver in self.opening_improvers:
            search.improve(improver, basis)
        basis.restore(relaxed)
        flow, failures, least = relaxed.flow, 0, relaxed.objective
        seen = Observation(flow=flow, objective=least, peak=flow, iteration=1)
        for _ in range(_MOST_OPENING_SOLVES):
            if failures >= _OPENING_PATIENCE or search.progress > _OPENING_SHARE or search.stopped:
                return
            seen = ghost_iteration(basis, search, seen, self.opening_updater, ())
            failures = 0 if seen.objective < least else failures + 1
            least = min(least, seen.objective)

    def _steps(self, regions: RegionScheduler, problem: Problem, total: float) -> list[Step]:
        """Make the steps, each with a record that gets it tried once the others gain less."""

        def step(run: Callable[[], float], nodes: int, cost: float, at_once: bool = False) -> Step:
            gain = _EXPECTED_GAIN * total * nodes / problem.num_nodes
            return Step(run, cost, True, gain, recent_cost=cost, credit=cost * at_once)

        steps = []
        for visit in self.visits:
            nodes = min(visit.nodes, problem.num_nodes)
            cost = SECONDS_PER_NODE * nodes * visit.iterations**0.75
            steps.append(step(partial(regions.visit, visit), nodes, cost, visit.at_once))
        cost = pass_cost(problem) + 2 * SECONDS_PER_NODE * problem.num_nodes
        surveys = (partial(regions.survey, survey, self.visits[0]) for survey in self.surveys)
        return steps + [step(run, problem.num_nodes, cost) for run in surveys]
