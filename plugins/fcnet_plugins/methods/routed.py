"""The loop for problems with rules or products."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import attrs

from fcnet import Bounder, Improver, Problem, Routing, Search
from fcnet.settings import number, several, whole
from fcnet.toolkit import BoundScheduler, OperatorSelector, Step
from fcnet_plugins.methods.bound_credit import BoundCredit
from fcnet_plugins.methods.path_bound import path_bound
from fcnet_plugins.methods.routed_population import RoutedPopulation


@attrs.frozen(kw_only=True)
class Routed:
    """Search on a routing with a population, and divide the time between the parts by success.

    It first makes a solution, and lets the bounders make a guide. It then founds a population.
    From then on an iteration improves a copy of a member or of the best solution, makes a
    newcomer, or calls a bounder. Workers share all that they make. Parts that do not support the
    problem are left out.

    Parameters
    ----------
    founder_improvers
        These take turns at making the first solution, the founders and the newcomers. If any
        has a true `replaces_founders`, the others try only for the first solution.
    fallback_improvers
        These follow one of `founder_improvers` that leaves the search without a solution.
    improvers
        A copy of a member gets one of these, and then competes for a place.
    final_improvers
        These follow each of `founder_improvers` and `improvers`.
    best_improvers
        These work on the best solution, and compete with `improvers` for the time.
    bounders
        These prove lower bounds. One that has ``is_due(search)`` is called when that says so. The
        others get from 2% to 60% of the time, by the pace at which their bounds rise. If there
        are any, the cheapest paths give a rough bound before all else.
    size
        The number of founders. By default it grows with the root of the budget.
    opening
        The share of the budget that those get before the founding, for as long as they gain well.
    """

    founder_improvers: tuple[Improver | str, ...] = attrs.field(default=(), converter=several)
    fallback_improvers: tuple[Improver | str, ...] = attrs.field(default=(), converter=several)
    improvers: tuple[Improver | str, ...] = attrs.field(default=(), converter=several)
    final_improvers: tuple[Improver | str, ...] = attrs.field(default=(), converter=several)
    best_improvers: tuple[Improver | str, ...] = attrs.field(default=(), converter=several)
    bounders: tuple[Bounder | str, ...] = attrs.field(default=(), converter=several)
    size: int | None = attrs.field(default=None, validator=whole(1, optional=True))
    opening: float = attrs.field(default=0.15, validator=number(0, 1))

    parallel = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules or products."""
        return not problem.is_plain

    def run(self, routing: Routing, search: Search) -> None:
        """Find a solution, and spend the rest on whatever improves it fastest."""
        population = RoutedPopulation(routing, search, self.size)
        final = _usable(self.final_improvers, search)
        founders = [[each, *final] for each in _usable(self.founder_improvers, search)]
        recipes = itertools.cycle(founders or [final])
        leading = [each for each in founders if getattr(each[0], "replaces_founders", False)]
        later = itertools.cycle(leading) if leading else recipes
        fallbacks = _usable(self.fallback_improvers, search)

        def found() -> float:
            gain = population.found(next(later if search.has_solution else recipes))
            for fallback in fallbacks:
                if not (search.has_solution or search.stopped):
                    population.found([fallback, *final])
            return gain

        bounders = _usable(self.bounders, search)
        if bounders and search.worker == 0:  # The first solution may take all of the time.
            search.raise_bound(path_bound(routing.problem))
        if not search.has_solution and search.next_iteration():
            found()
        sharing = [each for each in bounders if not hasattr(each, "is_due")]
        credit = BoundCredit(sharing, self.opening, routing, search)
        bounds = BoundScheduler([each for each in bounders if each not in sharing], routing, search)
        steps = self._steps(population, final, search) + [Step(found)] * bool(founders)
        selector = OperatorSelector(steps, search)
        while search.next_iteration():
            if credit.run_due() or bounds.run_due():
                continue
            wants_founders = population.wants_founders()
            if not search.has_solution or (wants_founders and founders):
                found()
            else:
                selector.run_next()

    def _steps(self, population: RoutedPopulation, final: list[Any], search: Search) -> list[Step]:
        def step(action: Callable[[Sequence[Any]], float], improvers: list[Any]) -> Step:
            slow = [each for each in improvers if hasattr(each, "expected_seconds")]
            seconds = sum(each.expected_seconds(search) for each in slow)
            return Step(partial(action, improvers), seconds)

        children = [[each, *final] for each in _usable(self.improvers, search)]
        steps = [step(population.breed, each) for each in children or [final]]
        for improver in _usable(self.best_improvers, search):
            steps.append(step(population.improve_best, [improver]))
            if is_due := getattr(improver, "is_due", None):
                steps[-1].is_due = partial(is_due, search)
        return steps


def _usable(parts: Iterable[Any], search: Search) -> list[Any]:
    return [each for each in parts if search.supports(each)]
