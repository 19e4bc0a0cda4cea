"""The successive filter candidate list."""

import math

import attrs
import numpy as np

from fcnet import Basis, Block, Context
from fcnet.settings import number, whole
from fcnet_plugins.candidate_lists.scanning import best_of


@attrs.frozen(kw_only=True)
class SuccessiveFilter:
    """Sift the arcs by a cheap estimate, and only those that pass by their true change.

    The estimate leaves out the cycle: it is the reduced cost of a typical step, plus
    the arc's own charge. If the arcs that pass hold nothing wanted, the next best
    get their turn.

    Parameters
    ----------
    share
        The share of the arcs that passes the first filter.
    size, pivots
        How many pass the second, and the most pivots before a new list.
    """

    share: float = attrs.field(default=0.1, validator=number(1e-3, 1))
    size: int = attrs.field(default=20, validator=whole(1))
    pivots: int = attrs.field(default=5, validator=whole(1))

    def select(self, basis: Basis, below: float, search: Context) -> Block:
        """Return the best arcs of the first batch that has any."""
        problem, arcs = search.problem, basis.nonbasic()
        flows = basis.flow[basis.flow > 0]
        step = np.minimum(problem.useful_flow[arcs], np.median(flows) if len(flows) else np.inf)
        linear = step * basis.reduced_costs(problem.cost)[arcs]
        ranked = arcs[np.argsort(basis.direction[arcs] * (linear + problem.fixed[arcs]))]
        batch = max(math.ceil(self.share * len(arcs)), 1)
        for start in range(0, len(ranked), batch):
            best = best_of(basis, ranked[start : start + batch], below, self.size, search)
            if len(best) or search.stopped:
                return Block(best, self.pivots)
        return Block(arcs[:0])
