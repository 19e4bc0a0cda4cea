"""Which arcs a walk should favour."""

from __future__ import annotations

import numpy as np

from fcnet import Search
from fcnet.kernels import Floats, Ints
from fcnet.routing_kernels import NONE, RoutingHandle
from fcnet.toolkit import Pool

_BESIDE_GUIDE = 0.01  # The weight of the arcs' ranks where there is a guide,
_BESIDE_POOL = 0.2  # and that of the guide where there is a population.
_LEAST_ODDS, _MOST_ODDS = 0.002, 0.9


class Guidance:
    """The promise of each arc, from 0 to 1: how likely it is to be open in a good solution.

    Attributes
    ----------
    design
        That of the population or of the search's guide, or None. Without one, an arc has promise
        if it is among the cheapest ways into its head.
    """

    def __init__(self, handle: RoutingHandle) -> None:
        arcs, self._holder = handle.in_arc, handle.holder
        rank = np.arange(len(arcs)) - handle.first_in[handle.head[arcs]]
        self._by_rank = np.where(handle.tail == handle.outside, 0.5, 0.0)
        self._by_rank[arcs] = 0.5 / (1 + (rank / 3) ** 2)
        self._is_choice = (handle.is_choice[handle.holder] > 0) & (handle.capacity > 0)
        self.promise: Floats = self._by_rank
        self.design: Floats | None = None

    def follow(self, search: Search, follows_pool: bool) -> None:
        """Take in the search's guide, and perhaps its population."""
        self.design, promise = search.guide.design if search.guide else None, self._by_rank
        if self.design is not None:
            promise = _BESIDE_GUIDE * promise + self.design[self._holder]
        if follows_pool and len(members := Pool.of(search).members) > 1:
            arcs = np.concatenate([member.arcs for member in members])
            self.design = np.bincount(arcs, minlength=len(promise)) / len(members)
            promise = _BESIDE_POOL * promise + (1 - _BESIDE_POOL) * self.design[self._holder]
        self.promise = np.minimum(promise, 1.0)

    def draws(self, search: Search, count: int) -> Ints:
        """Return so many arcs that could open, each about as often as its promise deserves."""
        total = np.cumsum(self.promise * (self._is_choice & ~search.closed_arcs()[self._holder]))
        if not total.any():
            return np.full(count, NONE)
        marks = (np.arange(count) + search.rng.random()) / count * total[-1]
        return np.asarray(np.searchsorted(total, marks, side="right").clip(max=len(total) - 1))

    def bias(self) -> Floats:
        """Return the logarithm of the odds against each arc, or 0 without a design."""
        share = np.clip(self.promise, _LEAST_ODDS, _MOST_ODDS)
        return np.asarray(np.log((1 - share) / share) * (self.design is not None))
