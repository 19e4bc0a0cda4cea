"""The loop for problems with rules or products."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import attrs

from fcnet import Bounder, Improver, Problem, Routing, Search
from fcnet.settings import several
from fcnet.toolkit import BoundScheduler, OperatorSelector, Pool, Step


@attrs.frozen(kw_only=True)
class Routed:
    """Improve a routing, with the time divided between the improvers by their success.

    One iteration calls one bounder, makes one founder, or improves the best solution.

    Parameters
    ----------
    founder_improvers
        Until there is a solution, these take turns at making one.
    improvers, best_improvers
        These work on the best solution, and compete for the time.
    final_improvers
        These follow each of `founder_improvers` and `improvers`.
    bounders
        These prove lower bounds, when `fcnet.toolkit.BoundScheduler` finds them due.
    """

    founder_improvers: tuple[Improver | str, ...] = attrs.field(default=(), converter=several)
    improvers: tuple[Improver | str, ...] = attrs.field(default=(), converter=several)
    final_improvers: tuple[Improver | str, ...] = attrs.field(default=(), converter=several)
    best_improvers: tuple[Improver | str, ...] = attrs.field(default=(), converter=several)
    bounders: tuple[Bounder | str, ...] = attrs.field(default=(), converter=several)

    parallel = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules or products."""
        return not problem.is_plain

    def run(self, routing: Routing, search: Search) -> None:
        """Find a solution, and spend the rest on whatever improves it fastest."""
        bounds = BoundScheduler(self.bounders, routing, search)
        founders = itertools.cycle(_usable(self.founder_improvers, search))
        final = _usable(self.final_improvers, search)
        steps = [_step([each, *final], routing, search) for each in _usable(self.improvers, search)]
        steps = steps or [_step(final, routing, search)]
        for improver in _usable(self.best_improvers, search):
            steps.append(_step([improver], routing, search))
            if is_due := getattr(improver, "is_due", None):
                steps[-1].is_due = partial(is_due, search)
        selector = OperatorSelector(steps, search)
        while search.next_iteration():
            if bounds.run_due():
                continue
            if search.has_solution:
                selector.run_next()
            else:
                _improve([*itertools.islice(founders, 1), *final], routing, search)


def _usable(parts: Iterable[Any], search: Search) -> list[Any]:
    return [each for each in parts if search.supports(each)]


def _step(improvers: Sequence[Any], routing: Routing, search: Search) -> Step:
    slow = [each for each in improvers if hasattr(each, "expected_seconds")]
    seconds = sum(each.expected_seconds(search) for each in slow)
    return Step(partial(_improve, improvers, routing, search), seconds)


def _improve(improvers: Sequence[Any], routing: Routing, search: Search) -> float:
    """Run improvers from the best solution, and return how far they lowered it."""
    if (before := search.upper_bound) < math.inf:
        routing.restore(search.best)
    for improver in improvers:
        search.improve(improver, routing)
    if routing.is_feasible:
        Pool.of(search).add(routing.snapshot())
    return before - search.upper_bound if before < math.inf else 0.0
