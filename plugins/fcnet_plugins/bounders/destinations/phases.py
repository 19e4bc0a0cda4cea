"""Run the dual ascent and the volume algorithm in slices, and turn their prices into bounds."""

from __future__ import annotations

import math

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
_MOST_SLICES = 4
_MOST_OVERRUN = 20  # Times `max_pairs`, for the sets that the dual ascent leaves.
# At the dual ascent's own prices every set is at a kink, and no step gains.
_RETREAT = 0.8
_PATIENCE, _MOST_WEIGHT = 40, 0.07
_LEAST_OPENNESS = 1e-3
_LEAST_STAGE_GAIN, _MOST_IDLE_STAGES = 1e-3, 2  # As a share of the gap, and in a row.
_NEARNESS = 0.05  # The share of an arc's charge that counts as its length even when paid.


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
        self._ends, self._nodes, prices = start.ascent.prices()
        self._prices = _RETREAT * prices
        self._stage: tuple[Relaxation, VolumeAscent] | None = None
        self._steps = self._idle_stages = 0
        self._slices = 2
        self._value = -math.inf  # At the end of the last stage.

    def advance(self, search: Search) -> Bound:
        """Do a slice of work."""
        if not (stage := self._stage or self._new_stage(search)):
            return Bound(self._bounds.value)
        relaxation, volume = self._stage = stage
        upper, relaxation.work = search.upper_bound - self._network.base_cost, 0
        looks = max(_slices(self._network), self._slices) * _SLICE_SECONDS / _SECONDS_PER_LOOK
        before = self._bounds.value
        while relaxation.work < looks and not (self._is_stage_over(volume) or search.stopped):
            volume.step(upper)
            self._steps, relaxation.work = self._steps + 1, relaxation.work + _LOOKS_PER_STEP
        search.add_work(_SECONDS_PER_LOOK * relaxation.work)
        self._prices, self._unpaid = volume.prices[:-1], relaxation.unpaid(volume.prices)
        self._bounds.record(volume.value - _ROUNDING * self._prices.sum() / 100, self._unpaid)
        # A stage starts below the best bound, and a loop soon gives up on calls that gain nothing.
        self._slices = 1 if self._bounds.value > before else min(2 * self._slices, _MOST_SLICES)
        if self._is_stage_over(volume):
            is_idle = volume.value - self._value <= _LEAST_STAGE_GAIN * (upper - volume.value)
            self._idle_stages = self._idle_stages + 1 if is_idle else 0
            self._stage, self._value = None, volume.value
        design = np.zeros(len(self._unpaid))
        design[relaxation.places] = volume.average.clip(0, 1) * (volume.average > _LEAST_OPENNESS)
        return self._bounds.report(search, design, self._idle_stages < _MOST_IDLE_STAGES)

    def _is_stage_over(self, volume: VolumeAscent) -> bool:
        return volume.has_converged or self._steps >= self._stage_steps

    def _new_stage(self, search: Search) -> tuple[Relaxation, VolumeAscent] | None:
        """Drop the arcs that no better solution uses, and grow the sets, unless too large."""
        network, bounds = self._network, self._bounds
        is_open = bounds.by_arc <= search.upper_bound
        degree = np.bincount(network.arcs["head"][is_open], minlength=network.root + 1)
        if not len(self._nodes) or degree[self._nodes].sum() > _MOST_OVERRUN * self._max_pairs:
            return None
        bounds.ceiling = bounds.by_arc[~is_open].min(initial=math.inf)
        lengths = np.where(is_open, self._unpaid + _NEARNESS * network.arcs["fixed"], np.inf)
        sets = regrow(network, lengths, self._ends, self._nodes, self._prices, self._max_pairs)
        self._ends, self._nodes, self._prices = sets
        relaxation = Relaxation(network, is_open, self._ends, self._nodes)
        search.add_work(_SECONDS_PER_LOOK * _LOOKS_PER_ARC * len(self._nodes))
        self._steps, prices = 0, np.append(self._prices, 0.0)
        return relaxation, VolumeAscent(
            relaxation.evaluate,
            prices,
            len(relaxation.places),
            nonnegative=np.ones(len(prices), dtype=bool),
            patience=_PATIENCE,
            most_weight=_MOST_WEIGHT,
        )


def _slices(network: RootedNetwork) -> int:
    """Return how many slices a call does, so that they outweigh its report."""
    return 1 + int(3 * _LOOKS_PER_ARC * len(network.arcs) * _SECONDS_PER_LOOK / _SLICE_SECONDS)
