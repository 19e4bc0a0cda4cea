"""The members of a population, and the rule that keeps them apart."""

from __future__ import annotations

import numpy as np

from fcnet.basis.basis import Snapshot
from fcnet.kernels import Ints
from fcnet.plugin.context import Context
from fcnet.transform.problem import Problem


class Pool:
    """Solutions that differ. The distance between two counts the charged arcs not shared.

    Parameters
    ----------
    problem
        The problem that the solutions belong to.

    Attributes
    ----------
    members
        The solutions, in no order.
    """

    def __init__(self, problem: Problem) -> None:
        self._is_charged = problem.fixed > 0
        self._marks = np.zeros(problem.num_arcs + 1, dtype=bool)
        self.clear()

    @classmethod
    def of(cls, search: Context) -> Pool:
        """Return the pool that a search's loop and parts share. It is empty in most loops."""
        return search.memory(cls, lambda: cls(search.problem))

    def clear(self) -> None:
        """Remove every member."""
        self.members: list[Snapshot] = []
        # A row of charged arcs for each member, padded with a mark that is never set.
        self._designs = np.empty((0, 0), dtype=np.intp)
        self._sizes = np.empty(0, dtype=np.intp)
        self._costs = np.empty(0)

    def __len__(self) -> int:
        return len(self.members)

    def add(self, member: Snapshot) -> None:
        """Add a member, unless its design is here already."""
        if self.members and self.distances(member).min() == 0:
            self.challenge(member, 1)
            return
        self.members.append(member)
        self._designs = np.pad(self._designs, ((0, 1), (0, 0)))
        self._sizes, self._costs = np.append(self._sizes, 0), np.append(self._costs, 0.0)
        self._store(len(self) - 1, member)

    def challenge(self, child: Snapshot, radius: float) -> float:
        """Let a child compete for a place, and return by how much it beat the loser.

        It competes with its nearest member if that is within `radius`, else with the
        worst. So a good design cannot crowd out the others with its near copies.
        """
        worst = self._costs.argmax()
        if child.objective >= self._costs[worst]:
            return 0.0
        distances = self.distances(child)
        nearest = distances.argmin()
        rival = int(nearest if distances[nearest] < radius else worst)
        gain = self._costs[rival] - child.objective
        if gain <= 1e-12 * abs(child.objective):
            return 0.0
        self._store(rival, child)
        return float(gain)

    def distances(self, solution: Snapshot) -> Ints:
        """Return, for each member, the most charged arcs that it or `solution` has alone."""
        design, marks = self._design(solution), self._marks
        marks[design] = True
        shared = marks.take(self._designs).sum(axis=1)
        marks[design] = False
        apart: Ints = np.maximum(self._sizes, len(design)) - shared
        return apart

    def spread(self) -> float:
        """Return the mean distance from the best member to the others."""
        best = min(self.members, key=lambda member: member.objective)
        return float(self.distances(best).sum() / max(len(self) - 1, 1))

    def _store(self, place: int, member: Snapshot) -> None:
        design, padding = self._design(member), len(self._marks) - 1
        if (lacking := len(design) - self._designs.shape[1]) > 0:
            self._designs = np.pad(self._designs, ((0, 0), (0, lacking)), constant_values=padding)
        self._designs[place] = padding
        self._designs[place, : len(design)] = design
        self.members[place] = member
        self._sizes[place], self._costs[place] = len(design), member.objective

    def _design(self, solution: Snapshot) -> Ints:
        return solution.arcs[self._is_charged[solution.arcs]]
