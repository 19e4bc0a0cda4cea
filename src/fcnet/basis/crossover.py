"""Turn any feasible flow into a basic one that costs no more."""

import numpy as np

from fcnet._jit.decorators import brief, inline, kernel, wide
from fcnet._jit.signatures import Int32s
from fcnet._jit.simd import as_pointer
from fcnet.arrays import Floats, Ints
from fcnet.basis.handle import BASIC, Handle
from fcnet.basis.path import trace
from fcnet.basis.step import FLIP, blocks, longest_step, path_entry, take_step


@kernel
def cross_over(handle: Handle, arcs: Ints, capacities: Floats) -> None:
    """Pivot in each of `arcs`, or push it to a bound, starting from the artificial basis.

    Invariant: an empty arc has no limit to rise to. So no charge is ever added, and
    each push can go the way that does not raise the linear cost.
    """
    limits = as_pointer(capacities)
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


@brief
def label_components(handle: Handle, leaders: Int32s) -> None:
    """Make a disjoint set of the nodes below each artificial arc. The others go with the root."""
    root = leaders[handle.root] = handle.root
    node = handle.after[root]
    while node != root:
        is_top = handle.parent_arc[node] >= handle.num_arcs
        leaders[node] = node if is_top else leaders[handle.parent[node]]
        node = handle.after[node]


@kernel
def replace_artificials(handle: Handle, arcs: Ints, leaders: Int32s) -> None:
    """Swap each of `arcs` for an artificial arc where it can be, moving no flow.

    The sets of `label_components` are kept up to date, and spare most arcs a trace.
    """
    root = handle.root
    for arc in arcs:
        sign = wide(handle.direction[arc])
        one, other = _end_leaders(handle, leaders, arc)
        if sign == BASIC or (one == other and (one == root or not handle.generalized)):
            continue
        trace(handle, arc, sign)
        for index in range(handle.path_length):
            if handle.path_arc[index] >= handle.num_arcs and handle.path_rate[index] != 0:
                take_step(handle, handle.capacity, arc, sign, 0.0, index)
                leaders[min(one, other)] = root if one == other else max(one, other)
                break


@kernel
def keep_joining(handle: Handle, arcs: Ints, leaders: Int32s) -> int:
    """Move to the front each non-basic arc that joins two sets in its turn. Return how many."""
    count = 0
    for arc in arcs:
        one, other = _end_leaders(handle, leaders, arc)
        if one != other and handle.direction[arc] != BASIC:
            leaders[one], arcs[count] = other, arc
            count += 1
    return count


@kernel
def sort_by_merging(handle: Handle, arcs: Ints, leaders: Int32s, merged_in: Int32s) -> None:
    """Sort shuffled arcs so that they join small sets of nodes before large ones.

    As in Boruvka's algorithm, each set joins a neighbour in each round, so the rounds
    are few. An arc within a set comes as soon as it is met.
    """
    done = round_number = 0
    while done < len(arcs):
        round_number += 1
        for index in range(done, len(arcs)):
            one, other = _end_leaders(handle, leaders, arcs[index])
            if one == other or merged_in[one] < round_number or merged_in[other] < round_number:
                if one != other:
                    leaders[one], merged_in[other] = other, round_number
                arcs[index], arcs[done] = arcs[done], arcs[index]
                done += 1


@brief
def depth_of(handle: Handle, arc: int) -> int:
    """Return how far below the root an arc's head is."""
    node, depth = handle.head[arc], 0
    while node != handle.root:
        node, depth = handle.parent[node], depth + 1
    return depth


@inline
def _end_leaders(handle: Handle, leaders: Ints, arc: int) -> tuple[int, int]:
    return _leader(leaders, handle.tail[arc]), _leader(leaders, handle.head[arc])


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
        basic, rate = path_entry(handle, index)
        if abs(rate) > largest and blocks(handle, limits, basic, rate, step):
            leaving, largest = index, abs(rate)
    return leaving
