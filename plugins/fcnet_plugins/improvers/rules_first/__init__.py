"""Find a first solution where the rules leave little room."""

from __future__ import annotations

import sys

import attrs
import numpy as np

from fcnet import Problem, ProductFlows, Routing, RoutingProblem, Search
from fcnet.kernels import Floats
from fcnet.mip import solve_any
from fcnet.settings import whole
from fcnet.toolkit import import_off_clock
from fcnet_plugins.improvers import route_annealing
from fcnet_plugins.improvers.route_annealing.schedule import Schedule
from fcnet_plugins.improvers.rules_first.stand_ins import (
    allotments,
    is_counted,
    pooled,
    priced_by_rules,
    with_margin,
)

_WALK = Schedule(start_temperature=0.03, end_temperature=0.005, sweeps=30, most_share=0.06)
_WALKS = 2  # The most for each set of capacities.
_SHARE_OF_TIME, _MOST_NODES = 0.6, 200  # For HiGHS: of what is left, and without a time limit.
# The lanes of each pool, and the share of each limit that is left for what the small model omits.
_ATTEMPTS = (12, 0.05), (sys.maxsize, 0.0)
_MOST_ARCS = 30_000  # In a model for HiGHS.
_SECONDS_PER_ARC, _SECONDS_PER_STEP = 2e-6, 5e-9


@attrs.frozen(kw_only=True)
class RulesFirst:
    """Make a routing feasible, with little regard to its cost. A feasible one is left alone.

    An arc costs what it uses up of the counts, budgets and limits. HiGHS chooses among the sites
    and arcs that are counted, in a small model with one product and pooled customers. Those that
    it leaves out are closed, and a walk as in `RouteAnnealing` meets the other rules.

    Parameters
    ----------
    pools
        About the most customers in the small model.
    """

    pools: int = attrs.field(default=64, validator=whole(1))

    uses_highs = True

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules that tie several arcs together."""
        return isinstance(problem, RoutingProblem) and len(problem.rows.row) > 0

    def improve(self, routing: Routing, search: Search) -> None:
        """Choose the sites and route the demands. If that fails, the routing stays as it is."""
        if routing.is_feasible or search.stopped:
            return
        search.add_work(_SECONDS_PER_ARC * routing.problem.num_arcs)
        problem, flows = priced_by_rules(routing.problem), ProductFlows()
        capacities = self._capacities(problem, search)
        steering = import_off_clock(f"{route_annealing.__name__}.course", search)
        for capacity in capacities:
            if search.stopped:
                return
            restricted = attrs.evolve(problem, capacity=capacity, fixed=np.zeros(problem.num_arcs))
            trial = Routing(restricted, routing.should_stop)
            trial.load(flows)
            course = steering.Course(trial, search)
            for _ in range(_WALKS):
                course.prepare(trial, rebuild=False, follows_pool=False)
                if not (trial.is_feasible or search.stopped):
                    course.anneal(trial, _WALK)
            search.add_work(_SECONDS_PER_STEP * trial.work)
            flows = trial.snapshot().flows
            if trial.is_feasible:
                routing.load(flows)
                return

    def _capacities(self, problem: RoutingProblem, search: Search) -> list[Floats]:
        """Return the capacities to try in turn, which follow the small model if it is solved.

        A walk prices a capacity more finely than a row, so shared ones are at first divided.
        """
        counted = is_counted(problem)
        for lanes, margin in _ATTEMPTS if problem.is_pure and counted.any() else ():
            small, place = pooled(with_margin(problem, margin), self.pools, lanes, search.rng)
            if search.stopped or np.count_nonzero(small.capacity) > _MOST_ARCS:
                break
            seconds = _SHARE_OF_TIME * search.seconds_left
            flows = solve_any(search, small, seconds=seconds, nodes=_MOST_NODES)
            if flows is not None:
                is_unused = small.times_charged(flows)[place[problem.holder]] == 0
                chosen = np.where(counted & is_unused, 0.0, problem.capacity)
                parts = allotments(small, small.loads(flows))[place]
                return [np.where(counted, np.minimum(chosen, parts), chosen), chosen]
        return [problem.capacity]
