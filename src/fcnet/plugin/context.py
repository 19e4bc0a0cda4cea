"""The run, as the parts of a method see it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from collections.abc import Callable
    from contextlib import AbstractContextManager

    import numpy as np
    from numpy.typing import ArrayLike

    from fcnet.arrays import Bools, Floats, Ints
    from fcnet.basis.basis import Basis, Snapshot
    from fcnet.plugin.interfaces import (
        CandidateList,
        Improver,
        LinearStatus,
        Observation,
        ParamUpdater,
    )
    from fcnet.transform.problem import Problem

_State = TypeVar("_State")


class Search(ABC):
    """One worker's view of a solve. `fcnet.solve` makes these; plugins only use them.

    Attributes
    ----------
    problem
        What is being solved.
    rng
        The only source of chance that a part may use, so that a seed fixes the run.
    worker, workers
        This worker's number, from 0, and how many there are.
    iteration
        The iterations that this worker has completed.
    """

    problem: Problem
    rng: np.random.Generator
    worker: int
    workers: int
    iteration: int

    @abstractmethod
    def next_iteration(self) -> bool:
        """End the current iteration, if one has begun, and say whether another may begin."""

    @property
    @abstractmethod
    def stopped(self) -> bool:
        """Whether the solve should end now. Look at least every few hundredths of a second."""

    @property
    @abstractmethod
    def progress(self) -> float:
        """The share of the time or iteration limit that is spent, from 0 to 1."""

    @property
    @abstractmethod
    def seconds_left(self) -> float:
        """The time to the time limit. Without one it is infinite, and no clock is read."""

    @abstractmethod
    def paused(self) -> AbstractContextManager[None]:
        """Return a context that stops the clock, for importing a library."""

    @abstractmethod
    def memory(self, owner: object, create: Callable[[], _State]) -> _State:
        """Return the state that `owner` keeps for this worker, made by `create` on first use."""

    @property
    @abstractmethod
    def best(self) -> Snapshot:
        """The best solution so far. There always is one by the time that a method runs."""

    @abstractmethod
    def offer(self, basis: Basis) -> bool:
        """Keep the basis's solution if it is a new best and passes the check. Say if it is."""

    @property
    @abstractmethod
    def lower_bound(self) -> float:
        """The best bound so far."""

    @abstractmethod
    def raise_bound(self, bound: float) -> None:
        """Report that no solution costs less than `bound`. This must be certain."""

    @abstractmethod
    def relax(self, basis: Basis) -> None:
        """Move `basis` to the optimum of `problem.relaxed_cost`, which gives a lower bound."""

    @abstractmethod
    def share(self, item: object) -> None:
        """Send something that will not change, such as a snapshot, to the other workers."""

    @abstractmethod
    def receive(self) -> list[Any]:
        """Return what the other workers have shared since the last call."""

    @abstractmethod
    def part(
        self, arcs: ArrayLike, amounts: ArrayLike, iterations: int = 1
    ) -> tuple[Basis, Search] | None:
        """Open the problem of moving over `arcs` what `amounts` on them move now.

        Any flow of that problem can take the place of `amounts`. The basis starts at
        them, completed by the arcs that come first. Any method or improver can run on
        it, with the search that comes with it. That search keeps its findings to
        itself, and ends after `iterations` or with this one. The cost grows only with
        `arcs`. The result is None if there are none, or if rounding defeats the start.
        """

    @abstractmethod
    def narrow(self, basis: Basis, arcs: ArrayLike) -> tuple[Basis, Search] | None:
        """Open a `part` at the flow of `basis`, to stand in for the whole problem.

        Its search has this one's budget and workers, and offers each new best here,
        through `basis`. Its bounds hold for the part alone, and end only that search.
        """

    @abstractmethod
    def solve_linear(
        self, basis: Basis, costs: Floats, closed: Bools | None = None
    ) -> LinearStatus:
        """Run the method's `NetworkSolver`."""

    @abstractmethod
    def update(self, updater: ParamUpdater | str, seen: Observation) -> Floats:
        """Ask a `ParamUpdater` for the next `v`, and make sure that it is usable."""

    @abstractmethod
    def improve(self, improver: Improver | str, basis: Basis) -> None:
        """Run an `Improver`, clear the rounding that it built up, and offer what it finds."""

    @abstractmethod
    def select(
        self, candidates: CandidateList | str, basis: Basis, below: float
    ) -> tuple[Ints, int]:
        """Ask a `CandidateList` for a block, and return its arcs, safe for kernels, and pivots."""
