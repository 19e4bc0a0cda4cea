"""A bound for transportation problems, in which supplies and demands do not fit together."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, Bound, Problem, Search
from fcnet.settings import whole
from fcnet.toolkit import VolumeAscent
from fcnet_plugins.bounders.single_nodes.relaxation import Relaxation
from fcnet_plugins.bounders.single_nodes.structure import is_transportation

_SLICE_SECONDS = 0.03
_REFINEMENT = 4  # Each piece of a curve is cut into so many.
_MOST_PIECES = 2_000_000, 200_000  # Over all arcs, for time, and over all nodes, for memory.
# The ascent's step lengths: at first, after a refinement, and when the next refinement is due.
_FIRST_STEP, _REFINED_STEP, _SETTLED_STEP = 0.02, 0.004, 6e-4
_PATIENCE, _MOST_WEIGHT = 6, 0.5
_LANE_PATIENCE, _LANE_WEIGHT = 40, 0.1  # A curve for each lane makes the subgradients sparse.
_MOST_LANE_PIECES = 60_000


@attrs.frozen(kw_only=True)
class SingleNodes:
    """Let each source split its supply exactly, and each sink gather exactly its demand.

    A price curve for each sink, which says what a delivery of each size earns, ties the two
    sides together. Sources and sinks change roles if there are fewer sinks. The bound comes
    with a design and reduced costs.

    It supports pure networks that have charges on arcs between nodes, and in which no node
    has both such an arc in and such an arc out. Capacities, spare supply and shortages are
    allowed. Amounts that are large or not whole give a weaker bound.

    Parameters
    ----------
    pieces
        The linear pieces of each curve at first. Whenever the bound settles, each is cut in four.
        Once every amount has its own price, each lane of a small network gets its own curve.
    most_pieces
        No curve is cut into more pieces than this, unless it starts with more.
    """

    pieces: int = attrs.field(default=6, validator=whole(1))
    most_pieces: int = attrs.field(default=400, validator=whole(1))

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem is one of transportation, and of a size that can be afforded."""
        if not problem.is_plain:
            return False
        return self.pieces <= _affordable_pieces(problem) and is_transportation(problem)

    def bound(self, basis: Basis, search: Search) -> Bound | None:
        """Raise the bound for a few hundredths of a second."""
        return search.memory(self, lambda: _Ascent(self, basis, search)).advance(search)


class _Ascent:
    """A relaxation, and the search for its best prices."""

    def __init__(self, settings: SingleNodes, basis: Basis, search: Search) -> None:
        self._problem = problem = search.problem
        self._most_pieces = min(settings.most_pieces, _affordable_pieces(problem))
        self._pieces, self._by_lane = settings.pieces, False
        search.relax(basis)
        potentials = basis.potentials(problem.relaxed_cost)
        self._begin(Relaxation(problem, self._pieces, potentials), _FIRST_STEP)

    def advance(self, search: Search) -> Bound | None:
        if not math.isfinite(self._volume.value):
            return None
        if self._can_refine() and self._volume.step_length < _SETTLED_STEP and not search.stopped:
            self._refine()
        relaxation, volume = self._relaxation, self._volume
        while not (volume.has_converged or search.stopped):
            volume.step(search.upper_bound)
            if relaxation.seconds > _SLICE_SECONDS:
                break
        # The reduced costs, and the curves that a refinement starts from, are the last solve's.
        scratch = np.empty_like(volume.prices), np.empty_like(volume.average)
        value = relaxation.solve(volume.prices, *scratch)
        search.add_work(relaxation.seconds)
        relaxation.seconds = 0.0
        return Bound(
            value,
            can_improve=self._can_refine() or not volume.has_converged,
            design=np.clip(relaxation.by_arc(volume.average), 0, 1),
            reduced_costs=relaxation.reduced_costs(),
        )

    def _refine(self) -> None:
        self._by_lane = self._relaxation.curves.is_finest
        self._pieces *= 1 if self._by_lane else _REFINEMENT
        finer = Relaxation(self._problem, self._pieces, self._relaxation, by_lane=self._by_lane)
        self._begin(finer, _REFINED_STEP)

    def _begin(self, relaxation: Relaxation, step_length: float) -> None:
        self._relaxation = relaxation
        self._volume = VolumeAscent(
            relaxation.solve,
            np.zeros(relaxation.curves.num_prices),
            relaxation.num_entries,
            patience=_LANE_PATIENCE if self._by_lane else _PATIENCE,
            most_weight=_LANE_WEIGHT if self._by_lane else _MOST_WEIGHT,
        )
        self._volume.step_length = step_length

    def _can_refine(self) -> bool:
        if self._relaxation.curves.is_finest:
            return not self._by_lane and self._pieces * self._problem.num_arcs <= _MOST_LANE_PIECES
        return self._pieces * _REFINEMENT <= self._most_pieces


def _affordable_pieces(problem: Problem) -> int:
    for_arcs, for_nodes = _MOST_PIECES
    return min(for_arcs // max(problem.num_arcs, 1), for_nodes // max(problem.num_nodes, 1))
