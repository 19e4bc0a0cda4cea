"""Potentials and reduced costs for Python, whose costs have no entries for artificial arcs."""

import numpy as np

from fcnet._jit.decorators import kernel
from fcnet.arrays import Floats, Ints
from fcnet.basis.handle import Handle
from fcnet.basis.linear import compute_potentials, reduced_cost


def solve_duals(handle: Handle, costs: Floats) -> tuple[Floats, Floats]:
    """Return each node's potential, and each arc's reduced cost."""
    potentials, padded = np.empty(handle.root + 1), np.zeros(handle.num_arcs + handle.root)
    padded[: handle.num_arcs] = costs
    _reduce(handle, padded, potentials)
    return potentials[:-1], padded[: handle.num_arcs]


def unrealised_savings(handle: Handle, costs: Floats, noise: float) -> tuple[Ints, Floats]:
    """Return the arcs that would save more than `noise` of the largest potential, and how much."""
    potentials, slopes = solve_duals(handle, costs)
    slopes *= handle.direction[: handle.num_arcs]
    arcs = np.flatnonzero(slopes < -noise * np.abs(potentials).max(initial=0))
    return arcs, -slopes[arcs]


@kernel
def _reduce(handle: Handle, costs: Floats, potentials: Floats) -> None:
    compute_potentials(handle, costs, potentials)
    for arc in range(handle.num_arcs):
        costs[arc] = reduced_cost(handle, costs, potentials, arc)
