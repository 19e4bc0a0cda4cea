"""The linear solver for problems with rules or products."""

from __future__ import annotations

import attrs

from fcnet import Context, LinearStatus, Problem, Routing
from fcnet.kernels import Bools, Floats
from fcnet.mip import can_formulate, count_pairs
from fcnet.settings import choice
from fcnet_plugins.solvers.limits import LoadLimits
from fcnet_plugins.solvers.routing.arcs import ArcProgram
from fcnet_plugins.solvers.routing.paths import PathProgram

_FEW_PAIRS = 1000  # Arcs are then as quick, and need no kernel.


@attrs.frozen(kw_only=True)
class RoutingSolver:
    """HiGHS's simplex on a routing, which starts each solve from the basis of the last.

    It minimises the given unit costs plus the problem's `product_costs`, within the shared
    capacities, the minimums of forced arcs and the rows on loads. Where that optimum breaks
    another rule, the routing ends up not feasible. It stays as it was if there is no optimum.

    Parameters
    ----------
    columns
        ``paths`` generates a column for each path that is needed. ``arcs`` has one for each
        arc and product, and is used anyway for gains and for cycles that save. With over 1.5
        million of those, a solve ends as stopped. ``auto`` takes paths for many products.
    """

    columns: str = attrs.field(default="auto", validator=choice("auto", "paths", "arcs"))

    def supports(self, problem: Problem) -> bool:
        """Say whether the problem has rules or products."""
        return not problem.is_plain

    def solve(
        self, routing: Routing, costs: Floats, closed: Bools, search: Context
    ) -> LinearStatus:
        """Move the routing to the optimum of `costs`."""
        limits = LoadLimits.relaxing(routing.problem, closed)
        return self.solve_within(routing, costs, limits, search)

    def solve_within(
        self, routing: Routing, costs: Floats, limits: LoadLimits, search: Context
    ) -> LinearStatus:
        """Move a routing to the optimum of `costs` within any `LoadLimits`."""
        problem, status = routing.problem, None
        has_many = problem.num_products > 1 and count_pairs(problem) > _FEW_PAIRS
        program: PathProgram | ArcProgram
        if problem.is_pure and (self.columns == "paths" or (self.columns == "auto" and has_many)):
            program = search.memory(PathProgram, lambda: PathProgram(problem, search))
            status = program.solve(costs, limits, search)
        if status is None:
            if not can_formulate(problem):
                return LinearStatus.STOPPED
            program = search.memory(ArcProgram, lambda: ArcProgram(problem, search))
            status = program.solve(costs, limits, search)
        if status is LinearStatus.OPTIMAL:
            routing.load(program.flows())
        return status
