"""One worker's solution of a large problem, which changes one region at a time."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet import Basis, Search, Snapshot
from fcnet.kernels import Floats, Ints
from fcnet.toolkit import merge


@attrs.frozen(eq=False)
class Patch:
    """A change that keeps every balance. It fits any flow that has its `old` amounts."""

    arcs: Ints
    old: Floats
    new: Floats


class IncrementalFlow:
    """A feasible flow that need not be basic. Only `commit` takes a pass over all arcs."""

    def __init__(self, basis: Basis, search: Search) -> None:
        self.flow = search.best.flow
        self._basis, self._search = basis, search
        self._is_committed = True

    def change(self, arcs: Ints, amounts: Floats) -> None:
        """Give some arcs new flows, here and for the other workers."""
        old = self.flow[arcs]
        differs = old != amounts
        patch = Patch(arcs[differs], old[differs], amounts[differs])
        self._apply(patch)
        self._search.share(patch)

    def catch_up(self) -> None:
        """Take in those patches of the other workers that still fit."""
        for patch in self._search.receive():
            if isinstance(patch, Patch) and np.array_equal(self.flow[patch.arcs], patch.old):
                self._apply(patch)

    def commit(self) -> bool:
        """Offer the flow if it has changed, and say if it has.

        The search goes on from the better parts of it and of the best solution.
        """
        basis, search = self._basis, self._search
        if self._is_committed:
            return False
        self._is_committed, best = True, search.best
        if not basis.load(self.flow):
            basis.restore(best)
        search.offer(basis)
        if search.workers > 1 and not search.stopped:
            self.merge(best)
        self.flow = search.best.flow
        return True

    def merge(self, other: Snapshot) -> None:
        """Offer the better parts of the basis and of another solution, and go on from the best."""
        basis, search = self._basis, self._search
        merged = merge(search.problem, basis.snapshot(), other)
        if merged is not None and basis.load(merged):
            search.offer(basis)
        self.flow = search.best.flow

    def _apply(self, patch: Patch) -> None:
        self.flow[patch.arcs] = patch.new
        self._is_committed = False
