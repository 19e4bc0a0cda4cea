"""Right answers for a problem, from its arrays and HiGHS alone."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from fcnet.arrays import Bools, Floats
from fcnet.transform.problem import Problem

_TOLERANCE = 1e-8


class Oracle:
    """Judges flows of one problem. Its matrix is dense, so the problem must be small."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        rows = np.zeros((problem.num_nodes + 1, problem.num_arcs))
        arcs = np.arange(problem.num_arcs)
        rows[problem.tail, arcs] += problem.tail_multiplier
        rows[problem.head, arcs] -= problem.gain
        self._rows = rows[:-1]  # The last node is the outside, which keeps no balance.

    def violation(self, flow: Floats) -> str | None:
        """Return the first bound or balance that a flow breaks."""
        problem = self._problem
        slack = _TOLERANCE * max(float(np.abs(problem.supply).max(initial=0)), 1.0)
        for arc in np.flatnonzero(~((flow >= -slack) & (flow <= problem.capacity + slack))):
            return f"arc {arc} carries {flow[arc]:g}, outside 0 to {problem.capacity[arc]:g}"
        net = self._rows @ flow
        for node in np.flatnonzero(np.abs(net - problem.supply) > slack):
            return f"node {node} has a net outflow of {net[node]:g}, not {problem.supply[node]:g}"
        return None

    def cost(self, flow: Floats) -> float:
        """Return a flow's true cost."""
        problem = self._problem
        return math.fsum([problem.offset, *(problem.cost * flow), *problem.fixed[flow > 0]])

    def linear_optimum(self, costs: Floats, closed: Bools) -> tuple[str, Floats | None]:
        """Return the value of the right `LinearStatus`, and an optimal flow if there is one."""
        bounds = [(0.0, most) for most in np.where(closed, 0.0, self._problem.capacity)]

        def solve(prices: Floats) -> Floats | None:
            answer = linprog(prices, A_eq=self._rows, b_eq=self._problem.supply, bounds=bounds)
            return np.asarray(answer.x) if answer.success else None

        if (flow := solve(costs)) is not None:
            return "optimal", flow
        return "infeasible" if solve(0 * costs) is None else "unbounded", None

    def good_flow(self) -> Floats | None:
        """Return a very good solution, whose cost no lower bound may exceed."""
        problem, arcs = self._problem, self._problem.num_arcs
        most = np.minimum(problem.capacity, 10 * np.abs(problem.supply).sum() + 100)
        balances = np.hstack([self._rows, np.zeros_like(self._rows)])
        answer = milp(
            np.append(problem.cost, problem.fixed),
            integrality=np.repeat([0, 1], arcs),
            bounds=Bounds(0, np.append(most, np.ones(arcs))),
            constraints=[
                LinearConstraint(balances, problem.supply, problem.supply),
                LinearConstraint(np.hstack([np.eye(arcs), -np.diag(most)]), ub=0),
            ],
        )
        # HiGHS lets a trickle dodge its charge, so only its design is taken.
        return self.linear_optimum(problem.cost, np.asarray(answer.x)[arcs:] < 0.5)[1]


def exceeds(first: float, second: float) -> bool:
    """Say whether one cost is above another by more than rounding."""
    return first > second + _TOLERANCE * max(abs(second), 1.0)
