"""Simulated annealing on the paths of a routing."""

from __future__ import annotations

import attrs

from fcnet import Problem, Routing, Search
from fcnet.settings import flag
from fcnet.toolkit import import_off_clock
from fcnet_plugins.improvers.route_annealing.schedule import Schedule

_REBUILD_SHARE = 0.3


@attrs.frozen(kw_only=True)
class RouteAnnealing(Schedule):
    """Lift a few paths, route their demands again, and accept the change by the Metropolis rule.

    A move closes an arc, offers a closed one to the demands that would gain by it, does both, or
    lets a few demands choose again and push others aside. A site is an arc, so the same moves
    open, close and swap sites. Arcs are drawn and favoured by the design of `search.guide`.
    Capacities are soft until near the end, at prices that follow the loads. Rules count as
    penalties that rise while they are broken, so the walk also builds a first solution, and
    repairs one that is not feasible.

    Parameters
    ----------
    start_temperature, end_temperature
        In units of the median charge of the open arcs. Cooling is geometric.
    sweeps
        The length of a walk, in moves for each open arc. Later walks of a search are longer.
    most_share
        A walk that would take more than this share of the time limit cools faster.
    stiffness, step
        As in `Routing.soften`, at the start of the walk. The stiffness is in typical unit costs.
        Demands that are large beside the capacities do better with more of both.
    rebuild
        Whether to start from a new solution, which is drawn around the guide's design.
    keeps_start
        If not, the routing ends at the best solution of the walk's second half, even if the start
        costs less. A population needs such solutions to stay varied.
    follows_pool
        Whether the arcs of the population's members make most of the design.
    """

    rebuild: bool = attrs.field(default=False, validator=flag())
    follows_pool: bool = attrs.field(default=False, validator=flag())

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules or products."""
        return not problem.is_plain

    def improve(self, routing: Routing, search: Search) -> None:
        """Walk from hot to cold."""
        steering = import_off_clock(f"{__name__}.course", search)  # Plain problems never need it.
        course = search.memory(steering, lambda: steering.Course(routing, search))
        start = routing.snapshot() if self.rebuild and routing.is_feasible else None
        # Flows that are not feasible yet deserve more than one try at repair.
        is_due = routing.is_feasible or search.rng.random() < _REBUILD_SHARE
        course.prepare(routing, self.rebuild and is_due, self.follows_pool)
        if routing.is_feasible and not search.has_solution:
            search.offer(routing)
        if not search.stopped:
            course.anneal(routing, self)
        is_dearer = start and self.keeps_start and routing.objective > start.objective
        if start and (is_dearer or not routing.is_feasible):
            routing.restore(start)
