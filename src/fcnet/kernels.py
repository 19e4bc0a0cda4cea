"""The compiled kernels, for plugins that bring their own `numba.njit` code.

Pass `basis.handle` to your compiled function, and call these on it from there.
They work on pure and generalized networks alike. From plain Python, use the methods
of `Basis` instead.

Each takes the handle first. An `arc` or `node` is its number in the basis's `Problem`.
None of them raises an error or checks an index: one out of range reads or overwrites
other memory, so pass arcs through `Basis.arc_indices` first.
"""

from fcnet._jit.ahead import early
from fcnet._jit.chance import random_bits
from fcnet._jit.decorators import brief, helper, inline, kernel, wide
from fcnet._jit.heap import Heap, heap_clear, heap_least, heap_pop, heap_push, heap_size, new_heap
from fcnet._jit.signatures import FloatMatrix, Int32s, Matrix, ReadOnly
from fcnet.arrays import Bools, Floats, Ints
from fcnet.basis.handle import Handle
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
    next_in_tree,
    reduced_cost,
    work,
)
from fcnet.basis.pivot import evaluate, pivot, preview
from fcnet.basis.pivot_filter import is_stuck, might_beat

__all__ = [
    "Bools",
    "FloatMatrix",
    "Floats",
    "Handle",
    "Heap",
    "Int32s",
    "Ints",
    "Matrix",
    "ReadOnly",
    "add_work",
    "basic_arc",
    "brief",
    "compute_potentials",
    "direction",
    "early",
    "ends",
    "evaluate",
    "flow",
    "heap_clear",
    "heap_least",
    "heap_pop",
    "heap_push",
    "heap_size",
    "helper",
    "inline",
    "is_pure",
    "is_stuck",
    "kernel",
    "linear_pivot",
    "might_beat",
    "multipliers",
    "new_heap",
    "next_in_tree",
    "pivot",
    "preview",
    "random_bits",
    "reduced_cost",
    "remember",
    "wide",
    "work",
]
