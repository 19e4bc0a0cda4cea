"""Steer a walk from Python: its start, its cooling, and the stiffening of its capacities."""

from __future__ import annotations

import math
import sys

import numpy as np

from fcnet import ProductFlows, Routing, Search, Term
from fcnet_plugins.improvers.route_annealing.compiled import walk
from fcnet_plugins.improvers.route_annealing.compiled.walker import Walker
from fcnet_plugins.improvers.route_annealing.guidance import Guidance
from fcnet_plugins.improvers.route_annealing.schedule import Schedule

_STAGES = 100  # Of a walk, unless that would make them too short or too long.
_STAGE_WORK = 2_000, 500_000
_BATCH = 2000  # Demands that are routed between two looks at the clock.
_USUAL_SECONDS = 10.0  # Stands for the budget of a run that has none.
_DEMAND_WEIGHT = 0.15  # The moves that a demand gets for each that an open arc does.
_LEAST_SMALL_SHARE = 0.3
_FIRST_LENGTH, _GROWTH = 0.1, 1 / 15  # Of an unguided first walk, and with each later one.
_DEMANDS_PER_UNIT = 10  # The unit of temperature is at most the cost of so many demands.
_UNIT_EASING, _START_EASING = 0.02, 0.1
_UNMET_WEIGHT = 10.0  # Demands and capacities must outweigh the rules, whose penalties rise.
_BIAS = 1.0  # The weight of the arcs' odds, in temperatures.
# How many times stiffer the capacities are at some points of a walk than at its start. They are
# hard after the last, and from the one before it no penalty falls.
_POSITIONS, _STIFFENING = (0.0, 0.7, 0.92), (1.0, 2.0, 100.0)
_STIFFNESS_STEPS, _LEAST_STEP = 25, 0.02
_OVERTIME = 1.3  # A walk goes on to this share of its length for as long as it is not feasible.


class Course:
    """One worker's walks on a problem."""

    def __init__(self, routing: Routing, search: Search) -> None:
        self._search, self._problem, self._walks = search, routing.problem, 0
        self._walker = Walker.of(routing.problem, routing.handle)
        self._walker.chance = int(search.rng.integers(2**62))
        self._guidance = Guidance(routing.handle)
        self._ease_penalties(routing)

    def _ease_penalties(self, routing: Routing) -> None:
        """Let the rules start out mild, so that costs still count and a site outweighs a unit."""
        handle, rows = routing.handle, self._problem.rows
        is_by_unit = np.bincount(rows.row, rows.term == Term.LOAD, handle.num_rows) > 0
        self._walker.first_penalty[np.append(is_by_unit, True)] *= _UNIT_EASING
        mild = _START_EASING * self._walker.first_penalty
        handle.row_penalty[:], handle.breach_penalty = mild[:-1], mild[-1]
        handle.unmet_penalty *= _UNMET_WEIGHT
        routing.set_prices(routing.prices)  # This adds up the penalties afresh.

    def prepare(self, routing: Routing, rebuild: bool, follows_pool: bool) -> None:
        """Route what is not met, from nothing if a new solution is wanted or needed."""
        search, walker, guidance = self._search, self._walker, self._guidance
        guidance.follow(search, follows_pool)
        walker.promise, walker.draws = guidance.promise, guidance.draws(search, walker.num_draws)
        if rebuild or not routing.is_balanced:
            routing.load(ProductFlows())
        routing.keep()
        if not routing.is_feasible:
            self._construct(routing)

    def _construct(self, routing: Routing) -> None:
        search, problem, demands = self._search, self._problem, routing.demands
        design, rng = self._guidance.design, search.rng
        # Opening too much does less harm than too little, as closing is the easier move.
        choices = np.count_nonzero(problem.fixed) + 1
        spread = float(demands.amount.sum()) / math.sqrt(choices) * rng.uniform(0.5, 1)
        if search.guide and search.guide.capacity_prices is not None:
            routing.set_prices(search.guide.capacity_prices * (problem.capacity < np.inf))
        if design is not None and not routing.flow.any():
            routing.offer(np.flatnonzero(design > rng.uniform(0.2, 0.7, len(design))))
            spread /= math.sqrt(choices)
        turn = np.append(rng.random(problem.num_nodes), 1.0)  # Optional demands go last.
        order, done = np.argsort(turn[demands.node], kind="stable"), 0
        while done < len(order) and not search.stopped:
            handle = routing.handle
            walk.construct(handle, self._walker, order[done : done + _BATCH], spread)
            done += 0 if handle.ran_out else _BATCH
        routing.keep()

    def anneal(self, routing: Routing, schedule: Schedule) -> None:
        """Cool, and end at the best feasible solution, or where the walk ends if it met none."""
        search, walker = self._search, self._walker
        hot, cold = schedule.start_temperature, schedule.end_temperature
        self._calibrate(routing)
        routing.remember()
        has_start = routing.is_feasible
        walker.best = routing.handle.cost if has_start else math.inf
        walker.moves = walker.next_pricing = 0
        moves, seconds = self._length(routing, schedule)
        began, position, work = search.elapsed, 0.0, _STAGE_WORK[0]
        while position < (1 if routing.is_feasible else _OVERTIME) and not search.stopped:
            if has_start and not schedule.keeps_start and position > 0.5:
                has_start, walker.best = False, sys.float_info.max
            temperature = hot * (cold / hot) ** min(position, 1.0)
            self._soften(routing, schedule, position)
            handle, last = routing.handle, position
            handle.bias_weight = _BIAS * walker.unit * max(temperature - cold, 0.0)
            walk.walk(handle, walker, work, temperature, position < _POSITIONS[-2])
            position = max(walker.moves / moves, (search.elapsed - began) / seconds)
            work = int(work * (2 if position - last < 1 / _STAGES else 0.7))
            work = min(max(work, _STAGE_WORK[0]), _STAGE_WORK[1])
        routing.handle.bias_weight = 0.0
        if walker.best < math.inf:
            routing.recall()
        routing.soften(0.0)

    def _length(self, routing: Routing, schedule: Schedule) -> tuple[float, float]:
        """Return the moves and the seconds that a walk may take, and set the mix of its moves."""
        search, left = self._search, self._search.seconds_left
        small, large = _DEMAND_WEIGHT * len(routing.unmet), max(routing.handle.num_open, 4)
        self._walker.small_share = max(small / (small + large), _LEAST_SMALL_SHARE * (small > 0))
        moves = schedule.sweeps * (small + large) * (1 + _GROWTH * self._walks)
        budget = search.elapsed + left if left < math.inf else _USUAL_SECONDS
        seconds = min(budget * schedule.most_share, 0.85 * left)
        # The first founder only has to give the bounders a cost to aim at.
        is_first = not (self._walks or schedule.keeps_start or search.guide)
        self._walks += 1
        share = _FIRST_LENGTH if is_first and routing.is_feasible else 1.0
        return moves * share, max(seconds * share, 1e-3)

    def _soften(self, routing: Routing, schedule: Schedule, position: float) -> None:
        stage = int(position * _STIFFNESS_STEPS) / _STIFFNESS_STEPS
        if stage < _POSITIONS[-1] and self._walker.num_limited:
            times = math.exp(np.interp(stage, _POSITIONS, np.log(_STIFFENING)))
            stiffness = schedule.stiffness * times * self._walker.unit_price
            routing.soften(stiffness, max(schedule.step / times, _LEAST_STEP))
        elif routing.handle.stiffness:
            routing.soften(0.0)

    def _calibrate(self, routing: Routing) -> None:
        """Take the units of temperature and of price from a solution, and bias the arcs."""
        problem, walker, handle, load = self._problem, self._walker, routing.handle, routing.flow
        used = np.flatnonzero(load)
        carrying = float((np.abs(problem.least_cost[used]) * load[used]).sum())
        charges = problem.fixed[used][problem.fixed[used] > 0]
        charge = float(np.median(charges)) if len(charges) else math.inf
        # Where the charges are few and large, most moves are about a single demand.
        of_demand = (carrying + charges.sum()) / max(len(routing.unmet), 1)
        walker.unit = min(charge, _DEMANDS_PER_UNIT * of_demand) or 1.0
        walker.unit_price = (carrying + 0.3 * charges.sum()) / (load.sum() or 1.0) or 1.0
        handle.bias[:] = self._guidance.bias() * np.minimum(problem.fixed / walker.unit, 1.0)
        handle.bias_total = float(handle.bias[handle.open_arc[: handle.num_open]].sum())
