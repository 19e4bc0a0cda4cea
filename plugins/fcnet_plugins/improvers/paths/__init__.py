"""Simulated annealing on the paths and branch nodes of a tree."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet import Basis, Problem, Search
from fcnet.settings import flag, number, whole
from fcnet.toolkit import RootedNetwork
from fcnet_plugins.improvers.paths.walker import Walker

_TIME_RESERVE = 0.9  # A walk that the time limit would cut short cools within this share.
_SETUP_SECONDS_PER_ARC = 2e-6  # What a first call takes before it can be stopped.
_LOADING_SECONDS_PER_ARC = 1e-6  # What it takes to turn the tree into a checked solution.
_LEAST_STAGE = 1000  # Moves.


@attrs.frozen(kw_only=True)
class PathExchange:
    """Replace whole paths and branch nodes, where the best solution is a tree.

    That holds if there is one source or one destination, and no capacity binds. A move picks a
    node. If the tree branches or delivers there, the path above it is removed, or all paths
    that meet there, and the pieces are joined again by the cheapest paths. If the node is not
    in the tree, it is put in, and its arcs replace dearer paths.

    Parameters
    ----------
    start_temperature, end_temperature
        In units of the mean charge of the arcs in use. Cooling is geometric.
    sweeps
        How often each node is picked. A walk that would pass the time limit cools faster.
    rebuild
        Start from a new tree, which joins the destinations in random order by the cheapest
        paths. Arcs are cheaper the more `search.guide` opens them.
    min_depth
        It declines a network in which no path has this many arcs.
    """

    start_temperature: float = attrs.field(default=0.12, validator=number(1e-9))
    end_temperature: float = attrs.field(default=0.03, validator=number(1e-9))
    sweeps: int = attrs.field(default=20, validator=whole(1))
    rebuild: bool = attrs.field(default=False, validator=flag())
    min_depth: int = attrs.field(default=1, validator=whole(1))

    replaces_regions = True  # Its moves are local already, and a region has many sources.

    def supports(self, problem: Problem) -> bool:
        """Say whether there is one source or one destination, and any tree from it is feasible."""
        if not problem.is_plain:
            return False
        if not RootedNetwork.fits(problem, self.min_depth):
            return False
        supply, tail, head = RootedNetwork.orient(problem)
        if np.count_nonzero(supply > 0) != 1:
            return False
        passes_on = np.zeros(len(supply), dtype=bool)
        passes_on[tail] = True
        needed = np.where(supply > 0, 0, np.where(passes_on, supply.max(), -supply))
        return not ((problem.capacity > 0) & (problem.capacity < needed[head])).any()

    def improve(self, basis: Basis, search: Search) -> None:
        """Walk from hot to cold, and end at the best tree seen if that is no worse."""
        if search.seconds_left < _SETUP_SECONDS_PER_ARC * search.problem.num_arcs:
            return
        walker = search.memory(Walker, lambda: Walker(RootedNetwork.of(search)))
        is_planted = not self.rebuild and walker.plant(basis.flow)
        if is_planted or walker.build(search):
            self._anneal(walker, search)
            flow, before = walker.best_flow(), basis.snapshot()
            is_no_worse = search.problem.objective(flow) <= before.objective
            if (
                is_no_worse
                and basis.load(flow, walker.idle_arcs())
                and basis.objective > before.objective
            ):
                basis.restore(before)

    def _anneal(self, walker: Walker, search: Search) -> None:
        nodes, seconds = search.problem.num_nodes + 1, search.seconds_left
        total, done, position = self.sweeps * nodes, 0, 0.0
        usable = _TIME_RESERVE * seconds - _LOADING_SECONDS_PER_ARC * search.problem.num_arcs
        hottest = self.start_temperature * walker.mean_charge()
        cooling = self.end_temperature / self.start_temperature
        while position < 1 and not search.stopped:
            moves = max(total // 20, min(_LEAST_STAGE, total // 4), 1)
            done += walker.walk(search, moves, hottest * cooling**position)
            position = done / total
            if seconds < math.inf:
                position = max(position, (seconds - search.seconds_left) / max(usable, 1e-9))
