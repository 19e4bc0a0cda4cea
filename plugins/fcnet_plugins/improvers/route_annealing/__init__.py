"""Simulated annealing on the paths of a routing."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

from fcnet import Problem, Search
from fcnet.settings import flag, number, whole

if TYPE_CHECKING:
    from fcnet import Routing


@attrs.frozen(kw_only=True)
class RouteAnnealing:
    """Lift a few paths, route their demands again, and accept the change by the Metropolis rule.

    A move closes an arc, offers a closed one to the demands that would gain by it, does both, or
    lets a few demands choose again and push others aside. A site is an arc, so the same moves
    open, close and swap sites. Arcs are drawn by the design of `search.guide`, and routes heed
    prices on the capacities, which follow the walk. Rules count as penalties that rise while they
    are broken, so the walk also builds a first solution, and repairs one that is not feasible.

    Parameters
    ----------
    start_temperature, end_temperature
        In units of the median charge of the open arcs. Cooling is geometric.
    sweeps
        The length of a walk, in moves for each open arc. One that would take more than
        `most_share` of the time that is left cools faster.
    most_share
        Between 0 and 1.
    rebuild
        Whether to start from a new solution, which is drawn around the guide's design.
    keeps_start
        If not, the routing ends at the best solution of the walk's second half, even if the start
        costs less. A population needs such solutions to stay varied.
    follows_pool
        Whether the arcs of the population's members make most of the design.
    """

    start_temperature: float = attrs.field(default=0.15, validator=number(1e-9))
    end_temperature: float = attrs.field(default=0.01, validator=number(1e-9))
    sweeps: int = attrs.field(default=500, validator=whole(1))
    most_share: float = attrs.field(default=0.3, validator=number(1e-9, 1))
    rebuild: bool = attrs.field(default=False, validator=flag())
    keeps_start: bool = attrs.field(default=True, validator=flag())
    follows_pool: bool = attrs.field(default=False, validator=flag())

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules or products."""
        return not problem.is_plain

    def improve(self, routing: Routing, search: Search) -> None:
        """Walk from hot to cold."""
        # Plain problems need none of these kernels.
        from fcnet_plugins.improvers.route_annealing.course import Course, Schedule  # noqa: PLC0415

        course = search.memory(Course, lambda: Course(routing, search))
        course.follow(self.follows_pool)
        start = routing.snapshot() if self.rebuild and routing.is_feasible else None
        course.prepare(routing, self.rebuild)
        course.anneal(routing, Schedule(*(getattr(self, name) for name in Schedule._fields)))
        is_worse = start and not (routing.is_feasible and routing.objective <= start.objective)
        if start and is_worse and (self.keeps_start or not routing.is_feasible):
            routing.restore(start)
