"""Simulated annealing on pivots."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, Problem, Search
from fcnet.settings import flag, number, whole
from fcnet_plugins.improvers.annealing import walk
from fcnet_plugins.improvers.annealing.arc_table import is_dense
from fcnet_plugins.improvers.annealing.sweeps import Stage, Sweeps

_STAGE_DRAWS = 8000, 30_000  # Within these limits, a stage lasts as long as a table does.
_TABLE_LIFE = 4  # Draws for each arc.
_MEMORY = 100  # Acceptances fade over this many draws for each arc.
_TIME_RESERVE = 0.97  # A walk that the time limit would cut short cools within this share.


class _Draws:
    """Which arcs to draw. What is learnt in one walk serves the next."""

    def __init__(self, problem: Problem) -> None:
        self.accepted = np.zeros(problem.num_arcs, dtype=np.float32)
        self.table = np.empty(min(32 * problem.num_nodes, 4 * problem.num_arcs), dtype=np.int32)
        self._since_refill = math.inf

    def walk(self, basis: Basis, search: Search, draws: int, stage: Stage) -> tuple[int, float]:
        """Make up to `draws` draws. Return how many, and the cost's excess over the best."""
        self._prepare(draws, search)
        return walk.walk(basis.handle, self.table, self.accepted, draws, *stage)

    def _prepare(self, draws: int, search: Search) -> None:
        """Refill the table, if enough draws have been made to pay for a pass over the arcs."""
        arcs = len(self.accepted)
        if self._since_refill >= _TABLE_LIFE * arcs:
            fading = math.exp(-self._since_refill / (_MEMORY * arcs))
            walk.fill_table(self.accepted, fading, search.rng.random(), self.table)
            self._since_refill = 0
        self._since_refill += draws


@attrs.frozen(kw_only=True)
class Annealing:
    """Draw non-basic arcs, and accept their pivots by the Metropolis rule.

    The walk's energy is the true cost plus `idle_price` times the charges of the
    basic arcs that carry no flow. Without that term it freezes on the first
    degenerate solution that it meets. Arcs are drawn by how often they have lately
    been accepted, and the walk ends at the lowest true cost that it has seen.

    On a dense network of unlimited arcs, such as a transportation problem, it instead
    gives every arc a chance in each sweep, and judges them all at once.

    Parameters
    ----------
    start_temperature, end_temperature
        In units of the median charge of the arcs in use. Cooling is geometric.
    idle_price
        Between 0 and 1.
    draws_per_node
        The length of a walk. One that would pass the time limit cools faster. On a
        dense network, walks become up to three times as long as the search goes on.
    ends_at_best
        If not, the basis stays where the walk ends, even if that costs more. On a large
        network such an end is better than the start in places, and merging keeps those.
    design_price
        On a dense network, what the energy gains for each basic arc that the design of
        `search.guide` leaves closed, in the temperatures' units.
    follows_pool
        Whether the arcs of the population's members then make most of that design. Such a
        design is narrow and would freeze the walk, so it runs hotter.
    """

    start_temperature: float = attrs.field(default=0.088, validator=number(1e-9))
    end_temperature: float = attrs.field(default=0.062, validator=number(1e-9))
    idle_price: float = attrs.field(default=0.48, validator=number(0, 1))
    draws_per_node: int = attrs.field(default=170, validator=whole(1))
    ends_at_best: bool = attrs.field(default=True, validator=flag())
    design_price: float = attrs.field(default=0.13, validator=number(0))
    follows_pool: bool = attrs.field(default=True, validator=flag())

    def improve(self, basis: Basis, search: Search) -> None:
        """Walk from hot to cold."""
        problem = search.problem
        unit = _typical_charge(basis)
        if not unit:
            return
        source = search.memory(self, lambda: self._new_source(problem, unit))
        total = self.draws_per_node * max(problem.num_nodes, 1)
        least, most = _STAGE_DRAWS
        stages = max(round(total / min(max(_TABLE_LIFE * problem.num_arcs, least), most)), 1)
        draws = math.ceil(total / stages)
        seconds = search.seconds_left
        cooling = self.end_temperature / self.start_temperature
        done, excess, position = 0, 0.0, 0.0
        basis.remember()
        seed = int(search.rng.random() * 2**53) * 512
        while position < 1 and not search.stopped:
            temperature = unit * self.start_temperature * cooling**position
            stage = (
                temperature,
                cooling ** (1 / stages),
                float(self.idle_price),
                seed + done,
                excess,
            )
            made, excess = source.walk(basis, search, draws, stage)
            done += made
            position = done / total
            if 0 < seconds < math.inf:
                position = max(position, (1 - search.seconds_left / seconds) / _TIME_RESERVE)
        if self.ends_at_best or position < 1:
            basis.recall()

    def _new_source(self, problem: Problem, unit: float) -> _Draws | Sweeps:
        if is_dense(problem):
            return Sweeps(problem, unit, self.design_price, self.follows_pool)
        return _Draws(problem)


def _typical_charge(basis: Basis) -> float:
    """Return the median charge of the arcs in use, or else of all arcs, or 0."""
    fixed = basis.problem.fixed
    charges = fixed[basis.flow > 0]
    charges = charges[charges > 0] if charges.any() else fixed[fixed > 0]
    return float(np.partition(charges, len(charges) // 2)[len(charges) // 2]) if len(charges) else 0
