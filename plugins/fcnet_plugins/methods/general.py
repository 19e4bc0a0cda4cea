"""The loop for general models, whose rows say more than their network does."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import attrs
import numpy as np

from fcnet import (
    Bounder,
    Improver,
    Observation,
    ParamUpdater,
    Problem,
    Routing,
    RoutingProblem,
    Search,
)
from fcnet.mip import GeneralModel, WholeRun, adopt_bound, adopt_flows
from fcnet.settings import number, several
from fcnet.toolkit import BoundScheduler, OperatorSelector, Pool, Step, ghost_iteration
from fcnet_plugins.bounders import MipBound
from fcnet_plugins.improvers import FreeIntegers

_NEIGHBOURHOODS = tuple(FreeIntegers(columns=each) for each in ("near", "linked", "design"))
_TURN, _OPENING, _STALL = 0.02, 0.45, 0.15  # Shares of the budget.
_LEAST_TURN, _USUAL_SECONDS = 0.2, 10.0  # The second stands for the budget of a run with none.
_FEW_ROWS, _NODES_PER_ROW = 20, 10


@attrs.frozen(kw_only=True)
class General:
    """Take turns between one run of HiGHS on the whole model, and a search from the best solution.

    HiGHS waits between its turns, so it keeps its cuts and its tree, and it is handed each new
    best solution. It goes first, until there is a solution and it has either branched or used 45%
    of the budget. The search
    divides its time between ghost images and the improvers, by their success. One iteration is
    one turn of HiGHS, one ghost image, or one call of an improver or a bounder.

    Parameters
    ----------
    share
        HiGHS's share of the time after that. It doubles while nothing better is found.
    updater, image_improvers
        What gives `v` for each ghost image, and what makes a solution of that image's optimum.
    improvers
        These work on the best solution.
    bounders
        These prove lower bounds beside HiGHS's, when `fcnet.toolkit.BoundScheduler` finds them due.
    """

    share: float = attrs.field(default=0.25, validator=number(0, 1))
    updater: ParamUpdater | str = "uo-uj"
    image_improvers: tuple[Improver | str, ...] = attrs.field(
        default=(FreeIntegers(columns="image"),), converter=several
    )
    improvers: tuple[Improver | str, ...] = attrs.field(default=_NEIGHBOURHOODS, converter=several)
    bounders: tuple[Bounder | str, ...] = attrs.field(default=(), converter=several)

    parallel = uses_highs = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules or products, and is small enough."""
        return _NEIGHBOURHOODS[0].supports(problem)

    def suits(self, problem: Problem) -> bool:
        """Say whether moves on paths would miss most of what makes a problem hard.

        That is so if it has whole loads, single sources that pass flow on, or many rows.
        """
        if not (isinstance(problem, RoutingProblem) and self.supports(problem)):
            return False
        inner = problem.head < problem.num_nodes
        return bool(
            problem.is_whole.any()
            or np.isin(problem.tail[inner], problem.sole_inflow).any()
            or len(problem.rows.lower) > max(_FEW_ROWS, problem.num_nodes / _NODES_PER_ROW)
        )

    def run(self, routing: Routing, search: Search) -> None:
        """Search until the end. The first worker has the run on the whole model."""
        bounds = BoundScheduler(self.bounders, routing, search)
        selector = OperatorSelector(steps := self._steps(routing, search), search)
        budget = search.elapsed + search.seconds_left
        budget = budget if budget < math.inf else _USUAL_SECONDS
        turn, owed, improved_at = max(_TURN * budget, _LEAST_TURN), 0.0, 0.0
        with GeneralModel.of(search).whole_run() as whole:
            while search.next_iteration():
                began, cost = search.elapsed, search.upper_bound
                is_opening = not whole.has_branched and began < _OPENING * budget
                is_due = not search.has_solution or (
                    search.worker == 0 and (is_opening or owed > 0)
                )
                if is_due and not whole.has_ended:
                    _take_turn(whole, turn, routing, search)
                    owed -= search.elapsed - began if owed > 0 else 0.0
                    improved_at = search.elapsed if search.upper_bound < cost else improved_at
                    continue
                if not bounds.run_due():
                    # A few calls say little of a neighbourhood, so no step falls far behind.
                    rates = (step.recent_gain / (step.recent_cost or 1.0) for step in steps)
                    selector.run_next(negligible=max(rates))
                improved_at = search.elapsed if search.upper_bound < cost else improved_at
                has_stalled = search.elapsed > improved_at + _STALL * budget
                share = min(self.share * (1 + has_stalled) * search.workers, 0.95)
                owed += (search.elapsed - began) * share / (1 - share)

    def _steps(self, routing: Routing, search: Search) -> list[Step]:
        nothing = np.zeros(search.problem.num_arcs)
        seen = [Observation(flow=nothing, objective=math.inf, peak=nothing)]

        def gain_of(action: Callable[[], object]) -> float:
            if (before := search.upper_bound) < math.inf:
                routing.restore(search.best)
            action()
            if routing.is_feasible:
                Pool.of(search).add(routing.snapshot())
            return before - search.upper_bound if before < math.inf else 0.0

        def image() -> None:
            peak = np.maximum(seen[0].peak, routing.flow)
            now = attrs.evolve(
                seen[0], flow=routing.flow.copy(), peak=peak, progress=search.progress
            )
            seen[0] = ghost_iteration(routing, search, now, self.updater, self.image_improvers)

        usable: list[Any] = [each for each in self.improvers if search.supports(each)]
        actions: list[Any] = [partial(search.improve, each, routing) for each in usable]
        return [Step(partial(gain_of, each)) for each in [*actions, image]]


def _take_turn(whole: WholeRun, seconds: float, routing: Routing, search: Search) -> None:
    for answer in whole.take_turn(seconds):
        if answer.flows:
            adopt_flows(routing, answer.flows, search)
        adopt_bound(answer.bound, search)
    if whole.has_ended and not search.stopped:
        # Its proof may rest on flows that dodge their charges, which this one branches on.
        search.bound(MipBound(share=0.5, nodes=2000), routing)
