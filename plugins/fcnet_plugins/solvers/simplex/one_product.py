"""The plain network that a routing's linear problem is, if it has one product and no row."""

from __future__ import annotations

import numpy as np

from fcnet import Basis, Problem, ProductFlows, RoutingProblem, Term
from fcnet.kernels import Bools, Floats
from fcnet_plugins.solvers.limits import LoadLimits


def is_network(problem: RoutingProblem, limits: LoadLimits) -> bool:
    """Say whether each limit is on the flow of one arc, and that flow has a value to take."""
    two_way = problem.holder[problem.holder != np.arange(problem.num_arcs)]
    is_shared = (limits.lower > 0) | ((limits.upper > 0) & (limits.upper < np.inf))
    return not (
        problem.num_products > 1
        or (problem.rows.term == Term.LOAD).any()
        or is_shared[two_way].any()
        or (limits.lower > np.where(limits.barred, 0.0, limits.upper)).any()
        or limits.barred.all()
    )


class PlainNetwork:
    """A `basis` for the flows above their lower limits, on the `arcs` that are not `left_out`."""

    def __init__(self, problem: RoutingProblem, limits: LoadLimits, left_out: Bools) -> None:
        self._limits, self.left_out, self.arcs = limits, left_out, np.flatnonzero(~left_out)
        self._lower = lower = limits.lower[self.arcs]
        fields = "tail", "head", "cost", "fixed", "gain", "tail_multiplier"
        columns = {field: getattr(problem, field)[self.arcs] for field in fields}
        ends = np.append(columns["tail"], columns["head"])
        moved = np.append(columns["tail_multiplier"] * lower, -columns["gain"] * lower)
        net, size = (np.bincount(ends, x, problem.num_nodes + 1)[:-1] for x in (moved, abs(moved)))
        supply = np.where(np.abs(problem.supply - net) > 1e-13 * size, problem.supply - net, 0.0)
        columns |= {"supply": supply, "capacity": limits.upper[problem.holder[self.arcs]] - lower}
        for column in columns.values():
            column.flags.writeable = False
        is_whole = all((np.rint(each) == each).all() for each in (supply, columns["capacity"]))
        is_integral = problem.is_pure and is_whole and np.abs(supply).sum() < 2**52
        self.basis = Basis(
            Problem(**columns, offset=0.0, is_pure=problem.is_pure, is_integral=bool(is_integral))
        )
        self._extra = (problem.least_cost - problem.cost)[self.arcs]

    def has_ranges_of(self, limits: LoadLimits) -> bool:
        """Say whether other limits differ only in what they bar."""
        own = self._limits
        return np.array_equal(own.lower, limits.lower) and np.array_equal(own.upper, limits.upper)

    def restated(self, costs: Floats, limits: LoadLimits) -> tuple[Floats, Bools]:
        """Return the costs and the closed arcs for the basis."""
        costs, closed = costs[self.arcs] + self._extra, limits.barred[self.arcs]
        costs.flags.writeable = closed.flags.writeable = False
        return costs, closed

    def flows(self) -> ProductFlows:
        """Return the routing's flows for the basis's."""
        amounts = self.basis.flow + self._lower
        return ProductFlows(self.arcs[amounts > 0], 0, amounts[amounts > 0])
