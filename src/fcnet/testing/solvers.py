"""The conformance suite of `NetworkSolver`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pytest

from fcnet.arrays import Bools, Floats, read_only
from fcnet.plugin import registry
from fcnet.plugin.interfaces import LinearStatus
from fcnet.plugin.search import Method
from fcnet.search.ghost_image import GhostImage
from fcnet.testing import networks
from fcnet.testing.oracle import exceeds
from fcnet.testing.suite import Suite, on_every_network
from fcnet.testing.trial import Trial


class SolverSuite(Suite):
    """Tests a `NetworkSolver`, given as `part`, against HiGHS."""

    _slot = registry.SOLVER

    @on_every_network
    def test_it_finds_the_optimum_cold_and_warm(self, case: str) -> None:
        """The basis is artificial at first, and then stands at the optimum of other costs."""
        trial = self._trial(networks.CASES[case]())
        _solve(trial, trial.problem.cost, "from the artificial basis")
        for _ in range(4):
            _solve(trial, trial.random_costs(), "from an earlier optimum")

    @on_every_network
    def test_it_empties_closed_arcs(self, case: str) -> None:
        """If that cannot be done it says so, and the basis stays feasible."""
        trial = self._trial(networks.CASES[case]())
        trial.begin()
        for share in 0.1, 0.2, 0.4, 0.9, 0.0:
            closed = trial.rng.random(trial.problem.num_arcs) < share
            _solve(trial, trial.random_costs(), "with closed arcs", closed)

    @pytest.mark.parametrize("gain", [1.0, 0.5], ids=["pure", "generalized"])
    def test_it_tells_infeasible_from_unbounded(self, gain: float) -> None:
        """A cycle that saves without limit does not make an infeasible problem unbounded."""
        for feasible, has_free_cycle in (False, False), (True, True), (False, True):
            trial = self._trial(
                networks.without_optimum(
                    feasible=feasible, has_free_cycle=has_free_cycle, gain=gain
                )
            )
            _solve(trial, trial.problem.cost, "on a problem without an optimum")

    def test_it_leaves_a_feasible_flow_when_stopped(self) -> None:
        """It may finish a short solve, but must not call an unfinished one optimal."""
        trial = self._trial(networks.transportation(20, 30))
        trial.begin()
        trial.search.is_told_to_stop = True
        _solve(trial, trial.random_costs(), "when search.stopped is true")

    def _steps(self, trial: Trial) -> list[Any]:
        flows = []
        for costs in trial.problem.cost, trial.random_costs(), np.ones(trial.problem.num_arcs):
            trial.call(trial.basis, read_only(costs), read_only(np.zeros(len(costs), dtype=bool)))
            flows.append(trial.basis.flow.copy())
        return flows

    def _method_around(self, part: Any) -> Method:
        return GhostImage(solver=part, parallel=True)


def _solve(trial: Trial, costs: Floats, when: str, closed: Bools | None = None) -> None:
    closed = np.zeros(len(costs), dtype=bool) if closed is None else closed
    was_feasible = trial.basis.is_feasible
    status = trial.call(trial.basis, read_only(costs), read_only(closed))
    if not (isinstance(status, str) and status in tuple(LinearStatus)):
        trial.fail(f"returned {status!r} {when}, not a LinearStatus")
    if was_feasible or status == LinearStatus.OPTIMAL:
        trial.require_feasible(when)
    flow = trial.basis.flow
    for arc in np.flatnonzero(closed & (flow > 0) & (status == LinearStatus.OPTIMAL)):
        trial.fail(f"left a flow of {flow[arc]:g} on arc {arc}, which is closed")
    if status == LinearStatus.STOPPED and trial.search.is_told_to_stop:
        return
    expected, optimum = trial.oracle.linear_optimum(costs, closed)
    if status != expected:
        trial.fail(f"returned {status.upper()} {when}, but the problem is {expected.upper()}")
    if optimum is None:
        return
    if exceeds(found := float(costs @ flow), least := float(costs @ optimum)):
        trial.fail(f"called a cost of {found:.10g} optimal {when}, but the optimum is {least:.10g}")
