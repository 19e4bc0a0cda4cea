"""Branch and bound on sites, and then on the other charges."""

from __future__ import annotations

import heapq
import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from fcnet import Search
from fcnet.kernels import Floats
from fcnet.toolkit import VolumeAscent
from fcnet_plugins.bounders.branching import Decisions, cutoff, relax_node
from fcnet_plugins.bounders.sites.filling import CLOSED, FREE, OPEN, States
from fcnet_plugins.bounders.sites.relaxation import SiteRelaxation

_MOST_STORED = 60_000_000  # Bytes in the nodes that wait.
_CLIMBS = 5  # At each node.
_OVERSHOOT = 0.2  # As a share of the root's gap.
_FIRST_STEP, _LONGEST_STEP, _STEP_GROWTH, _INERTIA = 0.02, 0.3, 4.0, 0.8
_DIVING = 0.1  # The share of the lowest nodes from which a dive begins.
_LIKELY_OPEN, _LEAST_DOUBT = 0.3, 0.05  # Degrees of openness.
_STEPS_PER_SOLVE, _STEPS_PER_ARC = 50_000, 5


class Node(NamedTuple):
    """A set of decisions, with its bound and the prices to go on from."""

    bound: float
    number: int  # Breaks ties in favour of the newest.
    states: States
    prices: Floats
    decisions: Decisions = ()  # On other arcs, once no site is free.


class SiteTree:
    """Goes on from the lowest bound, and now and then dives through the likelier children.

    Attributes
    ----------
    openness
        How far the relaxation last opened each site.
    in_doubt
        How many sites the root leaves neither open nor closed.
    """

    def __init__(self, search: Search, relaxation: SiteRelaxation, root: VolumeAscent) -> None:
        self._search, self._relaxation = search, relaxation
        self._sites, self._root_bound, self.openness = relaxation.sites, root.value, root.average
        self._dive: Node | None = Node(root.value, 0, relaxation.states.copy(), root.prices)
        self.in_doubt = int(np.count_nonzero(np.abs(root.average - 0.5) < 0.5 - _LEAST_DOUBT))
        self._waiting: list[Node] = []
        self._most_waiting = 2 + _MOST_STORED // (root.prices.nbytes + len(self._sites) + 400)
        self._numbers = itertools.count(-1, -1)
        self._given_up = math.inf  # The least bound of the nodes that were dropped unsolved.
        self._rise = _FIRST_STEP * abs(search.upper_bound - root.value)
        self._is_diving = True

    @property
    def is_exhausted(self) -> bool:
        """Whether no node is left that could hold a better solution."""
        return self._least_open() >= self._cutoff()

    @property
    def bound(self) -> float:
        """No solution costs less."""
        least = min(self._least_open(), self._given_up)
        return least if least < self._cutoff() else self._search.upper_bound

    def expand(self, basis: Any) -> bool:
        """Work on one node, and say whether the relaxation now stands at one that it branched."""
        if not self._dive:
            self._is_diving = self._search.rng.random() < _DIVING
        node, self._dive = self._dive or heapq.heappop(self._waiting), None
        if len(self._waiting) > self._most_waiting:
            self._waiting.sort()
            self._given_up = min(self._given_up, self._waiting[self._most_waiting // 2].bound)
            del self._waiting[self._most_waiting // 2 :]
        if node.bound >= self._cutoff():
            return False
        if (node.states == FREE).any():
            return self._branch_on_site(node)
        self._expand_leaf(basis, node)
        return False

    def _cutoff(self) -> float:
        return cutoff(self._search)

    def _least_open(self) -> float:
        nodes = [*self._waiting[:1], *([self._dive] if self._dive else [])]
        return min((node.bound for node in nodes), default=math.inf)

    def _ascend(self, node: Node) -> VolumeAscent:
        """Raise a node's bound, starting with longer steps than recent nodes ended with."""
        relaxation, search = self._relaxation, self._search
        relaxation.states = node.states
        ascent = VolumeAscent(
            relaxation.evaluate,
            node.prices,
            len(node.states),
            nonnegative=relaxation.nonnegative,
            patience=5,
            most_weight=0.3,
        )
        # Steps that aimed at the best cost itself would dwindle just short of it.
        target = search.upper_bound + _OVERSHOOT * abs(search.upper_bound - self._root_bound)
        if ascent.value >= self._cutoff():
            return ascent
        ascent.step_length = min(_STEP_GROWTH * self._rise / (target - ascent.value), _LONGEST_STEP)
        for _ in range(_CLIMBS):
            relaxation.climb(ascent, target, search)
            if ascent.value >= self._cutoff() or search.stopped:
                return ascent
        if (rise := ascent.step_length * (target - ascent.value)) > 0:
            self._rise = self._rise**_INERTIA * rise ** (1 - _INERTIA)
        return ascent

    def _branch_on_site(self, node: Node) -> bool:
        """Decide the sites whose reversal would pass the cutoff, and branch on a doubtful one."""
        ascent, ceiling, states = self._ascend(node), self._cutoff(), node.states
        if ascent.value >= ceiling:
            return False
        value, penalties = self._relaxation.probe(ascent.prices, ceiling)
        preferred = np.where(self._relaxation.chosen > 0, OPEN, CLOSED)
        is_decided = (value + penalties >= ceiling) & (states == FREE)
        states[is_decided] = preferred[is_decided]
        node = node._replace(bound=max(node.bound, ascent.value), prices=ascent.prices)
        free, self.openness = np.flatnonzero(states == FREE), ascent.average
        if not len(free):
            self._dive = node
            return False
        doubt = np.minimum(self.openness[free], 1 - self.openness[free])
        site = free[((doubt + 1e-3) * self._relaxation.stakes[free]).argmax()]
        likelier = OPEN if self.openness[site] > _LIKELY_OPEN else CLOSED
        for state in OPEN, CLOSED:
            bound = max(node.bound, value + (0.0 if state == preferred[site] else penalties[site]))
            child = Node(bound, next(self._numbers), states.copy(), node.prices)
            child.states[site] = state
            if self._is_diving and state == likelier and doubt.max() > _LEAST_DOUBT:
                self._dive = child
            else:
                heapq.heappush(self._waiting, child)
        return True

    def _expand_leaf(self, basis: Any, node: Node) -> None:
        """With every site decided, the network solver gives the bound."""
        search, is_open = self._search, node.states == OPEN
        paid = tuple((gate, True) for gate in self._sites.gates[is_open].tolist())
        closed = self._sites.closed_arcs(is_open)
        outcome = relax_node(basis, search, paid + node.decisions, closed)
        self._relaxation.work += _STEPS_PER_SOLVE + _STEPS_PER_ARC * len(closed)
        if outcome is None:
            self._dive = node
            return
        bound, arc = max(outcome[0], node.bound), outcome[1]
        if bound >= self._cutoff():
            return
        if arc is None:  # Its solution was refused by the check.
            self._given_up = min(self._given_up, bound)
            return
        for is_paid in True, False:
            decisions = *node.decisions, (arc, is_paid)
            child = node._replace(bound=bound, number=next(self._numbers), decisions=decisions)
            heapq.heappush(self._waiting, child)
