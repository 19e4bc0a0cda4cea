"""A search that is set up by hand, so that one part can be called and watched."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NoReturn, TypeVar

import numpy as np
import pytest

from fcnet.arrays import Bools, Floats
from fcnet.basis.basis import Basis
from fcnet.errors import PluginError
from fcnet.network.network import Network
from fcnet.plugin import faults, parts, registry
from fcnet.plugin.interfaces import LinearStatus
from fcnet.plugin.state import State
from fcnet.search.clock import Clock
from fcnet.search.ghost_image import GhostImage
from fcnet.search.job import Job
from fcnet.search.states import AnyReduction
from fcnet.search.stop import MaxIterations
from fcnet.search.team import Team
from fcnet.search.worker import WorkerSearch
from fcnet.testing.oracle import Oracle
from fcnet.transform.reduction import Reduction

_Answer = TypeVar("_Answer")


class WatchedSearch(WorkerSearch):
    """A search that stops only when told to, and notes whether a part asks."""

    is_told_to_stop = was_asked = False

    def _stop_reason(self) -> str | None:
        """Go on even after a proof, which would otherwise end the part under test at once."""
        self.was_asked = True
        return "interrupted" if self.is_told_to_stop else None

    def solve_linear(
        self, basis: State, costs: Floats, closed: Bools | None = None
    ) -> LinearStatus:
        """Count as asking, since the solver asks whenever a solve is long."""
        self.was_asked = True
        return super().solve_linear(basis, costs, closed)


class BareTrial:
    """A part, with a search of one problem on either state."""

    def __init__(
        self, slot: registry.Slot, part: Any, reduction: AnyReduction, state: State, patience: float
    ) -> None:
        self.network, self.problem, self._state = reduction.network, reduction.problem, state
        self.rng = np.random.default_rng(0)  # The trial's own, so that parts cannot disturb it.
        self._slot, self.part, self._patience = slot, part, patience
        if obstacle := parts.unsupported(slot, part, self.problem):
            pytest.skip(f"{obstacle} does not support this network")
        self._team = Team(Job(reduction, GhostImage(), None, MaxIterations(100), 0), 1, Clock())
        self.search = WatchedSearch(self._team, 0, state)
        self.search._log.running = self.search._log.look_up(slot, part)

    @property
    def bound(self) -> float:
        """The highest bound that was reported."""
        return self._team.findings.bound

    def call(self, *arguments: Any) -> Any:
        """Call the part's one method, with the search as the last argument."""
        action = getattr(self.part, self._slot.action)
        return self.watch(lambda: action(*arguments, self.search))

    def watch(self, action: Callable[[], _Answer]) -> _Answer:
        """Return what `action` does, but fail if it raises or hangs. Compiling is not timed."""
        outcome: Future[_Answer] = Future()

        def act() -> None:
            try:
                outcome.set_result(action())
            except BaseException as error:
                outcome.set_exception(error)

        clock = self._team.clock
        with clock.sparing_numba():
            give_up = clock.seconds() + self._patience
            threading.Thread(target=act, daemon=True).start()
            while not wait([outcome], 0.05).done:
                if clock.seconds() > give_up:
                    self._fail_as_hanging()
        if error := outcome.exception():
            if faults.is_refusal(error) or faults.is_refusal(error.__cause__):
                pytest.skip(str(error))
            if isinstance(error, PluginError):  # From a whole solve, which has named the part.
                raise AssertionError(str(error)) from error
            self.fail(f"raised {faults.summarise(error)}", error)
        return outcome.result()

    def fail(self, fault: str, cause: BaseException | None = None) -> NoReturn:
        """Fail the test, naming the part."""
        __tracebackhide__ = True
        raise AssertionError(f"{parts.describe(self._slot, self.part)} {fault}") from cause

    def _fail_as_hanging(self) -> NoReturn:
        was_stopped, self.search.is_told_to_stop = self.search.is_told_to_stop, True
        vars(self._state).clear()  # A thread cannot be ended, but one that uses this will raise.
        if was_stopped:
            self.fail(f"went on for {self._patience:g} s although search.stopped was true")
        self.fail(
            f"did not return within {self._patience:g} s. It must end by itself, as an iteration"
            " limit stops nothing in mid-iteration. If it is only slow, raise the suite's patience"
        )


class Trial(BareTrial):
    """A part, with a basis and a search on one plain network. The basis starts artificial."""

    def __init__(self, slot: registry.Slot, part: Any, network: Network, patience: float) -> None:
        reduction = Reduction(network)
        self.basis, self.oracle = Basis(reduction.problem), Oracle(reduction.problem)
        super().__init__(slot, part, reduction, self.basis, patience)

    def begin(self) -> None:
        """Move to the optimum of the plain unit costs, as every method does at first."""
        self.search._bound_by(self.basis, self.problem.cost)

    def random_costs(self) -> Floats:
        """Return the costs of a ghost image, in which some arcs are prohibitive."""
        shares = self.rng.random(self.problem.num_arcs)
        return self.problem.ghost_cost(self.problem.useful_flow * shares * (shares > 0.1))

    def jump(self) -> None:
        """Move to some other feasible solution."""
        self.search.solve_linear(self.basis, self.random_costs())

    def require_feasible(self, when: str) -> None:
        """Fail unless the basis holds a feasible flow, and knows its cost."""
        flow = np.array(self.basis.flow)
        if violation := self.oracle.violation(flow):
            self.fail(f"left an infeasible flow {when}: {violation}")
        if not np.isclose(self.basis.objective, self.oracle.cost(flow), rtol=1e-8):
            self.fail(f"left a basis that does not match its flow {when}; use basis.load(flow)")
