"""What every part may read of the run that it serves."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TypeVar

import numpy as np

from fcnet.arrays import Bools
from fcnet.basis.basis import Snapshot
from fcnet.plugin.bound import Bound
from fcnet.transform.problem import Problem

_State = TypeVar("_State")


class Context(ABC):
    """One worker's view of a solve: its problem, its limits and its best solution.

    This is all that a solver, an updater or a candidate list needs. Nothing here changes
    the outcome of the solve. Parts that do so use the rest of `Search`.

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
        """The time to the time limit. Without one it is infinite."""

    @property
    @abstractmethod
    def elapsed(self) -> float:
        """The seconds that this search has spent.

        Without a time limit they are estimated from counted work, so that a decision
        that rests on them can be repeated.
        """

    @abstractmethod
    def add_work(self, seconds: float) -> None:
        """Add to the estimate of `elapsed` some work that the basis's kernels did not count.

        Parameters
        ----------
        seconds
            About how long the work takes. It must be computed from counts, not read from a
            clock.
        """

    @abstractmethod
    def paused(self) -> AbstractContextManager[None]:
        """Return a context that stops the clock, for importing a library."""

    @abstractmethod
    def memory(self, owner: object, create: Callable[[], _State]) -> _State:
        """Return the state that a part keeps for this search.

        Parameters
        ----------
        owner
            Whose state it is, usually the part itself. Owners are told apart by identity.
        create
            Makes the state, on first use.

        Returns
        -------
        object
            The same state at every call on this search.
        """

    @property
    @abstractmethod
    def has_solution(self) -> bool:
        """Whether there is a `best`. Only a method that asks to may start without one."""

    @property
    @abstractmethod
    def best(self) -> Snapshot:
        """The best solution so far. If there is none, this raises `FcnetError`."""

    @property
    def upper_bound(self) -> float:
        """The cost of the best solution so far, or infinity if there is none."""
        return self.best.objective if self.has_solution else np.inf

    @property
    @abstractmethod
    def lower_bound(self) -> float:
        """The best bound so far."""

    @property
    @abstractmethod
    def guide(self) -> Bound | None:
        """The highest `Bound` that has come with a design, if any has."""

    @abstractmethod
    def closed_arcs(self) -> Bools:
        """Return a new array that marks the arcs which the search can do without.

        `best` does not use them, and the bounders' reduced costs prove that a better
        solution, if there is one, need not either.
        """
