"""The conformance suite of `Improver`."""

from __future__ import annotations

from typing import Any

from fcnet.plugin import registry
from fcnet.plugin.search import Method
from fcnet.search.ghost_image import GhostImage
from fcnet.testing import networks
from fcnet.testing.oracle import exceeds
from fcnet.testing.routed import RoutedTrial, on_every_routed_network
from fcnet.testing.suite import Suite, on_every_network, require_valid_bound
from fcnet.testing.trial import Trial

_FEW_PIVOTS = 5


class ImproverSuite(Suite):
    """Tests an `Improver`, given as `part`. How much it saves is for a benchmark to say."""

    _slot = registry.IMPROVER

    @on_every_network
    def test_it_leaves_a_feasible_flow_that_costs_no_more(self, case: str) -> None:
        """It does so from poor solutions and from its own, and any bound that it gives is valid."""
        trial = self._trial(networks.CASES[case]())
        trial.begin()
        bound = trial.bound
        self._steps(trial)
        if trial.bound > bound:
            require_valid_bound(trial, case, trial.bound)

    def test_it_heeds_a_stop(self) -> None:
        """The time limit and Ctrl-C depend on that."""
        trial = self._trial(networks.transportation(30, 40))
        trial.begin()
        pivots = trial.basis.pivots
        trial.search.is_told_to_stop, trial.search.was_asked = True, False
        _improve(trial, "when search.stopped is true")
        if (made := trial.basis.pivots - pivots) > _FEW_PIVOTS and not trial.search.was_asked:
            trial.fail(f"made {made} pivots without a look at search.stopped")

    @on_every_routed_network
    def test_it_keeps_rules_and_products(self, case: str) -> None:
        """If it supports them, it copes with an empty routing, and keeps a plan feasible."""
        self._require_same_steps(case, _improve_routing)

    def _steps(self, trial: Trial) -> list[Any]:
        trial.begin()
        flows = [_improve(trial, "from the optimum of the unit costs")]
        flows.append(_improve(trial, "from its own result"))
        for _ in range(2):
            trial.jump()
            flows.append(_improve(trial, "from a random ghost image"))
        return flows

    def _method_around(self, part: Any) -> Method:
        return GhostImage(improvers=(part,), parallel=True)


def _improve_routing(trial: RoutedTrial) -> list[float]:
    trial.call(trial.routing)
    if trial.routing.is_feasible:
        trial.require_feasible("from an empty routing")
    trial.begin()
    costs = [trial.routing.objective]
    for when in "from a poor plan", "from its own result", "when search.stopped is true":
        trial.search.is_told_to_stop = "stopped" in when
        trial.call(trial.routing)
        costs.append(trial.require_feasible(when))
        if exceeds(costs[-1], costs[-2]):
            trial.fail(f"raised the cost from {costs[-2]:.10g} to {costs[-1]:.10g} {when}")
    trial.require_valid_bound(trial.bound)
    return costs


def _improve(trial: Trial, when: str) -> Any:
    before = trial.oracle.cost(trial.basis.flow)
    if (answer := trial.call(trial.basis)) is not None and hasattr(answer, "__len__"):
        trial.fail("returned a flow, which nothing reads; move the basis, as by basis.load(flow)")
    trial.require_feasible(when)
    if exceeds(after := trial.oracle.cost(trial.basis.flow), before):
        trial.fail(f"raised the cost from {before:.10g} to {after:.10g} {when}")
    return trial.basis.flow.copy()
