"""Branch and bound on sites under rules, which hands each promising design to the improvers."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np

from fcnet import Improver, Routing, Search
from fcnet.kernels import Bools
from fcnet.toolkit import VolumeAscent
from fcnet_plugins.bounders.ruled_sites.plain_view import PlainView
from fcnet_plugins.bounders.ruled_sites.relaxation import RuledRelaxation
from fcnet_plugins.bounders.sites.filling import OPEN
from fcnet_plugins.bounders.sites.rounding import Rounding
from fcnet_plugins.bounders.sites.tree import Node, SiteTree

_STEPS_PER_SOLVE, _STEPS_PER_ARC = 100_000, 10
_WHOLE_ASCENTS = 3
_ALMOST_ONE = 1 - 1e-4  # A whole optimum that is better is better by this, after rounding.


class RuledRounding(Rounding):
    """Solves a design without its rules. Flows that break one are for the improvers to mend."""

    def __init__(
        self,
        search: Search,
        relaxation: RuledRelaxation,
        view: PlainView,
        improvers: Sequence[Improver | str],
    ) -> None:
        super().__init__(search, relaxation)
        self.view, self._improvers = view, improvers

    def propose(self, routing: Routing, is_open: Bools) -> None:
        """Make a solution of the view's last optimum, and end at the best one known."""
        search = self._search
        if routing.load(self.view.flows(is_open)):
            search.offer(routing)
        else:
            for improver in self._improvers:
                search.improve(improver, routing)
        routing.restore(search.best)

    def _solve(self, basis: Routing, is_open: Bools) -> None:
        cost = self.view.solve(is_open)
        if cost is not None and cost < self._search.upper_bound:
            self.propose(basis, is_open)


class RuledTree(SiteTree):
    """Bounds a whole design by its linear optimum, and then with whole lanes. It goes no deeper."""

    def __init__(
        self,
        search: Search,
        relaxation: RuledRelaxation,
        rounding: RuledRounding,
        root: VolumeAscent,
    ) -> None:
        super().__init__(search, relaxation, root)
        self._ruled, self._rounding, self._view = relaxation, rounding, rounding.view

    def _cutoff(self) -> float:
        whole = self._search.upper_bound - _ALMOST_ONE * self._view.has_whole_optimum
        return min(super()._cutoff(), whole)

    def _branch_on_site(self, node: Node) -> bool:
        self._ruled.states = node.states
        return not self._ruled.is_ruled_out() and super()._branch_on_site(node)

    def _expand_leaf(self, basis: Routing, node: Node) -> None:
        is_open, relaxation = node.states == OPEN, self._ruled
        relaxation.work += _STEPS_PER_SOLVE + _STEPS_PER_ARC * self._view.problem.num_arcs
        linear = self._view.solve(is_open)
        bound = node.bound if linear is None else max(node.bound, linear)
        if bound >= self._cutoff():
            return
        if self._waiting and bound > max(node.bound, self._waiting[0].bound):
            heapq.heappush(self._waiting, node._replace(bound=bound))  # Others come first.
            return
        if linear is not None:
            if relaxation.fill_whole(is_open):
                bound = max(bound, self._bound_whole(node))
            relaxation.fill_whole(np.zeros_like(is_open))
            if bound < self._cutoff():
                self._rounding.propose(basis, is_open)
        self._given_up = min(self._given_up, bound)

    def _bound_whole(self, node: Node) -> float:
        """Ascend for as long as that promises to reach the cutoff."""
        value, rise = node.bound, self._rise
        for turn in range(_WHOLE_ASCENTS):
            ascent, before = self._ascend(node), value
            node, value = node._replace(prices=ascent.prices), max(value, ascent.value)
            if value >= self._cutoff() or (turn and 3 * (value - before) < self._cutoff() - value):
                break
        self._rise = rise
        return value
