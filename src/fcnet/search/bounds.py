"""Lower bounds that hold even when a solver stops a little short of the optimum."""

import math

import numpy as np

from fcnet.arrays import Floats
from fcnet.basis.basis import Basis
from fcnet.basis.duals import unrealised_savings

_DUAL_NOISE = 1e-11


def linear_bound(basis: Basis, costs: Floats) -> float:
    """Return a bound on the optimum of `costs`, from a basis that a solver calls optimal.

    Each arc whose reduced cost still promises a saving is granted all of that saving.
    """
    problem = basis.problem
    used = np.flatnonzero(basis.flow > 0)
    value = problem.offset + math.fsum((costs[used] * basis.flow[used]).tolist())
    doubtful, promise = unrealised_savings(basis.handle, costs, _DUAL_NOISE)
    if not len(doubtful):
        return value
    room = np.where(basis.direction[doubtful] > 0, problem.max_flow[doubtful], basis.flow[doubtful])
    return value - float((promise * room).sum())


def round_up(bound: float) -> float:
    """Round a bound on a whole-number optimum up, but not past what may be rounding error."""
    if not math.isfinite(bound):
        return bound
    return max(math.floor(bound), math.ceil(bound - 1e-5 - 1e-9 * abs(bound)))
