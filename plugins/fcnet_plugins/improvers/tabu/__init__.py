"""Tabu search on pivots."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet import Basis, CandidateList, Problem, Search
from fcnet.settings import number, whole
from fcnet_plugins.improvers.tabu import moves


class _Memory:
    """Recency and frequency, which last for the whole solve."""

    def __init__(self, problem: Problem) -> None:
        self.clock = 0  # Pivots so far.
        self.free_from = np.zeros(problem.num_arcs + problem.num_nodes, dtype=np.int64)
        self.entries = np.zeros(problem.num_arcs)


@attrs.frozen(kw_only=True)
class TabuSearch:
    """Make the best pivot that is not tabu, even if it raises the cost.

    An arc that has just left the basis may not enter, and one that has just entered
    may not leave, unless that gives a new best (aspiration). A round ends after
    `patience` pivots without a new best. The next starts again from the best
    (intensification), and every other one first penalises the arcs that have
    entered often (diversification).

    Parameters
    ----------
    candidates
        The `CandidateList` that says which arcs are compared.
    tenure
        The mean number of pivots for which an arc stays tabu. Each is drawn at random.
    patience, rounds
        The length and the number of rounds.
    frequency_weight
        While diversifying, the most frequent arc pays this share of its charge again.
    idle_price
        The share of their charges that empty basic arcs count for, as in annealing.
    """

    candidates: CandidateList | str = "full-scan"
    tenure: int = attrs.field(default=10, validator=whole(1))
    patience: int = attrs.field(default=150, validator=whole(1))
    rounds: int = attrs.field(default=4, validator=whole(1))
    frequency_weight: float = attrs.field(default=1.0, validator=number())
    idle_price: float = attrs.field(default=0.3, validator=number(0, 1))

    def improve(self, basis: Basis, search: Search) -> None:
        """Search in rounds, and end at the best solution seen."""
        memory = search.memory(self, lambda: _Memory(search.problem))
        for round_number in range(self.rounds):
            basis.remember()
            self._round(basis, search, memory, diversify=round_number % 2 == 1)
            basis.recall()

    def _round(self, basis: Basis, search: Search, memory: _Memory, diversify: bool) -> None:
        penalties = search.problem.fixed * memory.entries / memory.entries.max(initial=1.0)
        excess, last_success, first = 0.0, memory.clock, memory.clock
        while memory.clock - last_success < self.patience and not search.stopped:
            is_diversifying = diversify and memory.clock - first < self.patience // 4
            weight = float(self.frequency_weight * is_diversifying)
            arcs, pivots = search.select(self.candidates, basis, np.inf)
            for _ in range(min(pivots, self.patience)):
                memory.clock += 1
                arc = moves.choose(
                    basis.handle,
                    arcs,
                    memory.free_from,
                    memory.clock,
                    penalties,
                    weight,
                    float(self.idle_price),
                    excess,
                )
                if arc < 0:
                    break
                tenure = 1 + int(self.tenure * (0.5 + search.rng.random()))
                memory.entries[arc] += 1
                excess += moves.make(
                    basis.handle, arc, memory.free_from, memory.clock, tenure, excess
                )
                if excess < 0:
                    excess, last_success = 0.0, memory.clock
