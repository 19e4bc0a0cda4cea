"""Raise the site bound slice by slice."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from fcnet import Bound, Improver, Search
from fcnet.kernels import Floats
from fcnet.toolkit import VolumeAscent
from fcnet_plugins.bounders.branching import cutoff
from fcnet_plugins.bounders.sites.relaxation import SiteRelaxation
from fcnet_plugins.bounders.sites.rounding import Rounding
from fcnet_plugins.bounders.sites.tree import SiteTree

_SLICE = 15_000_000  # Steps of work in one call.
_ROOT_SLICE_PER_ARC = 100  # More at the root, whose answer has numbers for every arc.
_SECONDS_PER_STEP = 2e-9
_FIRST_STEP, _LONGEST_REVIVED = 0.005, 0.1


class Progress:
    """How far one search has come: first with the root, and then with the tree."""

    def __init__(
        self,
        search: Search,
        relaxation: SiteRelaxation,
        prices: Floats,
        rounding: Rounding,
        new_tree: Callable[[VolumeAscent], SiteTree] | None,
        improvers: Sequence[Improver | str] = (),
    ) -> None:
        self._search, self._relaxation, self._rounding = search, relaxation, rounding
        self._new_tree, self._improvers = new_tree, improvers
        self._root = VolumeAscent(
            relaxation.evaluate, prices, len(relaxation.sites), nonnegative=relaxation.nonnegative
        )
        self._root.step_length, self._target = _FIRST_STEP, search.upper_bound
        self.tree: SiteTree | None = None
        self._counted = 0

    def advance(self, basis: Any) -> Bound:
        """Do a slice of work, and offer through `basis` the solutions that it finds."""
        search, tree, last_step = self._search, self.tree, self._relaxation.work + _SLICE
        if tree is None:
            return self._raise_root(
                basis, last_step + _ROOT_SLICE_PER_ARC * search.problem.num_arcs
            )
        while self._relaxation.work < last_step and not (tree.is_exhausted or search.stopped):
            began = search.elapsed
            has_design = tree.expand(basis)
            self._account(began)
            if has_design:
                self._rounding.run(basis, tree.openness, self._improvers)
        return Bound(tree.bound, can_improve=not tree.is_exhausted)

    def _raise_root(self, basis: Any, last_step: int) -> Bound:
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
        if self._is_root_done() and self._new_tree:
            self.tree = self._new_tree(root)
        can_improve = bool(self._new_tree) or not self._is_root_done()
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
