"""The ratio test, and the change of flows along a traced path.

`limits` is the capacity of each arc, or a simplex's version of it in which closed
arcs have none.
"""

import numpy as np

from fcnet._jit.decorators import helper, inline, wide
from fcnet._jit.simd import choose
from fcnet.arrays import Floats
from fcnet.basis.handle import AT_LOWER, AT_UPPER, BASIC, Handle
from fcnet.basis.journal import note_arc
from fcnet.basis.path import exchange

FLIP = -1  # In place of a path index: the entering arc itself reaches a bound.


@inline
def path_entry(handle: Handle, index: int) -> tuple[int, float]:
    """Return an arc of the traced path, and its change for each unit on the entering arc."""
    return wide(handle.path_arc[index]), handle.path_rate[index]


@inline
def room(handle: Handle, limits: Floats, arc: int, rate: float) -> float:
    """Return how far an arc's flow can move in the direction of `rate`."""
    flow = handle.flow[arc]
    return float(choose(rate < 0, flow, limits[np.uint32(arc)] - flow))


@inline
def blocks(handle: Handle, limits: Floats, arc: int, rate: float, step: float) -> bool:
    """Whether a step uses up an arc's room, but for rounding."""
    space = room(handle, limits, arc, rate)
    if not handle.generalized:
        return space * (1.0 - handle.relative_noise) <= step + handle.flow_noise
    reach = step * abs(rate) + handle.flow_noise * min(abs(rate), 1.0)
    return rate != 0 and space * (1.0 - handle.relative_noise) <= reach


@inline
def longest_step(handle: Handle, limits: Floats, arc: int, sign: int) -> float:
    """Return how far the traced arc can move before some flow reaches a bound."""
    step = room(handle, limits, arc, float(sign))
    for index in range(handle.path_length):
        basic, rate = path_entry(handle, index)
        space = room(handle, limits, basic, rate)
        if not handle.generalized:
            step = min(step, space)
        elif space < step * abs(rate):
            step = space / abs(rate)
    return max(step, 0.0)


@inline
def flow_after(handle: Handle, limits: Floats, arc: int, rate: float, step: float) -> float:
    """Return an arc's flow after a step. An arc that blocks lands exactly on its bound."""
    bound = choose(rate < 0, 0.0, limits[np.uint32(arc)])
    moved = handle.flow[arc] + rate * step
    return choose(blocks(handle, limits, arc, rate, step), bound, moved)


@helper
def take_step(
    handle: Handle, limits: Floats, arc: int, sign: int, step: float, leaving: int
) -> int:
    """Carry out a traced pivot. Return the top of the subtree that moved, or -1 for none."""
    note_arc(handle, arc)
    if step > 0:
        for index in range(handle.path_length):
            basic, rate = path_entry(handle, index)
            note_arc(handle, basic)
            handle.flow[basic] = flow_after(handle, limits, basic, rate, step)
        handle.flow[arc] = flow_after(handle, limits, arc, float(sign), step)
    handle.pivots += 1
    handle.previewed = handle.bounded_tail = -1
    handle.work += 2 * handle.path_length + 20
    leaver = arc if leaving == FLIP else wide(handle.path_arc[leaving])
    note_arc(handle, leaver)
    handle.direction[arc] = BASIC
    # Invariant: a non-basic arc sits exactly on a bound.
    rises = (sign if leaving == FLIP else handle.path_rate[leaving]) > 0
    handle.flow[leaver] = limits[leaver] if rises else 0.0
    handle.direction[leaver] = AT_UPPER if handle.flow[leaver] > 0 else AT_LOWER
    return -1 if leaving == FLIP else exchange(handle, arc, sign, leaving)
