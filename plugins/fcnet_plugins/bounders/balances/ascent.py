"""Run the volume algorithm on a relaxation, with or without a known solution."""

from __future__ import annotations

import math
from collections.abc import Iterator

from fcnet import Context
from fcnet.kernels import Floats
from fcnet.toolkit import VolumeAscent
from fcnet_plugins.bounders.balances.relaxation import Relaxation

# The steps aim at the best solution's cost, but at least and at most this share above the bound.
_LEAST_AIM, _MOST_AIM = 0.002, 0.05
# The patience and the most weight of `VolumeAscent`, round by round. The last pair is repeated.
_STYLES = (10, 0.3), (20, 0.3), (20, 0.1), (30, 0.03)
_ROUND_STEPS, _MOST_ROUNDS, _RESTART_STEP = 400, 30, 0.02
_LEAST_GAIN, _LEAST_ROUGH_GAIN = 1e-3, 5e-3  # Of a round, as a share of the bound.
# The steps see only the arcs that a small slack in the prices would open. The slack starts at a
# multiple of the mean price times the step length, and widens if it costs a share of the gain.
_STEPS_PER_FOCUS, _FIRST_SLACK, _LEAST_SLACK, _TIGHTENING, _TOLERATED = 16, 3.0, 0.01, 0.9, 0.1
_NOISE = 1e-5


class Ascent:
    """Raises the bound of a relaxation, under its present `states`, from some prices.

    Attributes
    ----------
    value, prices
        The highest certain bound, and the prices that gave it.
    """

    def __init__(
        self, relaxation: Relaxation, prices: Floats, search: Context, step_length: float
    ) -> None:
        self.relaxation, self._search = relaxation, search
        self._slack = _FIRST_SLACK * step_length * relaxation.mean_price(prices)
        self.value, self.prices = relaxation.focus(prices, self._slack), prices
        arcs, is_row = len(relaxation.model), relaxation.is_row
        self._volume = VolumeAscent(
            relaxation.evaluate, prices, arcs, nonnegative=is_row, projected=True
        )
        self._volume.step_length, self._rounds = step_length, 0
        self._volume.patience, self._volume.most_weight = _STYLES[0]

    @property
    def openness(self) -> Floats:
        """How far each arc has lately been open."""
        return self._volume.average

    def converge(self, *, is_rough: bool) -> Iterator[None]:
        """Climb in rounds, each with steadier steps, until one gains little."""
        volume, least_gain = self._volume, _LEAST_ROUGH_GAIN if is_rough else _LEAST_GAIN
        while self._rounds < _MOST_ROUNDS:
            if self._rounds:
                volume.step_length = max(volume.step_length, _RESTART_STEP)
                volume.patience, volume.most_weight = _STYLES[min(self._rounds, len(_STYLES) - 1)]
            before, self._rounds = self.value, self._rounds + 1
            yield from self.climb(_ROUND_STEPS // 2)
            halfway = self.value
            yield from self.climb(_ROUND_STEPS // 2)
            if not self.value - (halfway if is_rough else before) > least_gain * abs(before):
                return

    def climb(self, steps: int) -> Iterator[None]:
        """Take some steps, or fewer if no more can help, and yield after each."""
        volume, model = self._volume, self.relaxation.model
        for step in range(1, steps + 1):
            upper = self._search.upper_bound
            if volume.has_converged or self.value > upper or self.value == math.inf:
                return
            size = max(abs(volume.value), model.most_cost / (100 * len(model) + 1)) or 1.0
            aim = min(max(upper - volume.value, _LEAST_AIM * size), _MOST_AIM * size)
            volume.step(volume.value + aim)
            is_last = step == steps or volume.has_converged or volume.value > upper
            if is_last or step % _STEPS_PER_FOCUS == 0:
                self._refocus()
            yield

    def _refocus(self) -> None:
        """Choose the arcs for the next steps, and more of them if those left out have mattered."""
        volume, relaxation = self._volume, self.relaxation
        value = relaxation.focus(volume.prices, self._slack)
        if volume.value - value > _TOLERATED * (volume.value - self.value) + _NOISE * abs(value):
            self._slack = max(2 * self._slack, _LEAST_SLACK * relaxation.mean_price(volume.prices))
            if value < self.value:
                volume.prices[:] = self.prices
            value = relaxation.focus(volume.prices, self._slack)
        else:
            self._slack *= _TIGHTENING
        volume.value, self.value, self.prices = value, value, volume.prices.copy()
