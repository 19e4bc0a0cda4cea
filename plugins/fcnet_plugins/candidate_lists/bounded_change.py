"""The bounded change candidate list."""

import attrs
import numpy as np

from fcnet import Basis, Block, Context, kernels
from fcnet.kernels import Floats, Handle, Ints, kernel
from fcnet.settings import number, whole
from fcnet_plugins.candidate_lists.scanning import best_of


@attrs.frozen(kw_only=True)
class BoundedChange:
    """Admit only the pivots that move a modest amount, so that the solution changes by degrees.

    If no wanted pivot is that small, the bound widens to the smallest that there is.

    Parameters
    ----------
    bound
        The longest step, as a multiple of the median flow.
    size, pivots
        How many of the best arcs are considered, and the most pivots before a new list.
    """

    bound: float = attrs.field(default=0.5, validator=number())
    size: int = attrs.field(default=1000, validator=whole(1))
    pivots: int = attrs.field(default=3, validator=whole(1))

    def select(self, basis: Basis, below: float, search: Context) -> Block:
        """Return the wanted arcs whose step is within the bound."""
        arcs = best_of(basis, basis.nonbasic(), below, self.size, search)
        if not len(arcs):
            return Block(arcs)
        steps, flows = np.empty(len(arcs)), basis.flow[basis.flow > 0]
        _measure_steps(basis.handle, arcs, steps)
        longest = self.bound * float(np.median(flows)) if len(flows) else 0.0
        return Block(arcs[steps <= max(longest, steps.min())], self.pivots)


@kernel
def _measure_steps(handle: Handle, arcs: Ints, steps: Floats) -> None:
    for index in range(len(arcs)):
        steps[index] = kernels.preview(handle, arcs[index]).step
