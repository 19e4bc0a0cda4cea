"""The search, and the three kinds of part that drive it: improvers, bounders and methods."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, Protocol

from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints
from fcnet.basis.basis import Basis
from fcnet.plugin.bound import Bound
from fcnet.plugin.context import Context
from fcnet.plugin.interfaces import CandidateList, LinearStatus, Observation, ParamUpdater
from fcnet.plugin.state import State, SupportedState


class Improver(Protocol):
    """Lowers the true cost of a solution.

    A slow improver may also have ``expected_seconds(search)``, a guess at the length of
    one call. A loop that divides its time then waits until it can afford the first. One
    that works on the best solution may have ``is_due(search)``, and waits while that is false.
    """

    def improve(self, basis: SupportedState, search: Search, /) -> None:
        """Leave the feasible `basis` at a solution that costs no more than it does now.

        Return soon after `search.stopped` turns true. With rules or products `basis` is a
        `Routing`. If that is not feasible, the improver may make it so at any cost.
        """


class Bounder(Protocol):
    """Proves a lower bound.

    A loop calls a bounder early on, and again for as long as its `Bound` can improve,
    within a share of the time. One that has ``is_due(search)`` chooses its own moments
    instead. One with a true `is_exact` can close the gap by itself, so a loop that works
    on a subset of the arcs calls it on that subset. One that also finds good solutions may
    have ``opening_share(search)``: `auto` calls it alone until that share of the budget is spent.
    """

    def bound(self, basis: SupportedState, search: Search, /) -> Bound | float | None:
        """Return a bound, or None if there is none to give. A number is a final `Bound`.

        The bound must be certain, also if `search.stopped` has cut the work short. The
        basis may be moved to any feasible solution, and solutions may be offered.
        """


class Method(Protocol):
    """A loop over parts.

    A method may also have a `solver` (by default the simplex), a true `parallel`
    if several workers are of use to it, a true `starts_without_solution` if it does
    not need `search.best` at first, and a method ``default_stop(problem)`` that returns
    the stop rule for a solve with neither a time nor an iteration limit (by default
    10 seconds).
    """

    def run(self, basis: SupportedState, search: Search, /) -> None:
        """Search for as long as `search.next_iteration()` allows. Every worker calls this.

        `basis` stands at the optimum of the plain unit costs. With rules or products it is a
        `Routing`, which holds the user's start or is empty.
        """


class Search(Context):
    """A `Context` that also takes findings, calls parts and opens subproblems.

    `fcnet.solve` makes these, and plugins only use them. Each call of a part takes the
    part or its registered name, checks the answer and counts in the result's statistics.
    It raises `PluginError` if the part raises or breaks its contract.
    """

    @abstractmethod
    def next_iteration(self) -> bool:
        """End the current iteration, if one has begun, and say whether another may begin."""

    @abstractmethod
    def offer(self, basis: State) -> bool:
        """Keep the basis's solution if it is a new best and passes the check.

        Parameters
        ----------
        basis
            A basis of this search's problem.

        Returns
        -------
        bool
            Whether its solution was kept.
        """

    @abstractmethod
    def raise_bound(self, bound: float) -> None:
        """Report that no solution costs less than `bound`.

        Raises
        ------
        PluginError
            If a known solution costs less. One that is found later ends the solve likewise.
        """

    @abstractmethod
    def relax(self, basis: State) -> None:
        """Move `basis` to the optimum of `problem.relaxed_cost`, which gives a lower bound.

        Parameters
        ----------
        basis
            A basis of this search's problem. It stays short of the optimum if the search stops.
        """

    @abstractmethod
    def share(self, item: object) -> None:
        """Send something to the other workers, who get it from `receive`.

        Parameters
        ----------
        item
            Something that will not change, such as a snapshot. On a cluster it is pickled.
        """

    @abstractmethod
    def receive(self) -> list[Any]:
        """Return what the other workers have shared since the last call."""

    @abstractmethod
    def supports(self, part: object) -> bool:
        """Ask whether a part can work on this search's problem.

        Parameters
        ----------
        part
            A part or a method. A name is taken to support every problem until it is called.

        Returns
        -------
        bool
            Whether it, and each part that it cannot do without, supports the problem.
        """

    @abstractmethod
    def solve_linear(
        self, basis: State, costs: Floats, closed: Bools | None = None
    ) -> LinearStatus:
        """Run the method's `NetworkSolver`.

        Parameters
        ----------
        basis
            Where the solve starts and ends.
        costs
            A finite unit cost for each arc.
        closed
            Marks the arcs that must end up empty. By default there are none.

        Returns
        -------
        LinearStatus
            How the solve ended.

        Raises
        ------
        InputError
            If an array has the wrong length, or a cost is not finite.
        """

    @abstractmethod
    def update(self, updater: ParamUpdater | str, seen: Observation) -> Floats:
        """Ask a `ParamUpdater` for the next `v`.

        Parameters
        ----------
        updater
            The part, or its registered name.
        seen
            What it is told.

        Returns
        -------
        numpy.ndarray
            One number for each arc.
        """

    @abstractmethod
    def select(
        self, candidates: CandidateList | str, basis: Basis, below: float
    ) -> tuple[Ints, int]:
        """Ask a `CandidateList` for a block.

        Parameters
        ----------
        candidates
            The part, or its registered name.
        basis, below
            As in `CandidateList.select`.

        Returns
        -------
        tuple
            The arcs, which are safe to pass to kernels, and the most pivots to make among them.
        """

    @abstractmethod
    def improve(self, improver: Improver | str, basis: State) -> None:
        """Run an `Improver`, clear the rounding that it built up, and offer what it finds.

        Parameters
        ----------
        improver
            The part, or its registered name. One that does not support the problem is passed
            over, with a notice.
        basis
            A feasible basis, which ends at the improved solution.
        """

    @abstractmethod
    def bound(self, bounder: Bounder | str, basis: State) -> Bound | None:
        """Run a `Bounder`, and keep its bound, design and reduced costs.

        Parameters
        ----------
        bounder
            The part, or its registered name.
        basis
            A feasible basis, which the bounder may move.

        Returns
        -------
        Bound or None
            None if it gave no bound, or does not support the problem.
        """

    @abstractmethod
    def run(self, method: Method | str, basis: State) -> None:
        """Run a `Method` on this search, and offer the solution at which it ends.

        Parameters
        ----------
        method
            The method, or its registered name. It uses its own `solver` if it was given one,
            and otherwise the one in use. One that does not support the problem is passed over,
            with a notice.
        basis
            Where it starts and ends.
        """

    @abstractmethod
    def part(
        self, arcs: ArrayLike, amounts: ArrayLike, iterations: int = 1
    ) -> tuple[Basis, Search] | None:
        """Open the subproblem of moving over `arcs` what `amounts` on them move now.

        Any flow of the subproblem can take the place of `amounts`. Its search keeps its
        findings to itself, and ends after `iterations` or with this one. The cost of
        opening it grows only with `arcs`.

        Returns
        -------
        tuple or None
            A basis at `amounts`, completed by the arcs that come first, and a search on
            which any method or improver can run. None if there are no arcs, or if
            rounding defeats the start.

        Raises
        ------
        InputError
            If an arc is unknown or listed twice, or an amount is negative or not finite.
        """

    @abstractmethod
    def narrow(self, basis: Basis, arcs: ArrayLike) -> tuple[Basis, Search] | None:
        """Open a subproblem to stand in for the whole problem.

        Its search has this one's budget and workers, and sees its `guide` and `closed_arcs`.
        Its bounds end only that search, unless every arc that it leaves out is closed.

        Parameters
        ----------
        basis
            The flow to start from. Each new best is offered here through it.
        arcs
            The arcs whose flows may change.

        Returns
        -------
        tuple or None
            As `part` does.

        Raises
        ------
        InputError
            If an arc is unknown or listed twice.
        """
