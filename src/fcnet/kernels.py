"""The compiled kernels, for plugins that bring their own `numba.njit` code.

Pass `basis.handle` to your compiled function, and call these on it from there.
They work on pure and generalized networks alike, and check no index. From plain
Python, use the methods of `Basis` instead.
"""

from fcnet.arrays import Bools, Floats, Ints
from fcnet.basis.handle import Handle
from fcnet.basis.jit import brief, helper, inline, kernel
from fcnet.basis.journal import remember
from fcnet.basis.linear import (
    add_work,
    basic_arc,
    compute_potentials,
    direction,
    ends,
    flow,
    is_pure,
    linear_pivot,
    multipliers,
    reduced_cost,
    work,
)
from fcnet.basis.pivot import evaluate, pivot, preview
from fcnet.basis.screen import is_stuck, might_beat

__all__ = [
    "Bools",
    "Floats",
    "Handle",
    "Ints",
    "add_work",
    "basic_arc",
    "brief",
    "compute_potentials",
    "direction",
    "ends",
    "evaluate",
    "flow",
    "helper",
    "inline",
    "is_pure",
    "is_stuck",
    "kernel",
    "linear_pivot",
    "might_beat",
    "multipliers",
    "pivot",
    "preview",
    "reduced_cost",
    "remember",
    "work",
]
