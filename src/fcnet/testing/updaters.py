"""The conformance suite of `ParamUpdater`."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import attrs
import numpy as np

from fcnet.arrays import Floats
from fcnet.plugin import registry
from fcnet.plugin.interfaces import Observation
from fcnet.plugin.search import Method
from fcnet.search.ghost_image import GhostImage
from fcnet.testing import networks
from fcnet.testing.suite import Suite, on_every_network
from fcnet.testing.trial import Trial

_ITERATIONS = 12


class UpdaterSuite(Suite):
    """Tests a `ParamUpdater`, given as `part`."""

    _slot = registry.UPDATER

    @on_every_network
    def test_it_gives_a_number_for_each_arc(self, case: str) -> None:
        """It does so at every stage of a loop, and changes nothing that it is shown."""
        self._steps(self._trial(networks.CASES[case]()))

    @on_every_network
    def test_it_works_in_a_population(self, case: str) -> None:
        """There it gets one or two parents, and its first iteration is not 0."""
        trial = self._trial(networks.CASES[case]())
        trial.begin()
        for count in 1, 2, 2:
            other = trial.basis.snapshot()
            trial.jump()
            parents = (trial.basis.snapshot(), other)[:count]
            _update(trial, _observe(trial, iteration=20 + count, progress=0.5, parents=parents))

    def test_it_forgets_at_iteration_zero(self) -> None:
        """A loop that starts afresh gets the `v` that it got the first time."""
        trial = self._trial(networks.transportation())
        trial.begin()
        initial, rng_state = _observe(trial), trial.search.rng.bit_generator.state
        first = self._steps(trial)[0]
        trial.search.rng.bit_generator.state = rng_state
        if not np.array_equal(first, _update(trial, initial)):
            trial.fail("did not forget what it had learnt when seen.iteration was 0 again")

    def _steps(self, trial: Trial) -> list[Any]:
        stages = getattr(trial.part, "stages", 1)
        if not (isinstance(stages, Integral) and int(stages) >= 1):
            trial.fail(f"has stages={stages!r}, which must be a whole number of at least 1")
        trial.begin()
        answers = []
        for iteration in range(_ITERATIONS):
            progress = iteration / (_ITERATIONS - 1)
            stage = min(int(progress * int(stages)), int(stages) - 1)
            seen = _observe(trial, iteration=iteration, progress=progress, stage=stage)
            answers.append(_update(trial, seen))
            trial.search.solve_linear(trial.basis, trial.problem.ghost_cost(answers[-1]))
        return answers

    def _method_around(self, part: Any) -> Method:
        return GhostImage(updater=part, parallel=True)


def _observe(trial: Trial, **fields: Any) -> Observation:
    flow = trial.basis.flow.copy()
    return Observation(flow=flow, objective=trial.oracle.cost(flow), peak=flow, **fields)


def _update(trial: Trial, seen: Observation) -> Floats:
    shown = attrs.evolve(seen, flow=seen.flow.copy(), peak=seen.peak.copy())
    answer, when = trial.call(shown), f"at iteration {seen.iteration}"
    for field in "flow", "peak":
        if not np.array_equal(getattr(shown, field), getattr(seen, field)):
            trial.fail(f"changed seen.{field} {when}; the loop still needs it, so work on a copy")
    try:
        v = np.array(answer, dtype=np.float64)
    except (TypeError, ValueError):
        v = np.empty(())
    if v.shape != seen.flow.shape:
        given = f"an array of shape {v.shape}" if v.ndim else repr(answer)
        trial.fail(f"returned {given} {when}, not one number for each of {len(seen.flow)} arcs")
    for arc in np.flatnonzero(np.isnan(v)):
        trial.fail(f"returned NaN for arc {arc} {when}")
    return v
