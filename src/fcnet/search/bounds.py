"""Lower bounds: who proved them, whether a solution refutes them, and the linear one."""

import math
from typing import NamedTuple

import numpy as np

from fcnet.arrays import Floats
from fcnet.basis.basis import Snapshot
from fcnet.basis.duals import unrealised_savings
from fcnet.errors import PluginError
from fcnet.plugin import faults
from fcnet.plugin.state import State
from fcnet.routing.routing import Routing
from fcnet.transform.problem import Problem
from fcnet.words import figure

_DUAL_NOISE = 1e-11
_ROUNDING = 1e-6  # A MIP solver's bound may pass the optimum by this share of a solution's terms.


class Proof(NamedTuple):
    """A lower bound, the name of the part that gave it, and how an error would name that part.

    The core's own bounds have no `culprit`.
    """

    value: float = -math.inf
    source: str | None = None
    culprit: str = ""

    def fault(self, cost: float) -> PluginError:
        """Return the error for this bound, when a solution costs only `cost`."""
        deed = f"reported the lower bound {figure(self.value)}, but a solution costs {figure(cost)}"
        return faults.fault(self.culprit, deed)


def refutes(problem: Problem, solution: Snapshot, bound: float) -> bool:
    """Say whether a solution costs less than a bound, by more than rounding explains."""
    if bound <= solution.objective:
        return False
    terms = np.abs(problem.cost[solution.arcs]) * solution.amounts + problem.fixed[solution.arcs]
    return bool(bound - solution.objective > _ROUNDING * (terms.sum() + abs(problem.offset) + 1e-3))


def linear_bound(basis: State, costs: Floats) -> float:
    """Return a bound on the optimum of `costs`, from a basis that a solver calls optimal.

    Each arc whose reduced cost still promises a saving is granted all of that saving.
    """
    if isinstance(basis, Routing):
        return _routed_bound(basis, costs)
    problem = basis.problem
    used = np.flatnonzero(basis.flow > 0)
    value = problem.offset + math.fsum((costs[used] * basis.flow[used]).tolist())
    doubtful, promise = unrealised_savings(basis.handle, costs, _DUAL_NOISE)
    if not len(doubtful):
        return value
    room = np.where(basis.direction[doubtful] > 0, problem.max_flow[doubtful], basis.flow[doubtful])
    return value - float((promise * room).sum())


def _routed_bound(routing: Routing, costs: Floats) -> float:
    """A routing has no duals, so its solver is believed up to the tolerance of an LP solver."""
    problem, flows = routing.problem, routing.snapshot().flows
    paid = (costs[flows.arc] + problem.product_costs.get(flows.arc, flows.product)) * flows.amount
    return problem.offset + math.fsum(paid.tolist()) - _ROUNDING * float(np.abs(paid).sum())


def round_up(bound: float) -> float:
    """Round a bound on a whole-number optimum up, but not past what may be rounding error."""
    if not math.isfinite(bound):
        return bound
    return max(math.floor(bound), math.ceil(bound - slack(bound)))


def slack(bound: float) -> float:
    """Return how far rounding error may have carried a bound past a whole number."""
    return 1e-5 + 1e-9 * abs(bound)
