"""A bound for networks of plants and depots, and the proof that builds on it."""

from __future__ import annotations

from functools import partial

import attrs
import numpy as np

from fcnet import Basis, Bound, Improver, Problem, Search
from fcnet.settings import flag, number, several, whole
from fcnet_plugins.bounders.sites.progress import Progress
from fcnet_plugins.bounders.sites.relaxation import SiteRelaxation
from fcnet_plugins.bounders.sites.rounding import Rounding
from fcnet_plugins.bounders.sites.structure import Sites
from fcnet_plugins.bounders.sites.tree import SiteTree

_MOST_IN_DOUBT = 200  # Sites.


@attrs.frozen(kw_only=True)
class SiteBound:
    """Put a price on flow at each node, and let each plant or depot decide by itself.

    A site fills its capacity with the lanes that gain most. In each echelon, the cheapest whole
    sites that can cover the demand are opened. The bounder also rounds its designs to solutions.

    Parameters
    ----------
    branch
        Once the bound has converged, go on by branch and bound: on sites, then on other charges.
    improvers
        What is run on some of the designs that are rounded while branching.
    share
        The share of the budget that it asks to have first, if all charges are on sites.
    min_arcs
        The smallest problem that it supports.
    """

    branch: bool = attrs.field(default=True, validator=flag())
    improvers: tuple[Improver | str, ...] = attrs.field(default=("site-moves",), converter=several)
    share: float = attrs.field(default=0.85, validator=number(0, 1))
    min_arcs: int = attrs.field(default=0, validator=whole())

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem is large enough, pure, and largely made of sites."""
        if not problem.is_plain:
            return False
        return problem.num_arcs >= self.min_arcs and Sites.matter_in(problem)

    def opening_share(self, search: Search) -> float:
        """Return `share`, times the sites' part in the charges that the best solution pays.

        It is less if the bound leaves hundreds of sites in doubt, as branching then gains little.
        """
        used, fixed = search.best.arcs, search.problem.fixed
        on_sites = fixed[np.intersect1d(used, Sites.of(search).gates, assume_unique=True)].sum()
        share = self.share * float(on_sites / fixed[used].sum()) if on_sites else 0.0
        return share * _MOST_IN_DOUBT / max(search.memory(self, _Memory).in_doubt, _MOST_IN_DOUBT)

    def bound(self, basis: Basis, search: Search) -> Bound:
        """Do a slice of work on the root or on the tree, and offer the solutions that it finds."""
        if search.stopped or not (search.has_solution and basis.is_feasible):
            return Bound(-np.inf, can_improve=True)
        memory = search.memory(self, _Memory)
        memory.progress = memory.progress or self._begin(basis, search)
        if tree := memory.progress.tree:
            memory.in_doubt = tree.in_doubt
        return memory.progress.advance(basis)

    def _begin(self, basis: Basis, search: Search) -> Progress:
        problem = search.problem
        search.relax(basis)
        relaxation = SiteRelaxation(problem, Sites.of(search))
        prices = relaxation.start_at(-basis.potentials(problem.relaxed_cost))
        new_tree = partial(SiteTree, search, relaxation) if self.branch else None
        return Progress(
            search, relaxation, prices, Rounding(search, relaxation), new_tree, self.improvers
        )


@attrs.define
class _Memory:
    progress: Progress | None = None
    in_doubt: int = 0  # Counted only once the tree has had a turn, and has improved a solution.
