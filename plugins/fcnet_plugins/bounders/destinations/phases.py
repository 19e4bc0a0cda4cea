"""Run the dual ascent and the volume algorithm in slices, and turn their prices into bounds."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fcnet import Bound, Search
from fcnet.kernels import Floats
from fcnet.toolkit import RootedNetwork, VolumeAscent
from fcnet_plugins.bounders.destinations.ascent import Ascent
from fcnet_plugins.bounders.destinations.relaxation import Relaxation
from fcnet_plugins.bounders.destinations.sets import regrow

_ROUNDING = 1e-11  # As a share of what a bound adds up.
_SLICE_SECONDS, _SECONDS_PER_LOOK = 0.04, 3e-9  # A look is at one arc, pair or price.
_LOOKS_PER_STEP, _LOOKS_PER_ARC = 8000, 30  # What Python adds to a step, and a report to a call.
_MOST_OVERRUN = 20  # Times `max_pairs`, for the sets that the dual ascent leaves.
# Where there are few unit costs, the dual ascent ends at so many kinks that no step gains. If the
# first stage closes less than this share of the gap, the prices fall back to this share.
_LEAST_FIRST_GAIN, _RETREAT = 0.03, 0.8
_LEAST_OPENNESS = 1e-3
_LEAST_STAGE_GAIN, _MOST_IDLE_STAGES = 1e-3, 2  # As a share of the gap, and in a row.
_NEARNESS = 0.05  # The share of an arc's charge that counts as its length even when paid.


class _Style(NamedTuple):
    """A set's `growth` from stage to stage, and the settings of `VolumeAscent`."""

    growth: float
    patience: int
    most_weight: float


_DIRECT, _AFTER_RETREAT = _Style(1, 20, 0.1), _Style(3, 40, 0.07)


class ArcBounds:
    """The best bound so far, and for each arc the best on the solutions that use it.

    Attributes
    ----------
    ceiling
        No solution that uses an arc which the relaxation has dropped costs less.
    """

    def __init__(self, network: RootedNetwork) -> None:
        self.network, self.value, self.ceiling = network, -math.inf, math.inf
        self.by_arc = np.full(len(network.arcs), -math.inf)

    def record(self, value: float, unpaid: Floats) -> Floats:
        """Take in a bound without the base cost, and return the reduced costs that go with it."""
        network, arcs = self.network, self.network.arcs
        margin = _ROUNDING * (abs(value) + abs(network.base_cost) + abs(network.offset))
        value += network.base_cost - margin
        # A flow with no cycle uses an arc only on a path from the root to a destination.
        extra: Floats = network.from_root(unpaid)[arcs["tail"]] + unpaid
        extra += network.to_destinations(unpaid)[arcs["head"]]
        extra *= 1 - _ROUNDING
        self.value = max(self.value, min(value, self.ceiling))
        self.by_arc = np.maximum(self.by_arc, np.minimum(value + extra, self.ceiling))
        return extra

    def report(self, search: Search, design: Floats, can_improve: bool) -> Bound:
        """Return all that is known, in the problem's terms."""
        network = self.network
        extra = network.to_problem(np.maximum(self.by_arc - self.value, 0))
        if search.has_solution:
            extra[search.best.arcs] = 0.0  # It may have a cycle.
        search.add_work(_SECONDS_PER_LOOK * _LOOKS_PER_ARC * len(design))
        design = network.to_problem(design)
        return Bound(self.value, can_improve=can_improve, design=design, reduced_costs=extra)


class AscentPhase:
    """The dual ascent of one search."""

    def __init__(self, network: RootedNetwork) -> None:
        self.ascent, self.bounds = Ascent(network), ArcBounds(network)

    @classmethod
    def of(cls, search: Search) -> AscentPhase:
        """Return the one that a search's bounders share."""
        return search.memory(cls, lambda: cls(RootedNetwork.of(search)))

    def advance(self, search: Search) -> Bound:
        """Do a slice of work."""
        ascent = self.ascent
        for _ in range(_slices(self.bounds.network)):
            if not search.stopped:
                looks = ascent.run(round(_SLICE_SECONDS / _SECONDS_PER_LOOK))
                search.add_work(_SECONDS_PER_LOOK * looks)
        extra = self.bounds.record(ascent.value, ascent.unpaid)
        design = (extra if ascent.is_done else ascent.unpaid) == 0
        return self.bounds.report(search, design.astype(np.float64), not ascent.is_done)


class VolumePhase:
    """The volume algorithm of one search, which runs in stages on growing sets."""

    def __init__(self, start: AscentPhase, max_pairs: int, stage_steps: int) -> None:
        self._bounds, self._network = start.bounds, start.bounds.network
        self._max_pairs, self._stage_steps = max_pairs, stage_steps
        self._unpaid = start.ascent.unpaid
        self._ends, self._nodes, self._prices = start.ascent.prices()
        self._stage: tuple[Relaxation, VolumeAscent] | None = None
        self._steps = self._stages = self._idle_stages = 0
        self._style = _DIRECT
        self._value = start.ascent.value  # At the start of the stage.

    @property
    def is_between_stages(self) -> bool:
        """Whether a stage has ended, and the next has not begun."""
        return self._stage is None and self._stages > 0

    def advance(self, search: Search) -> Bound:
        """Do a slice of work."""
        if not (stage := self._stage or self._new_stage(search)):
            return Bound(self._bounds.value)
        relaxation, volume = self._stage = stage
        upper, relaxation.work = search.upper_bound - self._network.base_cost, 0
        looks = _slices(self._network) * _SLICE_SECONDS / _SECONDS_PER_LOOK
        while relaxation.work < looks and not (self._is_stage_over(volume) or search.stopped):
            volume.step(upper)
            self._steps, relaxation.work = self._steps + 1, relaxation.work + _LOOKS_PER_STEP
        search.add_work(_SECONDS_PER_LOOK * relaxation.work)
        self._prices, self._unpaid = volume.prices[:-1], relaxation.unpaid(volume.prices)
        self._bounds.record(volume.value - _ROUNDING * self._prices.sum() / 100, self._unpaid)
        if self._is_stage_over(volume):
            self._end_stage(volume.value, upper)
        design = np.zeros(len(self._unpaid))
        design[relaxation.places] = volume.average.clip(0, 1) * (volume.average > _LEAST_OPENNESS)
        return self._bounds.report(search, design, self._idle_stages < _MOST_IDLE_STAGES)

    def _is_stage_over(self, volume: VolumeAscent) -> bool:
        return volume.has_converged or self._steps >= self._stage_steps / (1 if self._stages else 2)

    def _end_stage(self, value: float, upper: float) -> None:
        gain, gap = value - self._value, min(upper - value, abs(value + self._network.base_cost))
        self._idle_stages = self._idle_stages + 1 if gain <= _LEAST_STAGE_GAIN * gap else 0
        if not self._stages and gain <= _LEAST_FIRST_GAIN * gap:
            self._prices, self._style, value = _RETREAT * self._prices, _AFTER_RETREAT, -math.inf
        self._stage, self._stages, self._value = None, self._stages + 1, value

    def _new_stage(self, search: Search) -> tuple[Relaxation, VolumeAscent] | None:
        """Drop the arcs that no better solution uses, and grow the sets, unless too large."""
        network, bounds = self._network, self._bounds
        is_open = bounds.by_arc <= search.upper_bound
        degree = np.bincount(network.arcs["head"][is_open], minlength=network.root + 1)
        if not len(self._nodes) or degree[self._nodes].sum() > _MOST_OVERRUN * self._max_pairs:
            return None
        bounds.ceiling = bounds.by_arc[~is_open].min(initial=math.inf)
        lengths = np.where(is_open, self._unpaid + _NEARNESS * network.arcs["fixed"], np.inf)
        sets, style = (self._ends, self._nodes, self._prices), self._style
        sets = regrow(network, lengths, *sets, style.growth, self._max_pairs)
        self._ends, self._nodes, self._prices = sets
        relaxation = Relaxation(network, is_open, self._ends, self._nodes)
        search.add_work(_SECONDS_PER_LOOK * _LOOKS_PER_ARC * len(self._nodes))
        self._steps, prices = 0, np.append(self._prices, 0.0)
        return relaxation, VolumeAscent(
            relaxation.evaluate,
            prices,
            len(relaxation.places),
            nonnegative=np.ones(len(prices), dtype=bool),
            patience=style.patience,
            most_weight=style.most_weight,
        )


def _slices(network: RootedNetwork) -> int:
    """Return how many slices a call does, so that they outweigh its report."""
    return 1 + int(3 * _LOOKS_PER_ARC * len(network.arcs) * _SECONDS_PER_LOOK / _SLICE_SECONDS)
