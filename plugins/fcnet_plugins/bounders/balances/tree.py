"""Branch on the arcs that a relaxation leaves partly open."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fcnet import Context
from fcnet.kernels import Floats
from fcnet_plugins.bounders.balances.ascent import Ascent
from fcnet_plugins.bounders.balances.space import CLOSED, FREE, OPEN

_NODE_STEPS, _FIRST_STEP = 120, 0.02
_MOST_BYTES = 100e6  # Of the prices that the nodes hold.
_LEAST_DOUBT = 0.01  # An arc that is nearer than this to open or closed is not branched on.


class _Node(NamedTuple):
    """A bound under some decisions, its prices, and the arc to decide next or else -1."""

    bound: float
    serial: int
    decisions: tuple[tuple[int, int], ...]
    prices: Floats
    arc: int


class Tree:
    """Splits the node with the lowest bound, starting from an ascent that has converged."""

    def __init__(self, root: Ascent, bound: float, search: Context) -> None:
        self._relaxation, self._search, self._serials = root.relaxation, search, itertools.count()
        self._root_states = root.relaxation.states.copy()
        self._nodes = [self._node(root, bound, ())]

    @property
    def bound(self) -> float:
        """The lowest bound of any node."""
        return self._nodes[0].bound

    def grow(self) -> Iterator[None]:
        """Branch until that cannot raise the bound, and yield after each step of an ascent."""
        nodes = self._nodes
        while len(nodes) * nodes[0].prices.nbytes < _MOST_BYTES:
            parent, children = nodes[0], []
            if parent.arc < 0:  # Its few steps may have missed what is in doubt.
                ascent = self._ascent(parent, parent.decisions)
                yield from ascent.converge(is_rough=False)
                children.append(self._node(ascent, parent.bound, parent.decisions))
            else:
                for state in OPEN, CLOSED:
                    decisions = (*parent.decisions, (parent.arc, state))
                    ascent = self._ascent(parent, decisions)
                    yield from ascent.climb(_NODE_STEPS)
                    children.append(self._node(ascent, parent.bound, decisions))
            heapq.heappop(nodes)
            for child in children:
                heapq.heappush(nodes, child)
            if parent.arc < 0 and nodes[0] is children[0] and nodes[0].arc < 0:
                return
            yield

    def _ascent(self, parent: _Node, decisions: tuple[tuple[int, int], ...]) -> Ascent:
        model, states = self._relaxation.model, self._relaxation.states
        states[:] = self._root_states
        for arc, state in decisions:
            states[arc] = state
        shared = model.problem.shared_charges
        members = shared.arc[states[model.shared][shared.charge] == CLOSED]
        states[members[states[members] == FREE]] = CLOSED
        return Ascent(self._relaxation, parent.prices, self._search, _FIRST_STEP)

    def _node(self, ascent: Ascent, bound: float, decisions: tuple[tuple[int, int], ...]) -> _Node:
        relaxation, openness = self._relaxation, ascent.openness
        bound = max(bound, ascent.value)
        doubt = np.minimum(openness, 1 - openness) * (relaxation.states == FREE)
        score = relaxation.stakes() * doubt * (doubt > _LEAST_DOUBT)
        arc = int(score.argmax()) if score.any() and bound < self._search.upper_bound else -1
        return _Node(bound, next(self._serials), decisions, ascent.prices, arc)
