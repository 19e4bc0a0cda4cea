"""Run the volume algorithm on a relaxation, with or without a known solution."""

from __future__ import annotations

from collections.abc import Iterator

from fcnet import Context
from fcnet.kernels import Floats
from fcnet.toolkit import VolumeAscent
from fcnet_plugins.bounders.balances.relaxation import Relaxation

# The steps aim at the best solution's cost, but at least and at most this share above the bound.
_LEAST_AIM, _MOST_AIM = 0.002, 0.05
_PATIENCE, _MOST_WEIGHT = 10, 0.15
_MOST_ROUNDS, _ROUND_STEPS, _RESTART_STEP = 30, 500, 0.005
_LEAST_ROUND_GAIN = 5e-4  # As a share of the bound.
# The steps see only the arcs that a small slack in the prices would open. The slack starts at a
# share of the mean price times the step length, and widens if it costs a share of the gain.
_STEPS_PER_FOCUS, _FIRST_SLACK, _LEAST_SLACK, _TIGHTENING, _TOLERATED = 16, 3.0, 0.01, 0.9, 0.1


class Ascent:
    """Raises the bound of a relaxation, under its present `states`, from some prices.

    Attributes
    ----------
    prices
        The best prices that have been tried on all arcs.
    """

    def __init__(
        self, relaxation: Relaxation, prices: Floats, search: Context, step: float
    ) -> None:
        self.relaxation, self._search = relaxation, search
        self._slack = _FIRST_SLACK * step * relaxation.mean_price(prices)
        relaxation.focus(prices, self._slack)
        self._volume = VolumeAscent(
            relaxation.evaluate,
            prices,
            len(relaxation.model),
            nonnegative=relaxation.is_row,
            patience=_PATIENCE,
            most_weight=_MOST_WEIGHT,
        )
        self._volume.step_length = step
        self._value, self.prices = self._volume.value, prices

    @property
    def openness(self) -> Floats:
        """How far each arc has lately been open."""
        return self._volume.average

    def converge(self) -> Iterator[None]:
        """Climb, and start again with longer steps for as long as that gains."""
        for _ in range(_MOST_ROUNDS):
            before = self._value
            yield from self.climb(_ROUND_STEPS)
            if not self._value - before > _LEAST_ROUND_GAIN * abs(before):
                return
            self._volume.step_length = max(self._volume.step_length, _RESTART_STEP)

    def climb(self, steps: int) -> Iterator[None]:
        """Take some steps, or fewer if no more can help, and yield after each."""
        volume, model = self._volume, self.relaxation.model
        for step in range(1, steps + 1):
            upper = self._search.upper_bound
            if step % _STEPS_PER_FOCUS == 0 or volume.has_converged or volume.value > upper:
                self._refocus()
            if volume.has_converged or volume.value > min(upper, 2 * model.most_cost + 1):
                break
            size = max(abs(volume.value), model.most_cost / (100 * len(model) + 1)) or 1.0
            aim = min(max(upper - volume.value, _LEAST_AIM * size), _MOST_AIM * size)
            volume.step(volume.value + aim)
            yield
        self._refocus()

    def _refocus(self) -> None:
        """Choose the arcs for the next steps, and more of them if those left out have mattered."""
        volume, relaxation = self._volume, self.relaxation
        value = relaxation.focus(volume.prices, self._slack)
        if volume.value - value > _TOLERATED * (volume.value - self._value) + 1e-5 * abs(value):
            self._slack = max(2 * self._slack, _LEAST_SLACK * relaxation.mean_price(volume.prices))
            if value < self._value:
                volume.prices[:] = self.prices
            value = relaxation.focus(volume.prices, self._slack)
        else:
            self._slack *= _TIGHTENING
        volume.value, self._value, self.prices = value, value, volume.prices.copy()
