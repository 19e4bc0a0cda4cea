"""The dense walk, and the design that it leans towards."""

from __future__ import annotations

import math

import numpy as np

from fcnet import Basis, Bound, Problem, Search
from fcnet.toolkit import Pool
from fcnet_plugins.improvers.annealing import dense_walk
from fcnet_plugins.improvers.annealing.arc_table import ArcTable

# The temperature, the factor by which it falls, the idle price, the seed, and the cost's
# excess over the best.
Stage = tuple[float, float, float, int, float]

_GUIDE_MEMBERS = 4  # The guide's design counts as so many members of the pool.
_DESIGN_LIFE = 8  # Iterations for which the pool's design is kept.
# Long walks find more for their time, but a short run needs many. So from this many seconds
# on, they lengthen with the root of the time spent.
_SHORT_RUN, _MOST_STRETCH = 0.5, 3.0
# When the pool is followed, temperatures are so many times higher, and more for each unit of price.
_WARMTH, _WARMTH_PER_PRICE = 1.3, 2.0


class Sweeps:
    """Sweeps over all the arcs of a dense network, in place of single draws.

    `unit` is a typical charge. The other settings are those of `Annealing`.
    """

    def __init__(
        self, problem: Problem, unit: float, design_price: float, follows_pool: bool
    ) -> None:
        self._table = ArcTable(problem, unit)
        self._design_price, self._follows_pool = design_price, follows_pool
        self._guide: Bound | None = None
        self._renewal, self._warmth = 0, 1.0

    def walk(self, basis: Basis, search: Search, draws: int, stage: Stage) -> tuple[int, float]:
        """Sweep in place of `draws` draws. Return how many that stood for, and the excess."""
        if search.guide is not self._guide or search.iteration >= self._renewal:
            self._renew_design(search)
        table, temperature = self._table, self._warmth * stage[0]
        arrays = table.layout, table.terms, table.routes, table.arcs, table.penalty, table.scales
        stretch = min(max(math.sqrt(search.elapsed / _SHORT_RUN), 1.0), _MOST_STRETCH)
        made, excess = dense_walk.walk(
            basis.handle, *arrays, int(stretch * draws), temperature, *stage[1:]
        )
        return math.ceil(made / stretch), excess

    def _renew_design(self, search: Search) -> None:
        self._guide, self._renewal = search.guide, search.iteration + _DESIGN_LIFE
        design = self._guide.design if self._guide else None
        members = Pool.of(search).members if self._follows_pool else []
        if len(members) > 1:
            arcs = np.concatenate([member.arcs for member in members])
            uses = np.bincount(arcs, minlength=search.problem.num_arcs)
            if design is None:
                design = uses / len(members)
            else:
                design = (uses + _GUIDE_MEMBERS * design) / (len(members) + _GUIDE_MEMBERS)
            self._warmth = _WARMTH + _WARMTH_PER_PRICE * self._design_price
        if design is not None:
            self._table.follow(design, self._design_price)
