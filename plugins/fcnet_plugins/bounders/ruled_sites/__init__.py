"""The site bound for one product under counts, budgets and single sources."""

from __future__ import annotations

from functools import partial

import attrs
import numpy as np

from fcnet import Bound, Improver, Problem, Routing, RoutingProblem, Search
from fcnet.settings import flag, number, several, whole
from fcnet_plugins.bounders.ruled_sites.plain_view import PlainView
from fcnet_plugins.bounders.ruled_sites.relaxation import RuledRelaxation
from fcnet_plugins.bounders.ruled_sites.tree import RuledRounding, RuledTree
from fcnet_plugins.bounders.sites.progress import Progress
from fcnet_plugins.bounders.sites.structure import Sites

_LEAST_SHARE = 1 / 3  # Of the arcs, that must be lanes.
_MOST_UNSEEN = 2e-3  # Branching on sites gains little if it overlooks more of the cost.
_SHARE_OF_ROOT = 0.2  # Of `share`, if there will be no branching.


@attrs.frozen(kw_only=True)
class RuledSiteBound:
    """`SiteBound` for a problem with rules and one product.

    It keeps the counts and budgets of sites, and single sources. Other rules it leaves out. It
    begins once there is a solution, and rounds its designs to further ones.

    Parameters
    ----------
    branch
        Once the bound has converged, go on by branch and bound on the sites, unless it has left
        out a rule or a notable part of the charges.
    improvers
        What is run on the linear optimum of a promising design, if that breaks a rule and the
        bounder has left none out.
    share
        The share of the time that it takes, or a fifth of that if it does not branch.
    min_arcs
        The smallest problem that it supports.
    """

    branch: bool = attrs.field(default=True, validator=flag())
    improvers: tuple[Improver | str, ...] = attrs.field(
        default=("reassignment",), converter=several
    )
    share: float = attrs.field(default=0.65, validator=number(0, 1))
    min_arcs: int = attrs.field(default=0, validator=whole())

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules, one product and no gains, and is largely sites."""
        if not (isinstance(problem, RoutingProblem) and problem.is_pure):
            return False
        if problem.num_products > 1 or problem.num_arcs < self.min_arcs:
            return False
        if not np.isfinite(problem.max_flow).all():
            return False
        sites = Sites(problem)
        return len(sites) > 1 and len(sites.lanes) >= _LEAST_SHARE * problem.num_arcs

    def is_due(self, search: Search) -> bool:
        """Say whether there is a solution, and the bounder has had less than its share."""
        memory = search.memory(self, _Memory)
        share = self.share * search.workers * (1.0 if memory.branches else _SHARE_OF_ROOT)
        return search.has_solution and memory.seconds <= share * search.elapsed

    def bound(self, routing: Routing, search: Search) -> Bound | None:
        """Do a slice of work on the root or on the tree, and offer the solutions that it finds."""
        if search.stopped or not search.has_solution:
            return Bound(-np.inf, can_improve=True)
        memory, began = search.memory(self, _Memory), search.elapsed
        memory.progress = memory.progress or self._begin(memory, search)
        bound = memory.progress.advance(routing) if memory.progress else None
        memory.seconds += search.elapsed - began
        return bound

    def _begin(self, memory: _Memory, search: Search) -> Progress | None:
        assert isinstance(search.problem, RoutingProblem)
        view = PlainView(search.problem, search)
        if len(view.sites) < 2 or (prices := view.start_prices()) is None:
            return None
        relaxation, best = RuledRelaxation(view), search.best
        rounding = RuledRounding(
            search, relaxation, view, self.improvers if view.is_complete else ()
        )
        seen = view.sites.costs[best.arcs] @ best.amounts + view.problem.offset
        seen += view.sites.charge @ np.isin(view.sites.gates, best.arcs)
        is_seen = best.objective - seen <= _MOST_UNSEEN * abs(best.objective)
        memory.branches = self.branch and view.is_complete and bool(is_seen)
        new_tree = partial(RuledTree, search, relaxation, rounding) if memory.branches else None
        return Progress(search, relaxation, relaxation.start_at(prices), rounding, new_tree)


@attrs.define
class _Memory:
    progress: Progress | None = None
    branches: bool = False
    seconds: float = 0.0
