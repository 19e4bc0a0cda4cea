"""The default method: a population search that learns which of its parts pay."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Self

import attrs

from fcnet import Basis, Bounder, Improver, InputError, ParamUpdater, Problem, Routing, Search
from fcnet.mip import is_well_scaled
from fcnet.settings import DEFAULT_SOLVER, flag, several, whole
from fcnet.toolkit import BoundScheduler, Core, OperatorSelector, Step
from fcnet_plugins.bounders import (
    BranchAndBound,
    Destinations,
    Dicuts,
    MipAttempts,
    PricedBalances,
    RuledSiteBound,
    SingleNodes,
    SiteBound,
)
from fcnet_plugins.improvers import (
    Annealing,
    ExactRouting,
    ExactSubset,
    FixedDesign,
    PathExchange,
    Reassignment,
    Relocation,
    Rerouting,
    Restart,
    RouteAnnealing,
    RulesFirst,
    SiteMoves,
)
from fcnet_plugins.methods.general import General
from fcnet_plugins.methods.population import FOUNDING_WALK, Population
from fcnet_plugins.methods.population_state import PopulationState
from fcnet_plugins.methods.regional.method import Regional
from fcnet_plugins.methods.regional.visits import WALKING_VISITS, Polish, Visit
from fcnet_plugins.methods.routed import Routed
from fcnet_plugins.updaters import RoundedDesign

_Action = Callable[[Sequence[Improver | str]], float]

_DEPTH = 3  # Sites and single nodes have parts of their own for networks with shorter paths.
_PATHS = PathExchange(min_depth=_DEPTH)
_NEW_TREE = attrs.evolve(_PATHS, rebuild=True, sweeps=10)
_COLD_WALK = Annealing(start_temperature=0.04, end_temperature=0.01, idle_price=0.3)
_ROUNDING = Restart(
    updater=RoundedDesign(spread=0.3, closed_share=0.1), improvers=("sweep", _COLD_WALK, "sweep")
)
_RELOCATION = Relocation(min_arcs=150)
_ROUTE_WALK = RouteAnnealing(follows_pool=True, keeps_start=False)
_FOUNDER_IMPROVERS = (
    _RELOCATION,
    _NEW_TREE,
    FOUNDING_WALK,
    attrs.evolve(FOUNDING_WALK, start_temperature=0.5, idle_price=0.2),
    RouteAnnealing(rebuild=True, keeps_start=False),
    RouteAnnealing(rebuild=True, keeps_start=False, stiffness=20, step=0.5),
)
_IMPROVERS = (
    Annealing(),
    Annealing(start_temperature=0.25, end_temperature=0.05, idle_price=0.15),
    _COLD_WALK,
    Rerouting(needs_trunks=True),
    SiteMoves(),
    _RELOCATION,
    _ROUTE_WALK,
    attrs.evolve(_ROUTE_WALK, stiffness=20, step=0.5),
    attrs.evolve(_ROUTE_WALK, start_temperature=0.08, sweeps=100),
    _PATHS,
)
_BEST_IMPROVERS = (
    Reassignment(min_arcs=150),
    ExactSubset(arcs="union", seconds=None),
    ExactSubset(arcs="region", seconds=None),
    ExactSubset(arcs="design", seconds=None),
    FixedDesign(),
    ExactRouting(arcs="region"),
    ExactRouting(arcs="design"),
    ExactRouting(arcs="union", size=20),
    ExactRouting(arcs="union", flows="all", size=20),
    ExactRouting(arcs="region", flows="all", size=40),
)
_BOUNDERS = (
    BranchAndBound(nodes=600, nominal_arcs=200, max_charges=25),  # Done before HiGHS could start.
    # Bounders that share the time stand here, so that HiGHS waits for their quick gains.
    RuledSiteBound(min_arcs=150),
    SiteBound(min_arcs=150),  # A smaller problem is proved sooner than its kernels compile.
    Destinations(min_depth=_DEPTH, tree_improvers=_NEW_TREE, improvers=_ROUNDING),
    SingleNodes(),
    PricedBalances(plain=False),
    Dicuts(min_depth=_DEPTH, min_gap=0.04),
    MipAttempts(),
    BranchAndBound(nodes=20_000, nominal_arcs=200, max_charges=60, after=0.1),
)
_SLOT_ENDINGS, _SHIPPED = ("improvers", "bounders"), "fcnet_plugins."
_LEAST_NARROWED = 15_000  # Arcs.
_OPENING = 0.15  # The share of the budget after which the core no longer waits for a design.
_USUAL_SECONDS = 10.0  # Stands for the budget of a run that has none.
_CORE_RATIO = 3  # A core is worth its cost if the problem has this many times its arcs.
# Regions beat one population from so many nodes, and from half as many in a short run.
_MANY_NODES, _SECONDS_PER_NODE = 3000, 5e-3


@attrs.frozen(kw_only=True)
class Auto(Population):
    """The population search, with its time divided between improvers by their success.

    One iteration makes one founder or child, improves the best solution, or calls one
    bounder. On a network of thousands of nodes it visits one region instead. The same
    parts then work inside the regions, and the bounders on the whole network. Parts that
    do not support the problem are left out.

    Parameters
    ----------
    solver, updater, founder_updater, size, separation, merge
        As in `Population`.
    founder_improvers
        Each founder gets the next of these in turn.
    improvers
        Each child gets one of these, chosen by what it has lately gained for its time.
        The gains of the first count 1.6 times.
    final_improvers
        Every founder and child then gets all of these.
    best_improvers
        These work on the best solution, and compete with `improvers` for the time.
    bounders
        These prove lower bounds, when `fcnet.toolkit.BoundScheduler` finds them due.
    guided_updater
        Once a bounder has given a design, this makes every second founder. Later it makes
        newcomers, which get one of `improvers` and compete with the children.
    arcs_per_node
        On a large dense network, breed on the core: so many arcs into each node, and out of it.
    regions, regional
        Whether to search a network of thousands of nodes by regions, and the loop that does.
        It is not used where one of `founder_improvers` with a true `replaces_regions` applies.
        To its visits are added one for each of `improvers`, and two that run this method.
    routed
        The loop for a problem with rules or products. To each of its fields of parts are added
        those of this method's field of the same name.
    general
        The loop that takes the place of `routed` where it `suits` the problem. To its improvers
        and bounders are added those of this method that fcnet does not ship. Where HiGHS's bounds
        cannot be believed, it gets the other bounders too.
    highs
        If false, leave out the parts that have a true `uses_highs`.
    """

    founder_improvers: tuple[Improver | str, ...] = attrs.field(
        default=_FOUNDER_IMPROVERS, converter=several
    )
    improvers: tuple[Improver | str, ...] = attrs.field(default=_IMPROVERS, converter=several)
    final_improvers: tuple[Improver | str, ...] = attrs.field(
        default=("descent",), converter=several
    )
    best_improvers: tuple[Improver | str, ...] = attrs.field(
        default=_BEST_IMPROVERS, converter=several
    )
    bounders: tuple[Bounder | str, ...] = attrs.field(default=_BOUNDERS, converter=several)
    guided_updater: ParamUpdater | str = "rounded-design"
    arcs_per_node: int | None = attrs.field(default=16, validator=whole(1, optional=True))
    regions: bool = attrs.field(default=True, validator=flag())
    regional: Regional = attrs.field(
        default=Regional(visits=WALKING_VISITS), validator=attrs.validators.instance_of(Regional)
    )
    routed: Routed = attrs.field(
        default=Routed(final_improvers=FixedDesign(), fallback_improvers=RulesFirst()),
        validator=attrs.validators.instance_of(Routed),
    )
    general: General = attrs.field(
        default=General(), validator=attrs.validators.instance_of(General)
    )
    highs: bool = attrs.field(default=True, validator=flag())

    def supports(self, problem: Problem) -> bool:
        """Say that it takes any problem."""
        return True

    def adding(self, **parts: Any) -> Self:
        """Return this method with more parts, as in ``Auto().adding(improvers=Mine())``.

        Parameters
        ----------
        **parts
            For any field that holds several parts: a part, a name, or a list of them.

        Raises
        ------
        InputError
            If a keyword is no such field.
        """
        for field in parts:
            if not isinstance(getattr(self, field, None), tuple):
                raise InputError(f"{field} is not a field of Auto that holds several parts")
        longer: Any = {key: (*getattr(self, key), *several(more)) for key, more in parts.items()}
        return attrs.evolve(self, **longer)

    def run(self, basis: Basis | Routing, search: Search) -> None:
        """Search on paths, by regions, on the core or on all arcs, as suits the problem."""
        if isinstance(basis, Routing):
            routed = self._on_paths(basis, search)
            is_general = self.highs and self.general.suits(search.problem)
            search.run(self._as_general(routed, search) if is_general else routed, basis)
            return
        bounders = self._usable(self.bounders, search)
        bounders = [each for each in bounders if _open_with(each, basis, search)]
        if search.stopped:
            return
        if search.has_solution and self._wants_regions(search):
            search.run(self._by_regions(bounders, search), basis)
            return
        bounds = BoundScheduler(bounders, basis, search)
        if search.has_solution and self._wants_core(search):
            # An exact bounder works on the core, and the others on the whole.
            exact = [each for each in bounders if getattr(each, "is_exact", False)]
            others = BoundScheduler([each for each in bounders if each not in exact], basis, search)
            if narrowed := self._narrow_to_core(basis, search, others):
                self._breed(*narrowed, [others, BoundScheduler(exact, *narrowed)])
        if not search.stopped:  # What is best on the core need not be best of all.
            self._breed(basis, search, [bounds])

    def _usable(self, parts: Iterable[Any], search: Search) -> list[Any]:
        allowed = (each for each in parts if self.highs or not getattr(each, "uses_highs", False))
        return [each for each in allowed if search.supports(each)]

    def _on_paths(self, routing: Routing, search: Search) -> Routed:
        """Return `routed`, with this method's parts."""
        parts: dict[str, Any] = {}
        for field in (name for name in attrs.fields_dict(Routed) if name.endswith(_SLOT_ENDINGS)):
            own = getattr(self, field, ())
            parts[field] = self._usable((*getattr(self.routed, field), *own), search)
            for part in own:
                # The call does nothing but tell the user that their part is passed over.
                if not (type(part).__module__.startswith(_SHIPPED) or search.supports(part)):
                    (search.bound if field == "bounders" else search.improve)(part, routing)
        return attrs.evolve(self.routed, **parts)

    def _as_general(self, routed: Routed, search: Search) -> General:
        """Return `general`, with the user's own parts of `routed`."""

        def own(*parts: Any) -> list[Any]:
            return [each for each in parts if not type(each).__module__.startswith(_SHIPPED)]

        improvers = *self.general.improvers, *own(*routed.improvers, *routed.best_improvers)
        bounders = *self.general.bounders, *own(*routed.bounders)
        if not is_well_scaled(search.problem):  # HiGHS's bounds would not be believed.
            others = (each for each in routed.bounders if not getattr(each, "uses_highs", False))
            bounders = *self.general.bounders, *others
        return attrs.evolve(self.general, improvers=improvers, bounders=bounders)

    def _wants_regions(self, search: Search) -> bool:
        nodes = search.problem.num_nodes
        is_hurried = nodes > _MANY_NODES / 2 and search.seconds_left < _SECONDS_PER_NODE * nodes
        is_large = nodes > _MANY_NODES or is_hurried
        if not (self.regions and is_large and search.supports(self.regional)):
            return False
        founders = self._usable(self.founder_improvers, search)
        return not any(getattr(each, "replaces_regions", False) for each in founders)

    def _by_regions(self, bounders: list[Any], search: Search) -> Regional:
        """Return `regional`, with visits that run this method's parts."""
        inner = attrs.evolve(self, solver=DEFAULT_SOLVER, bounders=(), regions=False)
        improvers = self._usable(self.improvers, search)
        visits = (
            *self.regional.visits,
            *(Visit(300, Polish((each, *self.final_improvers))) for each in improvers),
            Visit(150, attrs.evolve(inner, size=self.size or 3), 16, at_once=True),
            Visit(400, attrs.evolve(inner, size=self.size or 6), 100),
        )
        bounders = [*self.regional.bounders, *bounders]
        return attrs.evolve(self.regional, visits=visits, bounders=bounders)

    def _wants_core(self, search: Search) -> bool:
        problem, quota = search.problem, self.arcs_per_node or math.inf
        return problem.num_arcs > max(_LEAST_NARROWED, _CORE_RATIO * quota * problem.num_nodes)

    def _narrow_to_core(
        self, basis: Basis, search: Search, bounds: BoundScheduler
    ) -> tuple[Basis, Search] | None:
        """Open the subproblem of the core, once the bounders have made their quick gains."""
        origin = search.best  # This may be the user's start.
        search.relax(basis)
        if search.stopped:
            return None
        core, relaxed = Core(basis, self.arcs_per_node or 1), basis.snapshot()
        if bounds.has_quick_gains:  # A bounder needs a fair solution to measure its steps by.
            for improver in self._usable(self.founder_improvers, search)[:1]:
                search.improve(improver, basis)
        while bounds.has_quick_gains and search.progress < _OPENING and search.next_iteration():
            bounds.run_quick()
        if search.guide:
            core.follow(search.guide, search.closed_arcs())
            origin = search.best
        start = min(relaxed, origin, key=lambda each: each.objective)
        core.admit(start.arcs)
        basis.restore(start)
        return None if search.stopped else search.narrow(basis, core.best_first())

    def _breed(self, basis: Basis, search: Search, schedulers: list[BoundScheduler]) -> None:
        """Found a population, and spend the rest on whatever improves it fastest."""
        state, founders = self._new_state(basis, search), itertools.count()
        founder_improvers = self._usable(self.founder_improvers, search)
        selector = OperatorSelector(self._steps(state, search), search)
        while search.next_iteration():
            wants_founders, cost = state.wants_founders(), search.upper_bound
            if state.pool and any(each.run_due() for each in schedulers):
                if search.upper_bound < cost:
                    state.improve_best(())
            elif wants_founders:
                rounds, turn = divmod(next(founders), max(len(founder_improvers), 1))
                updater = self.guided_updater if search.guide and rounds % 2 else None
                state.found((*founder_improvers[turn : turn + 1], *self.final_improvers), updater)
            else:
                selector.run_next()

    def _steps(self, state: PopulationState, search: Search) -> list[Step]:
        def gain_of(action: _Action, improvers: Sequence[Any]) -> float:
            """Take a step, and return how far it lowered the members' mean cost plus the best."""
            before = search.upper_bound
            gain = action(improvers) / len(state.pool)
            return gain + before - search.upper_bound if before < math.inf else gain

        def step(action: _Action, improvers: Sequence[Any], is_due: Any = None) -> Step:
            slow = [each for each in improvers if hasattr(each, "expected_seconds")]
            seconds = sum(each.expected_seconds(search) for each in slow)
            condition = is_due and partial(is_due, search)
            return Step(partial(gain_of, action, improvers), seconds, is_due=condition)

        def newcomer(_improvers: Sequence[Any]) -> float:
            return state.found(children[search.rng.integers(len(children))], self.guided_updater)

        children = [(each, *self.final_improvers) for each in self._usable(self.improvers, search)]
        children = children or [self.final_improvers]
        steps = [step(state.breed, each) for each in children]
        for improver in self._usable(self.best_improvers, search):
            steps.append(step(state.improve_best, [improver], getattr(improver, "is_due", None)))
        return [*steps, step(newcomer, (), lambda search: search.guide is not None)]


def _open_with(bounder: Any, basis: Basis, search: Search) -> bool:
    """Give a bounder its `opening_share`, if it has one, and say whether it can prove more."""
    share = getattr(bounder, "opening_share", None)
    if not (share and search.has_solution and search.worker == search.workers - 1):
        return True
    while (search.progress or search.elapsed / _USUAL_SECONDS) < share(search):
        if not search.next_iteration():
            break
        if not ((bound := search.bound(bounder, basis)) and bound.can_improve):
            return False
    return True
