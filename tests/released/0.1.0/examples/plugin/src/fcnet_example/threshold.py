"""An improver that is compiled, on fcnet's public kernels."""

import attrs

from fcnet import kernels
from fcnet.settings import number, whole

_LEAST_SLICES = 8
_DRAWS_PER_SLICE = 20_000  # A kernel cannot be stopped, so each call must be short.


@attrs.frozen(kw_only=True)
class Threshold:
    """Threshold accepting: make any random pivot that loses less than a falling threshold.

    Parameters
    ----------
    start
        The first threshold, as a share of the mean charge in use. It falls evenly to 0.
    idle_price
        The share of its charge that an empty basic arc counts for.
    draws_per_arc
        The length of a walk.
    """

    start: float = attrs.field(default=0.25, validator=number())
    idle_price: float = attrs.field(default=0.4, validator=number(0, 1))
    draws_per_arc: int = attrs.field(default=30, validator=whole(least=1))

    def improve(self, basis, search):
        """Walk, and go back to the cheapest solution on the way."""
        problem = search.problem
        charges = problem.fixed[(basis.flow > 0) & (problem.fixed > 0)]
        if not len(charges):
            return
        first, draws = self.start * charges.mean(), self.draws_per_arc * problem.num_arcs
        slices, excess = max(draws // _DRAWS_PER_SLICE, _LEAST_SLICES), 0.0
        basis.remember()
        for done in range(slices):
            if search.stopped:
                break
            arcs = search.rng.integers(problem.num_arcs, size=draws // slices + 1)
            threshold = first * (1 - done / slices)
            excess = _walk(basis.handle, arcs, threshold, float(self.idle_price), excess)
        basis.recall()


@kernels.kernel
def _walk(handle, arcs, threshold, idle_price, excess):
    """Try each arc in turn. `excess` is how far the cost is above the remembered solution's."""
    for arc in arcs:
        is_basic = kernels.direction(handle, arc) == 0
        if is_basic or not kernels.might_beat(handle, arc, threshold, idle_price):
            continue
        move = kernels.preview(handle, arc)
        if move.change + idle_price * move.idle_change < threshold:
            excess += kernels.pivot(handle, arc)
            if excess < 0:
                kernels.remember(handle)
                excess = 0.0
    return excess
