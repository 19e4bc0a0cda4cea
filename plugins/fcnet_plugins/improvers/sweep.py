"""Nearly steepest descent, at the price of a few passes over the arcs."""

import attrs

from fcnet import Basis, Search, kernels
from fcnet.kernels import Handle, kernel
from fcnet.settings import number

_STEPS_PER_SLICE = 2_000_000
_LAST_BAR = 0.03  # As a share of the first. After it, any gain will do.
_SAMPLE = 5000


@attrs.frozen(kw_only=True)
class Sweep:
    """Pass over the arcs, and make each pivot that gains more than a bar, which sinks.

    The large gains get first call on spare capacity, as in a steepest descent, but no
    pivot has to wait for a comparison with all others.

    Parameters
    ----------
    sinking
        The share of the bar that is left after each pass.
    tolerance
        End after a pass without a bar that adds at most this share to the gain so far.
        With 0, the end is a local optimum.
    """

    sinking: float = attrs.field(default=0.7, validator=number(0, 0.99))
    tolerance: float = attrs.field(default=0.0, validator=number(0, 1))

    def improve(self, basis: Basis, search: Search) -> None:
        """Sweep until the passes stop gaining."""
        arcs = search.problem.num_arcs
        first_bar = self.sinking * _largest_gain(basis.handle, arcs, arcs // _SAMPLE + 1)
        bar, total = first_bar, 0.0
        while True:
            arc, gain = 0, 0.0
            while arc < arcs:
                if search.stopped:
                    return
                arc, gain = _sweep(basis.handle, arc, arcs, bar, gain)
            total += gain
            if bar == 0 and gain <= self.tolerance * total:
                return
            bar = self.sinking * bar if bar > _LAST_BAR * first_bar else 0.0


@kernel
def _largest_gain(handle: Handle, arcs: int, stride: int) -> float:
    """Return the most that a pivot gains, among as much of a sample as one slice can judge."""
    last_step, arc, gain = kernels.work(handle) + _STEPS_PER_SLICE, 0, 0.0
    while arc < arcs and kernels.work(handle) < last_step:
        gain = max(gain, -kernels.evaluate(handle, arc, -gain))
        arc += stride
    return gain


@kernel
def _sweep(handle: Handle, arc: int, end: int, bar: float, gain: float) -> tuple[int, float]:
    """Go on with a pass for one slice. Return where it stands, and its gain."""
    last_step = kernels.work(handle) + _STEPS_PER_SLICE
    while arc < end and kernels.work(handle) < last_step:
        if kernels.direction(handle, arc) and kernels.evaluate(handle, arc, -bar) < -bar:
            gain -= kernels.pivot(handle, arc)
        arc += 1
    return arc, gain
