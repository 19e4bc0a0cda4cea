"""The conformance suite of `Method`."""

from __future__ import annotations

from typing import Any

from fcnet.plugin import registry
from fcnet.solving import solve
from fcnet.testing import networks
from fcnet.testing.routed import RoutedTrial, on_every_routed_network
from fcnet.testing.suite import ITERATIONS, Suite, on_every_network, require_valid_bound
from fcnet.testing.trial import Trial


class MethodSuite(Suite):
    """Tests a whole `Method`, given as `part`."""

    _slot = registry.METHOD

    @on_every_network
    def test_its_answer_and_its_bound_are_valid(self, case: str) -> None:
        """It also keeps to an iteration limit."""
        trial = self._trial(networks.CASES[case]())
        result = self._solve(trial, trial.part, workers=1)
        if result.iterations > ITERATIONS:
            trial.fail(f"made {result.iterations} iterations under a limit of {ITERATIONS}")
        if result.lower_bound is not None:
            require_valid_bound(trial, case, result.lower_bound)

    def test_it_ends_at_a_time_limit(self) -> None:
        """It loops on `search.next_iteration()`, or looks at `search.stopped`."""
        trial = self._trial(networks.transportation(30, 40))
        trial.watch(lambda: solve(trial.network, trial.part, time_limit=0.1))

    @on_every_routed_network
    def test_its_bound_is_valid_under_rules_and_products(self, case: str) -> None:
        """If it supports them, it never calls such a network infeasible, and can be repeated."""
        self._require_same_steps(case, _solve_routing)

    def _steps(self, trial: Trial) -> list[Any]:
        result = self._solve(trial, trial.part, workers=1)
        return [result.flow, *(event.objective for event in result.history)]


def _solve_routing(trial: RoutedTrial) -> list[Any]:
    result = trial.watch(lambda: solve(trial.network, trial.part, iterations=ITERATIONS))
    if result.status in ("infeasible", "unbounded"):
        trial.fail(f"left a network that has an optimum with the status {result.status!r}")
    if result.lower_bound is not None:
        trial.require_valid_bound(result.lower_bound)
    return [result.objective, result.lower_bound]
