"""Potentials, reduced costs and pivots under linear costs: what a simplex is made of.

`costs` and `limits` have an entry for each arc and then one for each node's
artificial arc. `potentials` has an entry for each node and a last one, zero, for
the outside.
"""

import numpy as np

from fcnet.arrays import Floats
from fcnet.basis.handle import Handle
from fcnet.basis.jit import by_kind, helper, inline, unsigned, wide
from fcnet.basis.path import cycle_loss, trace
from fcnet.basis.step import FLIP, is_blocked, longest_step, room, take_step
from fcnet.basis.tree import closes_cycle, far_end


@inline
def direction(handle: Handle, arc: int) -> int:
    """Return 1 for an arc that may enter by rising, -1 by falling, and 0 if it cannot enter."""
    return int(handle.direction[arc])


@inline
def flow(handle: Handle, arc: int) -> float:
    """Return the flow on an arc."""
    return float(handle.flow[arc])


@inline
def is_pure(handle: Handle) -> bool:
    """Whether every multiplier is 1. It is settled while compiling, so a test of it is free."""
    return not handle.generalized


@inline
def ends(handle: Handle, arc: int) -> tuple[int, int]:
    """Return an arc's tail and head."""
    return unsigned(handle.tail[arc]), unsigned(handle.head[arc])


@inline
def multipliers(handle: Handle, arc: int) -> tuple[float, float]:
    """Return what a unit on an arc takes out of its tail, and what it brings to its head."""
    if handle.generalized:
        return handle.tail_multiplier[arc], handle.gain[arc]
    return 1.0, 1.0


@inline
def basic_arc(handle: Handle, node: int) -> int:
    """Return the basic arc that belongs to a node. Every basic arc belongs to exactly one."""
    return wide(handle.parent_arc[node])


@inline
def work(handle: Handle) -> int:
    """Return a count of the steps that kernels have spent on this basis.

    A step takes a few nanoseconds. Use it to end a slice without reading the clock.
    """
    return handle.work


@inline
def add_work(handle: Handle, steps: int) -> None:
    """Count the steps of a loop of your own, such as a scan of reduced costs, as `work`."""
    handle.work += steps


@inline
def reduced_cost(handle: Handle, costs: Floats, potentials: Floats, arc: int) -> float:
    """Return what a unit more on `arc` would cost, once the basic arcs have made way."""
    # Unsigned indices spare numba's test for negative ones.
    at_tail = potentials[np.uint32(handle.tail[arc])]
    at_head = potentials[np.uint32(handle.head[arc])]
    if handle.generalized:
        at_tail, at_head = at_tail * handle.tail_multiplier[arc], at_head * handle.gain[arc]
    return float(costs[np.uint64(arc)] + (at_head - at_tail))


@inline
def _cycle_potential(handle: Handle, costs: Floats, top: int) -> float:
    # Follow a unit once round the cycle: what it costs must be paid by what is lost.
    node, amount, total = wide(top), 1.0, 0.0
    while True:
        total += amount * handle.unit[node] * costs[handle.parent_arc[node]]
        amount *= handle.carry[node]
        node = far_end(handle, node)
        if node == top:
            return float(total / cycle_loss(handle, wide(top)))


@helper
def _price_nodes(handle: Handle, costs: Floats, potentials: Floats, node: int, count: int) -> float:
    """Set the potentials of `count` nodes in preorder, and return the largest in size."""
    largest = 0.0
    for _ in range(count):
        above = potentials[np.uint32(handle.parent[node])]
        value = handle.unit[node] * costs[np.uint32(handle.parent_arc[node])]
        if not handle.generalized:
            value += above
        elif handle.parent[node] == handle.root and closes_cycle(handle, node):
            value = _cycle_potential(handle, costs, node)
        else:
            value += handle.carry[node] * above
        potentials[np.uint32(node)] = value
        largest = max(largest, abs(value))
        node = handle.after[node]
    handle.work += 2 * count
    return largest


@helper
def compute_potentials(handle: Handle, costs: Floats, potentials: Floats) -> float:
    """Make every basic arc's reduced cost zero, and return the largest potential in size."""
    potentials[handle.root] = 0.0
    return _price_nodes(handle, costs, potentials, wide(handle.after[handle.root]), handle.root)


def _reprice_pure(handle: Handle, costs: Floats, potentials: Floats, top: int) -> float:
    above = potentials[handle.parent[top]]
    shift = above + handle.unit[top] * costs[handle.parent_arc[top]] - potentials[top]
    # Each step waits for a load, so two walks from both ends take half the time of one.
    early, late = top, wide(handle.last[top])
    for _ in range(handle.size[top] >> 1):
        potentials[np.uint32(early)] += shift
        potentials[np.uint32(late)] += shift
        early, late = handle.after[early], handle.before[late]
    potentials[np.uint32(early)] += shift * (handle.size[top] & 1)
    handle.work += handle.size[top]
    return float(abs(shift))


def _reprice_generalized(handle: Handle, costs: Floats, potentials: Floats, top: int) -> float:
    return _price_nodes(handle, costs, potentials, top, wide(handle.size[top]))


_reprice = by_kind(pure=_reprice_pure, generalized=_reprice_generalized)


@inline
def _choose_leaving(
    handle: Handle, limits: Floats, arc: int, sign: int, step: float, shuffle: int
) -> int:
    # Of the arcs that block, take the last one met on the way round the cycle from its
    # top. That keeps a strongly feasible tree so, and such a tree cannot cycle.
    leaving, best_rank = FLIP, -np.inf
    if is_blocked(handle, room(handle, limits, arc, sign), sign, step):
        best_rank = 0.0
    for index in range(handle.path_length):
        basic, rate = handle.path_arc[index], handle.path_rate[index]
        if is_blocked(handle, room(handle, limits, basic, rate), rate, step):
            rank = handle.path_side[index] * (index + 1.0)
            if shuffle:
                rank = _scramble(shuffle * 1_000_003 + basic)
            if rank > best_rank:
                leaving, best_rank = index, rank
    return leaving


@inline
def _scramble(key: int) -> float:
    bits = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return float(bits >> np.uint64(32)) - 2.0**31


@helper
def linear_pivot(
    handle: Handle, arc: int, costs: Floats, limits: Floats, potentials: Floats, shuffle: int
) -> tuple[float, int, float]:
    """Make a simplex pivot on the non-basic `arc`, and update the potentials.

    `limits` replaces the capacities. With `shuffle` zero, tied leaving arcs are
    settled by the rule for strongly feasible trees. Any other value is a seed for
    settling them at random.

    Returns the step, the leaving arc, and the size of the largest number that went
    into the potentials. If the step is infinite, nothing has changed.
    """
    arc, sign = wide(arc), wide(handle.direction[arc])
    trace(handle, arc, sign)
    step = longest_step(handle, limits, arc, sign)
    if step == np.inf:
        return step, arc, 0.0
    leaving = _choose_leaving(handle, limits, arc, sign, step, shuffle)
    leaver = arc if leaving == FLIP else wide(handle.path_arc[leaving])
    top = take_step(handle, limits, arc, sign, step, leaving)
    handle.screen_ready = 0
    return step, leaver, 0.0 if top < 0 else _reprice(handle, costs, potentials, top)
