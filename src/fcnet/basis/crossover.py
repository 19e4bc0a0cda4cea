"""Turn any feasible flow into a basic one that costs no more."""

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.basis.handle import BASIC, Handle
from fcnet.basis.jit import inline, kernel, wide
from fcnet.basis.path import trace
from fcnet.basis.step import FLIP, is_blocked, longest_step, room, take_step


@kernel
def cross_over(handle: Handle, arcs: Ints, limits: Floats) -> None:
    """Pivot in each of `arcs`, or push it to a bound, starting from the artificial basis.

    Invariant: an empty arc has no limit to rise to. So no charge is ever added, and
    each push can go the way that does not raise the linear cost.
    """
    for arc in arcs:
        sign = 1
        trace(handle, arc, sign)
        step = longest_step(handle, limits, arc, sign)
        if _slope(handle, arc) >= 0 or step == np.inf:
            sign = -1
            trace(handle, arc, sign)
            step = longest_step(handle, limits, arc, sign)
        take_step(handle, limits, arc, sign, step, _blocker(handle, limits, step))
        for index in range(handle.path_length):
            if handle.flow[handle.path_arc[index]] == 0:
                limits[handle.path_arc[index]] = 0.0


@kernel
def replace_artificials(handle: Handle, arcs: Ints, leaders: Ints) -> None:
    """Swap each of `arcs` for an artificial arc where it can be, moving no flow.

    `leaders` is scratch space. In it, the nodes that hang from one artificial arc form
    a set, and all others are with the root. That spares most arcs a trace.
    """
    root = leaders[handle.root] = handle.root
    node = handle.after[root]
    while node != root:
        is_loose = handle.parent_arc[node] >= handle.num_arcs
        leaders[node] = node if is_loose else leaders[handle.parent[node]]
        node = handle.after[node]
    for arc in arcs:
        sign = wide(handle.direction[arc])
        one, other = _leader(leaders, handle.tail[arc]), _leader(leaders, handle.head[arc])
        if sign == BASIC or (one == other and (one == root or not handle.generalized)):
            continue
        trace(handle, arc, sign)
        for index in range(handle.path_length):
            if handle.path_arc[index] >= handle.num_arcs and handle.path_rate[index] != 0:
                take_step(handle, handle.capacity, arc, sign, 0.0, index)
                leaders[min(one, other)] = root if one == other else max(one, other)
                break


@inline
def _leader(leaders: Ints, start: int) -> int:
    node = wide(start)
    while leaders[node] != node:
        leaders[node] = leaders[leaders[node]]
        node = leaders[node]
    return node


@inline
def _slope(handle: Handle, arc: int) -> float:
    slope = handle.cost[arc]
    for index in range(handle.path_length):
        slope += handle.path_rate[index] * handle.cost[handle.path_arc[index]]
    return float(slope)


@inline
def _blocker(handle: Handle, limits: Floats, step: float) -> int:
    """Return the blocking arc with the largest rate, which is the safest to pivot on."""
    leaving, largest = FLIP, 0.0
    for index in range(handle.path_length):
        rate = handle.path_rate[index]
        space = room(handle, limits, handle.path_arc[index], rate)
        if abs(rate) > largest and is_blocked(handle, space, rate, step):
            leaving, largest = index, abs(rate)
    return leaving
