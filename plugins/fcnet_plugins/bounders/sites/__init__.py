"""A bound for networks of plants and depots, and the proof that builds on it."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet import Basis, Bound, Improver, Problem, Search
from fcnet.settings import flag, number, several, whole
from fcnet.toolkit import VolumeAscent
from fcnet_plugins.bounders.branching import cutoff
from fcnet_plugins.bounders.sites.relaxation import SiteRelaxation
from fcnet_plugins.bounders.sites.rounding import Rounding
from fcnet_plugins.bounders.sites.structure import Sites
from fcnet_plugins.bounders.sites.tree import SiteTree

_SLICE = 15_000_000  # Steps of work in one call.
_ROOT_SLICE_PER_ARC = 100  # More at the root, whose answer has numbers for every arc.
_SECONDS_PER_STEP = 2e-9
_MOST_IN_DOUBT = 200  # Sites.
_FIRST_STEP, _LONGEST_REVIVED = 0.005, 0.1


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
        memory.progress = memory.progress or _Progress(self, basis, search)
        if tree := memory.progress.tree:
            memory.in_doubt = tree.in_doubt
        return memory.progress.advance(basis)


@attrs.define
class _Memory:
    progress: _Progress | None = None
    in_doubt: int = 0  # Counted only once the tree has had a turn, and has improved a solution.


class _Progress:
    """How far one search has come: first with the root, and then with the tree."""

    def __init__(self, settings: SiteBound, basis: Basis, search: Search) -> None:
        problem, sites = search.problem, Sites.of(search)
        self._settings, self._search = settings, search
        search.relax(basis)
        self._relaxation = relaxation = SiteRelaxation(problem, sites)
        prices = relaxation.start_at(-basis.potentials(problem.relaxed_cost))
        self._root = VolumeAscent(relaxation.evaluate, prices, len(sites))
        self._root.step_length, self._target = _FIRST_STEP, search.upper_bound
        self.tree: SiteTree | None = None
        self._rounding = Rounding(search, relaxation)
        self._counted = 0

    def advance(self, basis: Basis) -> Bound:
        search, tree, last_step = self._search, self.tree, self._relaxation.work + _SLICE
        if tree is None:
            return self._raise_root(basis, last_step + _ROOT_SLICE_PER_ARC * len(basis.flow))
        while self._relaxation.work < last_step and not (tree.is_exhausted or search.stopped):
            began = search.elapsed
            has_design = tree.expand(basis)
            self._account(began)
            if has_design:
                self._rounding.run(basis, tree.openness, self._settings.improvers)
        return Bound(tree.bound, can_improve=not tree.is_exhausted)

    def _raise_root(self, basis: Basis, last_step: int) -> Bound:
        relaxation, root, search = self._relaxation, self._root, self._search
        began = search.elapsed
        self._aim()
        while relaxation.work < last_step and not (self._is_root_done() or search.stopped):
            relaxation.climb(root, self._target, search)
        value, penalties = relaxation.probe(root.prices, search.upper_bound)
        design, reduced_costs = relaxation.design(root.average), relaxation.reduced_costs(penalties)
        self._account(began)
        self._rounding.run_plainly(basis, root.average, is_urgent=self._is_root_done())
        self._rounding.run(basis, root.average)
        self._aim()
        if self._is_root_done() and self._settings.branch:
            self.tree = SiteTree(search, relaxation, root)
        can_improve = self._settings.branch or not self._is_root_done()
        return Bound(value, can_improve=can_improve, design=design, reduced_costs=reduced_costs)

    def _aim(self) -> None:
        """Aim at the best cost. A better solution should not shorten the steps."""
        root, cost = self._root, self._search.upper_bound
        if root.value < cost < self._target:
            kept = root.step_length * (self._target - root.value) / (cost - root.value)
            root.step_length = max(min(kept, _LONGEST_REVIVED), root.step_length)
        self._target = cost

    def _is_root_done(self) -> bool:
        return self._root.has_converged or self._root.value >= cutoff(self._search)

    def _account(self, began: float) -> None:
        """Report the work on the bound since the last time, which earns time for solutions."""
        self._search.add_work(_SECONDS_PER_STEP * (self._relaxation.work - self._counted))
        self._counted = self._relaxation.work
        self._rounding.earn(self._search.elapsed - began)
