"""Run the volume algorithm on a relaxation, with or without a known solution."""

from __future__ import annotations

import math
from collections.abc import Iterator

from fcnet import Context
from fcnet.kernels import Floats
from fcnet.toolkit import VolumeAscent
from fcnet_plugins.bounders.balances.relaxation import Probe, Relaxation

# The steps aim at the best solution's cost, but at least and at most this share above the bound.
_LEAST_AIM, _MOST_AIM = 0.002, 0.05


class Ascent:
    """Raises the bound of a relaxation, under its present `states`, from some prices."""

    def __init__(self, relaxation: Relaxation, prices: Floats, search: Context) -> None:
        self.relaxation, self._search = relaxation, search
        arcs, is_row = len(relaxation.model), relaxation.is_row
        self._volume = VolumeAscent(relaxation.evaluate, prices, arcs, nonnegative=is_row)

    @property
    def prices(self) -> Floats:
        """The best prices so far."""
        return self._volume.prices

    @property
    def openness(self) -> Floats:
        """How far each arc has lately been open."""
        return self._volume.average

    def climb(self, steps: int) -> Iterator[None]:
        """Take some steps, or fewer if no more can help, and yield after each."""
        volume, model = self._volume, self.relaxation.model
        for _ in range(steps):
            upper = self._search.upper_bound
            if volume.has_converged or volume.value > min(upper, 2 * model.most_cost + 1):
                return
            size = max(abs(volume.value), model.most_cost / (100 * len(model) + 1)) or 1.0
            aim = min(max(upper - volume.value, _LEAST_AIM * size), _MOST_AIM * size)
            volume.step(volume.value + aim)
            yield

    def probe(self) -> Probe:
        """Return what the best prices prove. A bound that no solution could reach is infinite."""
        probe = self.relaxation.probe(self.prices)
        is_beyond = probe.value > 1.5 * self.relaxation.model.most_cost + 0.5
        return probe._replace(value=math.inf) if is_beyond else probe
