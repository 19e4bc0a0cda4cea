"""What is asked of a part in any slot."""

from __future__ import annotations

import functools
import pickle
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import pytest

from fcnet.arrays import Floats
from fcnet.distributed.connection import pack
from fcnet.errors import InputError
from fcnet.network.check import check
from fcnet.network.network import Network
from fcnet.plugin import faults, parts, registry
from fcnet.plugin.search import Method
from fcnet.result.result import Result
from fcnet.solving import solve
from fcnet.testing import networks
from fcnet.testing.oracle import Oracle, exceeds
from fcnet.testing.routed import RoutedTrial
from fcnet.testing.trial import Trial
from fcnet.transform.reduction import Reduction

ITERATIONS = 6
on_every_network = pytest.mark.parametrize("case", list(networks.CASES))

_HOW_TO_REPEAT = (
    "Draw random numbers only from search.rng, keep state in search.memory and not on the"
    " part, and do not read the clock"
)


class Suite:
    """The tests that all suites share.

    Attributes
    ----------
    part
        What is tested: an object, or a registered name.
    patience
        The seconds that one call may take, without compiling, before it counts as hanging.
    """

    part: Any = None
    patience: float = 60.0
    _slot: ClassVar[registry.Slot]

    def test_the_same_seed_gives_the_same_steps(self) -> None:
        """One object serves many solves, so none of them may change it."""
        part = self._resolved()
        first, other, again = (
            self._trial(networks.CASES[case](), part)
            for case in ("transportation", "capacitated", "transportation")
        )
        steps = self._steps(first)
        self._steps(other)
        repeated = self._steps(again)
        if len(steps) != len(repeated) or not all(map(np.array_equal, steps, repeated)):
            first.fail(f"took other steps on a second run with the same seed. {_HOW_TO_REPEAT}")

    def test_two_workers_can_share_it(self) -> None:
        """It works in a whole solve, whose answer passes the check and can be repeated."""
        trial = self._trial(networks.transportation())
        method = self._method_around(trial.part)
        first, again = (self._solve(trial, method, workers=2) for _ in range(2))
        if not np.array_equal(np.asarray(first.flow), np.asarray(again.flow)):
            trial.fail(f"gave two answers for one seed on two workers. {_HOW_TO_REPEAT}")

    def test_it_can_be_sent_to_another_process(self) -> None:
        """Benchmarks and clusters pickle a method with its parts."""
        part = self._resolved()
        try:
            pickle.loads(pack(part))
        except Exception as error:
            fault = f"cannot be pickled, so it cannot run on a cluster: {faults.summarise(error)}"
            self._trial(networks.chain(), part).fail(fault, error)

    def _require_same_steps(self, case: str, steps: Callable[[RoutedTrial], list[Any]]) -> None:
        """Take the same steps twice on a network with rules or products."""
        first, again = self._routed_trial(case), self._routed_trial(case)
        if steps(first) != steps(again):
            first.fail(f"took other steps on a second run with the same seed. {_HOW_TO_REPEAT}")

    def _steps(self, trial: Trial) -> list[Any]:
        """Call the part several times, and return arrays that show what it did."""
        raise NotImplementedError

    def _method_around(self, part: Any) -> Any:
        """Return a method that uses the part."""
        return part

    def _resolved(self) -> Any:
        if self.part is None:
            raise InputError(f"{type(self).__name__} must set `part` to a {self._slot.noun}")
        return parts.resolve(self._slot, self.part)

    def _trial(self, network: Network, part: Any = None) -> Trial:
        return Trial(self._slot, self._resolved() if part is None else part, network, self.patience)

    def _routed_trial(self, case: str) -> RoutedTrial:
        return RoutedTrial(self._slot, self._resolved(), case, self.patience)

    def _solve(self, trial: Trial, method: Method, workers: int) -> Result:
        network = trial.network
        result = trial.watch(lambda: solve(network, method, iterations=ITERATIONS, workers=workers))
        if result.flow is None:
            trial.fail(f"left a feasible network with the status {result.status!r}")
        if violations := check(network, result.flow).violations:
            trial.fail(f"led to an infeasible answer: {violations[0]}")
        return result


def require_valid_bound(trial: Trial, case: str, bound: float, extra: Floats | None = None) -> None:
    """Fail if a solution of one of the networks costs less than `bound`, or its reduced costs."""
    cost, used = _good_solution(case)
    if exceeds(bound, cost):
        trial.fail(f"reported the lower bound {bound:.10g}, but a solution costs {cost:.10g}")
    for arc in used:
        if extra is not None and exceeds(bound + extra[arc], cost):
            trial.fail(f"gave reduced costs that rule out arc {arc}, used at a cost of {cost:.10g}")


@functools.cache
def _good_solution(case: str) -> tuple[float, list[int]]:
    """Return a solution's cost, and its arcs if reduced costs have to hold for it."""
    problem = Reduction(networks.CASES[case]()).problem
    if (flow := Oracle(problem).good_flow()) is None:
        return np.inf, []
    used = np.flatnonzero((flow > 0) & (flow <= problem.max_flow).all())
    return Oracle(problem).cost(flow), used.tolist()
