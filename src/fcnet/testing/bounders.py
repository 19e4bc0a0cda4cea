"""The conformance suite of `Bounder`."""

from __future__ import annotations

from typing import Any

import attrs
import pytest

from fcnet.basis.basis import Basis
from fcnet.plugin import registry
from fcnet.plugin.bound import Bound
from fcnet.plugin.search import Bounder, Method, Search
from fcnet.testing import networks
from fcnet.testing.routed import RoutedTrial, on_every_routed_network
from fcnet.testing.suite import Suite, on_every_network, require_valid_bound
from fcnet.testing.trial import Trial

_CALLS = 3


class BounderSuite(Suite):
    """Tests a `Bounder`, given as `part`. How high its bounds are is for a benchmark to say."""

    _slot = registry.BOUNDER

    @on_every_network
    @pytest.mark.parametrize("is_stopped", [False, True], ids=["running", "stopped"])
    def test_its_bounds_are_valid(self, case: str, is_stopped: bool) -> None:
        """They are at every call, also when the search has stopped, and the flow stays feasible."""
        trial = self._trial(networks.CASES[case]())
        for bound in self._bounds(trial, is_stopped):
            require_valid_bound(trial, case, bound.value, bound.reduced_costs)
        require_valid_bound(trial, case, trial.bound)

    @on_every_routed_network
    def test_its_bounds_are_valid_under_rules_and_products(self, case: str) -> None:
        """If it supports them, they are with no solution, with one, and once it is stopped."""
        self._require_same_steps(case, _bound_routing)

    def _steps(self, trial: Trial) -> list[Any]:
        return [bound.value for bound in self._bounds(trial, is_stopped=False)]

    def _bounds(self, trial: Trial, is_stopped: bool) -> list[Bound]:
        trial.begin()
        trial.search.is_told_to_stop = is_stopped
        bounds = []
        for _ in range(_CALLS):
            bound = trial.watch(lambda: trial.search.bound(trial.part, trial.basis))
            trial.require_feasible("after a bound")
            bounds += [bound] if bound else []
            if not (bound and bound.can_improve):
                break
        return bounds

    def _method_around(self, part: Any) -> Method:
        return _Bounding(part)


def _bound_routing(trial: RoutedTrial) -> list[float]:
    values = []
    for call in range(_CALLS):
        trial.search.is_told_to_stop = call == _CALLS - 1
        bound = trial.watch(lambda: trial.search.bound(trial.part, trial.routing))
        trial.require_valid_bound(trial.bound)
        if call:
            trial.require_feasible("after a bound")
        if bound:
            trial.require_valid_bound(bound.value, bound.reduced_costs)
            values.append(bound.value)
        if not (bound and bound.can_improve):
            break
        trial.begin()
    return values


@attrs.frozen
class _Bounding:
    """A method that calls one bounder in every iteration."""

    bounder: Bounder
    parallel = True

    def run(self, basis: Basis, search: Search) -> None:
        while search.next_iteration():
            search.bound(self.bounder, basis)
