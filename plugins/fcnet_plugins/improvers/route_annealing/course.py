"""Steer a walk from Python: its guidance, its start, and its cooling."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fcnet import ProductFlows, Routing, Search
from fcnet.kernels import Floats
from fcnet.routing_kernels import NONE
from fcnet.toolkit import Pool
from fcnet_plugins.improvers.route_annealing import walk
from fcnet_plugins.improvers.route_annealing.walker import Walker
from fcnet_plugins.improvers.tuning import TUNE

_STAGES = 100  # Of a walk, unless that would make them too long.
_STAGE_WORK = 2_000, 1_000_000
_BATCH = 2000  # Demands that are routed between two looks at the clock.
_FIRM = 0.85  # From this share of a walk on, no penalty falls.
_USUAL_SECONDS = 10.0  # Stands for the time that is left in a run without a limit.


class Schedule(NamedTuple):
    """The settings of a `RouteAnnealing` that shape one walk."""

    start_temperature: float
    end_temperature: float
    sweeps: int
    most_share: float
    keeps_start: bool


class Course:
    """One worker's walks on a problem."""

    def __init__(self, routing: Routing, search: Search) -> None:
        self._search, self._problem = search, routing.problem
        self._walker = Walker.of(routing.problem, handle := routing.handle)
        self._walker.chance = search.rng.integers(2**62)
        # Without a guide, an arc has promise if it is among the cheapest ways into its head.
        arcs = handle.in_arc
        rank = np.arange(len(arcs)) - handle.first_in[handle.head[arcs]]
        self._by_rank = np.where(handle.tail == handle.outside, 0.5, 0.0)
        self._by_rank[arcs] = 0.5 / (1 + (rank / 3) ** 2)
        self._is_choice = (handle.is_choice[handle.holder] > 0) & (handle.capacity > 0)
        self._design: Floats | None = None

    def follow(self, follows_pool: bool) -> None:
        """Set the arcs' promise by the guide, and by the population."""
        search, walker, holder = self._search, self._walker, self._problem.holder
        self._design = design = search.guide.design if search.guide else None
        promise = (
            self._by_rank if design is None else 0.01 * self._by_rank + design[holder] ** TUNE[22]
        )
        if follows_pool and (members := Pool.of(search).members):
            arcs = np.concatenate([member.arcs for member in members])
            self._design = np.bincount(arcs, minlength=len(holder)) / len(members)
            promise = TUNE[23] * promise + (1 - TUNE[23]) * self._design[holder] ** TUNE[22]
        walker.promise[:] = np.minimum(promise, 1.0)
        total = np.cumsum(promise * (self._is_choice & ~search.closed_arcs()[holder]))
        walker.draws[:] = NONE
        if len(total) and total[-1] > 0:
            marks = (np.arange(len(walker.draws)) + search.rng.random()) / len(walker.draws)
            walker.draws[:] = np.searchsorted(total, marks * total[-1], side="right").clip(
                max=len(total) - 1
            )

    def prepare(self, routing: Routing, rebuild: bool) -> None:
        """Route what is not met, from nothing if a new solution is wanted or needed."""
        search, rng = self._search, self._search.rng
        if rebuild or not routing.is_balanced:
            routing.load(ProductFlows())
        routing.keep()
        if routing.is_feasible and routing.flow.any():
            return
        demands = routing.demands
        spread = float(demands.amount.sum()) * rng.random() ** 2 * TUNE[24]
        if self._design is not None and not routing.flow.any():
            routing.offer(np.flatnonzero(self._design > rng.uniform(0.2, 0.7, len(self._design))))
            spread = 0.0
        order = np.argsort(rng.random(self._problem.num_nodes + 1)[demands.node], kind="stable")
        order = order[np.argsort(demands.node[order] == self._problem.num_nodes, kind="stable")]
        was_feasible, cost, done = routing.is_feasible, routing.objective, 0
        while done < len(order) and not search.stopped:
            handle = routing.handle
            walk.construct(handle, self._walker, order[done : done + _BATCH], spread)
            done += 0 if handle.ran_out else _BATCH
        if was_feasible and not (routing.is_feasible and routing.objective < cost):
            routing.undo()
        routing.keep()

    def anneal(self, routing: Routing, schedule: Schedule) -> None:
        """Cool, and end at the best feasible solution, or where the walk ends if it met none."""
        search = self._search
        self._set_units(routing)
        routing.remember()
        self._walker.best = routing.handle.cost if routing.is_feasible else math.inf
        self._walker.next_pricing = 0
        if routing.is_feasible and not search.has_solution:
            search.offer(routing)
        began, first_move = search.elapsed, int(self._walker.moves)
        moves = schedule.sweeps * max(routing.handle.num_open, math.sqrt(len(routing.unmet)), 4)
        seconds = search.seconds_left if search.seconds_left < math.inf else _USUAL_SECONDS
        seconds = max(seconds * schedule.most_share, 1e-3)
        cooling = schedule.end_temperature / schedule.start_temperature
        position, work, holds_start = 0.0, _STAGE_WORK[0], not schedule.keeps_start
        while position < 1 and not search.stopped:
            if holds_start and position > 0.5 and routing.is_feasible:
                holds_start, self._walker.best = False, math.inf
            temperature = schedule.start_temperature * cooling**position
            walk.walk(routing.handle, self._walker, work, temperature, position < _FIRM)
            last = position
            position = max(
                (self._walker.moves - first_move) / moves, (search.elapsed - began) / seconds
            )
            work = int(np.clip(work * (2 if position - last < 1 / _STAGES else 0.7), *_STAGE_WORK))
        if self._walker.best < math.inf:
            routing.recall()

    def _set_units(self, routing: Routing) -> None:
        problem, load = self._problem, routing.flow
        used = np.flatnonzero(load)
        carrying = float(np.abs(problem.least_cost[used]) @ load[used])
        charges = problem.fixed[used][problem.fixed[used] > 0]
        charge = float(np.median(charges)) if len(charges) else math.inf
        # Where the charges are few and large, most moves are about a single demand.
        of_demand = (carrying + charges.sum()) / max(len(routing.unmet), 1)
        self._walker.unit = min(charge, TUNE[25] * of_demand) or 1.0
        self._walker.unit_price = (carrying + 0.3 * charges.sum()) / (load.sum() or 1.0) or 1.0
