"""Large neighbourhood search on a general model: free some integer columns, and hold the rest."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Problem, Routing, RoutingProblem, RoutingSnapshot, Search
from fcnet.kernels import Floats
from fcnet.mip import GeneralModel, adopt_flows, count_pairs
from fcnet.settings import choice, number, whole

_MOST_PAIRS = 30_000  # Each call hands HiGHS the whole model.
_MOST_ORIGINS = 3
_GROWTH, _DECLINE = 1.25, 0.75
_USUAL_SECONDS = 10.0  # Stands for the budget of a run that has none.


@attrs.frozen(kw_only=True)
class FreeIntegers:
    """Let HiGHS change some integer columns of the best solution, and every continuous one.

    The number of free columns grows while HiGHS soon proves that they give nothing, and shrinks
    when it reaches its limit.

    Parameters
    ----------
    columns
        Which come first. ``near``: those that share rows with a few random ones. ``linked``: the
        same, but by way of short rows, such as balances. ``design``: those that are not 0, and
        then those that the linear optimum uses or that are near. ``image``: those whose arcs
        are used in just one of the best solution and the routing that it is given.
    size
        How many are free at first.
    share, nodes
        HiGHS's limit: this share of the time limit, or without one so many nodes.
    """

    columns: str = attrs.field(
        default="near", validator=choice("near", "linked", "design", "image")
    )
    size: int = attrs.field(default=40, validator=whole(1))
    share: float = attrs.field(default=0.025, validator=number(0, 1))
    nodes: int = attrs.field(default=200, validator=whole(1))

    uses_highs = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules or products, and at most 30,000 flows to choose."""
        return isinstance(problem, RoutingProblem) and count_pairs(problem) <= _MOST_PAIRS

    def improve(self, routing: Routing, search: Search) -> None:
        """Solve one neighbourhood of the best solution, and end at the best."""
        if not (search.has_solution and isinstance(best := search.best, RoutingSnapshot)):
            return
        model, differs = GeneralModel.of(search), (routing.flow > 0) != (best.flow > 0)
        routing.restore(best)
        if (values := model.integers(best.flows)) is None or not len(values):
            return
        size = search.memory(self, lambda: [float(self.size)])
        order = np.argsort(self._ranks(model, values, differs[model.arcs], search), kind="stable")
        is_free = values != 0 if self.columns == "design" else np.zeros(len(values), dtype=bool)
        is_free[order[~is_free[order]][: round(size[0])]] = True

        budget, began = search.elapsed + search.seconds_left, search.elapsed
        seconds = self.share * (budget if budget < math.inf else _USUAL_SECONDS)
        answer = model.solve(best.flows, is_free, seconds=seconds, nodes=self.nodes)
        if answer.flows:
            adopt_flows(routing, answer.flows, search)
        if not answer.is_solved:
            size[0] = max(size[0] * _DECLINE, 1)
        elif search.elapsed - began < seconds / (8 if answer.flows else 3):
            size[0] = min(size[0] * _GROWTH, len(values))

    def _ranks(
        self, model: GeneralModel, values: Floats, differs: Floats, search: Search
    ) -> Floats:
        """Return a number for each integer column. The lowest are freed first."""
        rng = search.rng
        used = np.flatnonzero(differs if self.columns == "image" else values)
        origins = rng.choice(used if len(used) else len(values), 1 + rng.integers(_MOST_ORIGINS))
        distance = model.distances(origins, power=1.0 if self.columns == "linked" else 0.0)
        rank = np.argsort(np.lexsort((rng.random(len(values)), distance))) / len(values)
        if self.columns == "design":
            return np.asarray(
                rank - rng.random() * (model.relaxed > 1e-9) * rng.random(len(values)) * 2
            )
        return rank - 0.5 * differs if self.columns == "image" else rank
