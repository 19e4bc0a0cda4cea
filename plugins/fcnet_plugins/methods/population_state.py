"""One worker's population, with the steps that a loop can take on it."""

from __future__ import annotations

from collections.abc import Sequence

from fcnet import Basis, Improver, Observation, ParamUpdater, Search, Snapshot
from fcnet.toolkit import Pool, merge

_LEAST_FOUNDERS = 2
_MOST_FOUNDERS = 200
_LATEST_FOUNDING = 0.15  # As a share of the budget.
_GROWTH = 3.0


class PopulationState:
    """A pool, the basis that works on it, and how far its founding has come.

    The settings are those of `Population`, with the founders' updater first. Each step
    returns its gain: by how much what it made is cheaper than the members that it ousted.
    """

    def __init__(
        self,
        basis: Basis,
        search: Search,
        updaters: tuple[ParamUpdater | str, ParamUpdater | str],
        size: int | None,
        separation: float,
        merges: bool,
    ) -> None:
        self.pool = Pool.of(search)
        self.pool.clear()
        self._basis, self._search = basis, search
        self._founder_updater, self._updater = updaters
        self._size, self._separation, self._merges = size, separation, merges
        self._founders, self._founding = 0, 0.0  # The latter is a share of the budget.
        self._spread: float | None = None  # Known once the founding is over.
        self._origin = self._best_or_basis()  # The user's start, if there is one.
        search.relax(basis)

    def wants_founders(self) -> bool:
        """Take in what other workers have made, and say whether the founding goes on."""
        for solution in self._search.receive():
            self._place(solution)
        if self._spread is None and self.pool and self._is_complete():
            self._spread = self.pool.spread()
            self._place(self._origin)
        return self._spread is None

    def found(
        self, improvers: Sequence[Improver | str], updater: ParamUpdater | str | None = None
    ) -> float:
        """Improve a fresh ghost image, by default the founders' updater's, and let it in."""
        began = self._search.progress
        if updater:
            self._solve_image(updater, self._basis.snapshot())
        elif self._founders or self._search.worker:  # The very first stands on the relaxation.
            self._solve_image(self._founder_updater, self._basis.snapshot())
        gain = self._finish(improvers)
        self._founding += self._search.progress - began
        return gain

    def breed(self, improvers: Sequence[Improver | str]) -> float:
        """Improve a child of two members, and let it compete."""
        search, members = self._search, self.pool.members
        parents = tuple(members[index] for index in search.rng.permutation(len(members))[:2])
        self._basis.restore(parents[0])
        self._solve_image(self._updater, parents[0], parents)
        return self._finish(improvers, parents[:1])

    def improve_best(self, improvers: Sequence[Improver | str]) -> float:
        """Improve the best solution, and let it compete."""
        self._basis.restore(self._best_or_basis())
        return self._finish(improvers)

    def _best_or_basis(self) -> Snapshot:
        return self._search.best if self._search.has_solution else self._basis.snapshot()

    def _solve_image(
        self, updater: ParamUpdater | str, origin: Snapshot, parents: tuple[Snapshot, ...] = ()
    ) -> None:
        search, flow = self._search, origin.flow
        seen = Observation(
            flow=flow,
            objective=origin.objective,
            peak=flow,
            iteration=search.iteration,
            progress=search.progress,
            parents=parents,
        )
        search.solve_linear(self._basis, search.problem.ghost_cost(search.update(updater, seen)))

    def _finish(
        self, improvers: Sequence[Improver | str], parents: Sequence[Snapshot] = ()
    ) -> float:
        """Improve the basis as it stands, and let it compete, alone and merged with others."""
        basis, search = self._basis, self._search
        search.offer(basis)
        for improver in improvers:
            search.improve(improver, basis)
        solution = basis.snapshot()
        search.share(solution)
        gain = self._place(solution)
        for other in (*parents, self._best_or_basis()) if self._merges else ():
            merged = None if search.stopped else merge(search.problem, solution, other)
            if merged is not None and basis.load(merged):
                search.offer(basis)
                solution = basis.snapshot()
                search.share(solution)
                gain += self.pool.challenge(solution, self._radius())
        return gain

    def _place(self, solution: Snapshot) -> float:
        if self._spread is not None:
            return self.pool.challenge(solution, self._radius())
        self._founders += 1
        self.pool.add(solution)
        return 0.0

    def _radius(self) -> float:
        start = self._separation * (self._spread or 0.0)
        return max(start * (1 - self._search.progress), 1.0)

    def _is_complete(self) -> bool:
        if self._size:
            return self._founders >= self._size
        # The whole budget would make founders / share of them. Stopping when founders * share
        # reaches a constant therefore gives a size that grows with the budget's root.
        progress = self._search.progress
        # Time that bounders took counts only in part. Iterations show only between founders.
        share = max(self._founding, progress / 2) if self._founding else progress
        is_enough = self._founders * share >= _GROWTH or share > _LATEST_FOUNDING
        return self._founders >= (_LEAST_FOUNDERS if is_enough else _MOST_FOUNDERS)
