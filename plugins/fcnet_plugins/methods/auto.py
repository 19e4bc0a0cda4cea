"""A population search that learns which of its steps pay, and proves what it can."""

from __future__ import annotations

from functools import partial

import attrs

from fcnet import Basis, Improver, NetworkSolver, ParamUpdater, Search
from fcnet.settings import flag, number, several, whole
from fcnet.toolkit import Core, OperatorSelector, Step, WorkClock
from fcnet_plugins.improvers import Annealing, ExactSubset
from fcnet_plugins.methods.population import FOUNDING_WALK
from fcnet_plugins.methods.population_state import PopulationState
from fcnet_plugins.methods.prover import Prover
from fcnet_plugins.methods.regional.method import Regional

_FOUNDING_WALKS = FOUNDING_WALK, attrs.evolve(FOUNDING_WALK, start_temperature=0.5, idle_price=0.2)
_CHILD_IMPROVERS = (
    Annealing(),
    Annealing(start_temperature=0.25, end_temperature=0.05, idle_price=0.15),
    Annealing(start_temperature=0.04, end_temperature=0.01, idle_price=0.3),
    "rerouting",
)
_SUBSET_SHARE = 0.03  # Of the time limit, for one subset,
_SUBSET_SECONDS = 0.2, 3.0  # but within these limits.
_SECONDS_PER_ARC = 3e-6  # What the steps that sort all arcs take before they can be stopped.
_LEAST_NARROWED = 15_000  # Arcs.
_CORE_RATIO = 3  # A core is worth its cost if the nodes have this many times its arcs.
_MANY_NODES = 3000  # Regions beat a population from here, and from half as many nodes
_SECONDS_PER_NODE = 5e-3  # if there is less time than this.


@attrs.frozen(kw_only=True)
class Auto:
    """The population search, with its time divided between steps by their success.

    One iteration makes one founder or child, solves one subset exactly, or makes one
    attempt at a proof. On a network that is left to `Regional`, it visits one region,
    and only `solver` of the settings applies.

    Parameters
    ----------
    solver, updater
        The parts, or their registered names.
    founder_improvers
        Each founder gets the next of these in turn.
    improvers
        Each child gets one of these, chosen by what it has lately gained for its time.
        The first has the benefit of the doubt.
    final_improvers
        Every founder and child then gets all of these.
    size, separation, merge
        As in `Population`.
    arcs_per_node
        On a large dense network, breed on the core: so many arcs into each node, and out of it.
    regions
        Leave a network of thousands of nodes to `Regional`.
    highs
        Use HiGHS, on subsets and for proofs.
    """

    solver: NetworkSolver | str = "simplex"
    updater: ParamUpdater | str = "two-parent"
    founder_improvers: tuple[Improver | str, ...] = attrs.field(
        default=_FOUNDING_WALKS, converter=several
    )
    improvers: tuple[Improver | str, ...] = attrs.field(default=_CHILD_IMPROVERS, converter=several)
    final_improvers: tuple[Improver | str, ...] = attrs.field(
        default=("descent",), converter=several
    )
    size: int | None = attrs.field(default=None, validator=whole(1, optional=True))
    separation: float = attrs.field(default=0.5, validator=number(0, 1))
    merge: bool = attrs.field(default=True, validator=flag())
    arcs_per_node: int | None = attrs.field(default=16, validator=whole(1, optional=True))
    regions: bool = attrs.field(default=True, validator=flag())
    highs: bool = attrs.field(default=True, validator=flag())

    parallel = True

    def run(self, basis: Basis, search: Search) -> None:
        """Choose the scale to work at."""
        problem = search.problem
        if self._wants_regions(search):
            Regional().run(basis, search)
            return
        quota, arcs = self.arcs_per_node, problem.num_arcs
        if quota and arcs > max(_LEAST_NARROWED, _CORE_RATIO * quota * problem.num_nodes):
            self._breed_on_core(basis, search, quota)
        if not search.stopped:  # What is best on the core need not be best of all.
            self._breed(basis, search)

    def _breed_on_core(self, basis: Basis, search: Search, arcs_per_node: int) -> None:
        origin = search.best
        search.relax(basis)
        if search.stopped:
            return
        core = Core(basis, arcs_per_node)
        if origin.objective < basis.objective:  # The user's start, as a rule.
            core.admit(origin.arcs)
            basis.restore(origin)
        if narrowed := search.narrow(basis, core.best_first()):
            self._breed(*narrowed)

    def _wants_regions(self, search: Search) -> bool:
        nodes = search.problem.num_nodes
        is_hurried = nodes > _MANY_NODES / 2 and search.seconds_left < _SECONDS_PER_NODE * nodes
        return self.regions and (nodes > _MANY_NODES or is_hurried)

    def _breed(self, basis: Basis, search: Search) -> None:
        """Found a population, and spend the rest on whatever improves it fastest."""
        meter = WorkClock(basis, search)
        colony = PopulationState(
            basis, search, self.updater, self.size, self.separation, self.merge
        )
        prover = Prover(basis, search, meter, self.highs)
        shares = OperatorSelector(self._steps(colony, meter, basis, search))
        while search.next_iteration():
            wants_founders = colony.wants_founders()
            if colony.pool and prover.attempt():
                basis.restore(search.best)
                colony.finish(())
            elif wants_founders:
                turn = search.iteration % max(len(self.founder_improvers), 1)
                colony.found((*self.founder_improvers[turn : turn + 1], *self.final_improvers))
            else:
                step, began, best = shares.next_step(), meter.read(), search.best.objective
                # A step is paid for lowering the population's mean cost, and the best.
                gain = step.run() / len(colony.pool) + best - search.best.objective
                shares.record(step, gain, meter.read() - began, began)

    def _steps(
        self, colony: PopulationState, meter: WorkClock, basis: Basis, search: Search
    ) -> list[Step]:
        def solve_subset(improver: ExactSubset) -> float:
            if search.seconds_left < _SECONDS_PER_ARC * search.problem.num_arcs:
                return colony.breed(self.final_improvers)
            members = sorted(colony.pool.members, key=lambda member: member.objective)
            # Mostly the best come first, but not the same few every time.
            order = (search.rng.random(len(members)) * range(1, len(members) + 1)).argsort()
            basis.restore(search.best)
            meter.count_highs(improver.improve_among(basis, search, [members[i] for i in order]))
            return colony.finish(())

        recipes = [(improver, *self.final_improvers) for improver in self.improvers]
        steps = [Step(partial(colony.breed, each)) for each in recipes or [self.final_improvers]]
        if self.highs:
            least, most = _SUBSET_SECONDS
            seconds = min(max(_SUBSET_SHARE * meter.budget, least), most)
            guess = seconds if meter.budget < float("inf") else least
            for arcs in "union", "region":
                steps.append(
                    Step(partial(solve_subset, ExactSubset(arcs=arcs, seconds=seconds)), guess)
                )
        return steps
