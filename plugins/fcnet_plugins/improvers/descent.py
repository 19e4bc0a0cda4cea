"""Descent by pivots on the true cost."""

import attrs

from fcnet import Basis, CandidateList, Search, kernels
from fcnet.kernels import Handle, Ints, early, kernel

_STEPS_PER_SLICE = 2_000_000
_STUCK, _LOWERED, _PAUSED = range(3)


@attrs.frozen(kw_only=True)
class Descent:
    """Make the pivot or bound flip that lowers the true cost most, until none does.

    Parameters
    ----------
    candidates
        The `CandidateList` that says which arcs are compared.
    """

    candidates: CandidateList | str = "elite"

    def improve(self, basis: Basis, search: Search) -> None:
        """Descend to a local optimum."""
        while not search.stopped:
            # Asking whether to stop costs more than a small block does.
            last_step, outcome = basis.work + _STEPS_PER_SLICE, _LOWERED
            while outcome == _LOWERED:
                arcs, pivots = search.select(self.candidates, basis, 0.0)
                outcome = _descend(basis.handle, arcs, pivots, last_step)
            if outcome == _STUCK:
                return


@early
@kernel
def _descend(handle: Handle, arcs: Ints, most_pivots: int, last_step: int) -> int:
    """Make up to `most_pivots` steepest pivots among `arcs`."""
    for made in range(most_pivots):
        best, best_change = -1, 0.0
        for arc in arcs:
            change = kernels.evaluate(handle, arc, best_change)
            if change < best_change:
                best, best_change = arc, change
            if best >= 0 and kernels.work(handle) > last_step:  # A huge block is cut short.
                break
        if best < 0:
            return _LOWERED if made else _STUCK
        kernels.pivot(handle, best)
        if kernels.work(handle) > last_step:
            return _PAUSED
    return _LOWERED
