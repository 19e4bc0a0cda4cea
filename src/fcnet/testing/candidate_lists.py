"""The conformance suite of `CandidateList`."""

from __future__ import annotations

import contextlib
import math
from numbers import Integral
from typing import Any

import numpy as np

from fcnet.arrays import Ints
from fcnet.errors import InputError
from fcnet.plugin import registry
from fcnet.plugin.interfaces import Block
from fcnet.plugin.search import Method
from fcnet.search.ghost_image import GhostImage
from fcnet.testing import networks
from fcnet.testing.oracle import exceeds
from fcnet.testing.suite import Suite, on_every_network
from fcnet.testing.trial import Trial

_MOST_PIVOTS = 200


class CandidateListSuite(Suite):
    """Tests a `CandidateList`, given as `part`. Each pivot is costed by making it on a copy."""

    _slot = registry.CANDIDATE_LIST

    @on_every_network
    def test_it_leads_a_descent_to_a_local_optimum(self, case: str) -> None:
        """Its blocks are valid, and one with no saving means that no arc has any."""
        self._steps(self._trial(networks.CASES[case]()))

    @on_every_network
    def test_it_offers_a_pivot_to_a_search_that_climbs(self, case: str) -> None:
        """With `below` infinite, any arc that has a pivot will do."""
        trial = self._trial(networks.CASES[case]())
        trial.begin()
        for _ in range(8):
            if (arc := _best_offer(trial, math.inf)) is not None:
                trial.basis.pivot(arc)

    def test_it_keeps_the_mark_of_its_improver(self) -> None:
        """An improver that climbs returns to its best solution by `basis.recall()`."""
        trial = self._trial(networks.transportation())
        trial.begin()
        marked = trial.basis.flow.copy()
        trial.basis.remember()
        for _ in range(4):
            if (arc := _best_offer(trial, math.inf)) is not None:
                trial.basis.pivot(arc)
        trial.basis.recall()
        if not np.array_equal(trial.basis.flow, marked):
            trial.fail("erased the improver's mark by remember(); try pivots on a copy")

    def _steps(self, trial: Trial) -> list[Any]:
        trial.begin()
        made: list[int] = []
        for _ in range(2):
            while len(made) < _MOST_PIVOTS and (arc := _best_offer(trial, 0.0)) is not None:
                trial.basis.pivot(arc)
                made.append(arc)
            trial.jump()
        return made

    def _method_around(self, part: Any) -> Method:
        descent = registry.installed().entry(registry.IMPROVER, "descent", by_default=True)
        return GhostImage(improvers=(descent.value(candidates=part),), parallel=True)


def _best_offer(trial: Trial, below: float) -> int | None:
    """Return the best arc of the next block, or None if it rightly has none under `below`."""
    cost, arcs = trial.oracle.cost(trial.basis.flow), _select(trial, below)
    costs = _costs_after(trial, arcs)
    if wanted := {arc: after for arc, after in costs.items() if exceeds(cost + below, after)}:
        return min(wanted, key=wanted.__getitem__)
    for arc, after in _costs_after(trial, trial.basis.nonbasic()).items():
        if exceeds(cost + below, after):
            trial.fail(
                f"offered no pivot under {below:g}, though arc {arc} changes the cost by"
                f" {after - cost:.10g}. The improver then gives up, so scan on until one is found"
            )
    return None


def _select(trial: Trial, below: float) -> Ints:
    before = trial.basis.flow.copy()
    answer = trial.call(trial.basis, below)
    if not np.allclose(trial.basis.flow, before, rtol=1e-9, atol=0):
        trial.fail("moved the basis to another solution; try pivots on basis.copy()")
    arcs, pivots = answer if isinstance(answer, Block) else (answer, 1)
    if not isinstance(pivots, Integral):
        trial.fail(f"returned a Block with pivots={pivots!r}, not a whole number")
    try:
        return trial.basis.arc_indices(arcs)
    except ValueError as error:
        trial.fail(f"returned a wrong block: {error}")


def _costs_after(trial: Trial, arcs: Ints) -> dict[int, float]:
    """Return the true cost after a pivot on each of the arcs that have one."""
    twin, origin, costs = trial.basis.copy(), trial.basis.snapshot(), {}
    for arc in arcs.tolist():
        with contextlib.suppress(InputError):
            twin.pivot(arc)
            costs[arc] = trial.oracle.cost(twin.flow)
            twin.restore(origin)
    return costs
