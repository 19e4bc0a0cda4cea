"""Read a basis, and price and pivot under linear costs: what a simplex is made of."""

import numpy as np

from fcnet._jit.decorators import by_kind, helper, inline, unsigned, wide
from fcnet._jit.simd import as_pointer
from fcnet.arrays import Floats
from fcnet.basis.handle import Handle
from fcnet.basis.path import cycle_loss, trace
from fcnet.basis.step import FLIP, blocks, longest_step, path_entry, take_step
from fcnet.basis.tree import closes_cycle, far_end


@inline
def direction(handle: Handle, arc: int) -> int:
    """Return 1 for an arc that may enter by rising, -1 by falling, and 0 if it cannot enter."""
    return wide(handle.direction[arc])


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
def next_in_tree(handle: Handle, node: int) -> int:
    """Return the node that follows in a preorder of the basis. The outside starts and ends it."""
    return wide(handle.after[node])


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
    """Work out what a unit more on an arc would cost, with the basic arcs adjusted to it.

    Parameters
    ----------
    handle, costs, potentials
        As `compute_potentials` took them and left them.
    arc
        Any arc.

    Returns
    -------
    float
        The reduced cost, which is zero but for rounding on a basic arc.
    """
    # Unsigned indices spare numba's test for negative ones.
    at_tail = potentials[np.uint32(handle.tail[arc])]
    at_head = potentials[np.uint32(handle.head[arc])]
    if handle.generalized:
        at_tail, at_head = at_tail * handle.tail_multiplier[arc], at_head * handle.gain[arc]
    return float(costs[np.uint64(arc)] + (at_head - at_tail))


@inline
def _cycle_potential(handle: Handle, costs: Floats, top: int) -> float:
    # Send a unit once round the cycle. Its cost equals the value of the share that is lost.
    node, amount, total = top, 1.0, 0.0
    while True:
        total += amount * handle.unit[node] * costs[handle.parent_arc[node]]
        amount *= handle.carry[node]
        node = far_end(handle, node)
        if node == top:
            return float(total / cycle_loss(handle, top))


def _potential_pure(handle: Handle, costs: Floats, node: int, above: float) -> float:
    return float(handle.unit[node] * costs[np.uint32(handle.parent_arc[node])] + above)


def _potential_generalized(handle: Handle, costs: Floats, node: int, above: float) -> float:
    if handle.parent[node] == handle.root and closes_cycle(handle, node):
        return _cycle_potential(handle, costs, node)
    own = handle.unit[node] * costs[np.uint32(handle.parent_arc[node])]
    return float(own + handle.carry[node] * above)


_potential = by_kind(pure=_potential_pure, generalized=_potential_generalized, inlined=True)


@helper
def _price_nodes(handle: Handle, costs: Floats, potentials: Floats, node: int, count: int) -> float:
    """Set the potentials of `count` nodes in preorder, and return the largest in size."""
    largest = 0.0
    for _ in range(count):
        above = potentials[np.uint32(handle.parent[node])]
        value = _potential(handle, costs, node, above)
        potentials[np.uint32(node)] = value
        largest = max(largest, abs(value))
        node = wide(handle.after[node])
    handle.work += 2 * count
    return largest


@helper
def compute_potentials(handle: Handle, costs: Floats, potentials: Floats) -> float:
    """Find the node values under which each basic arc has a reduced cost of zero.

    Parameters
    ----------
    handle
        The basis.
    costs
        A unit cost for each arc, and then one for each node's artificial arc.
    potentials
        Is filled with a value for each node, and a last one, zero, for the outside.

    Returns
    -------
    float
        The largest absolute potential, by which to judge rounding.
    """
    potentials[handle.root] = 0.0
    return _price_nodes(handle, costs, potentials, wide(handle.after[handle.root]), handle.root)


def _reprice_pure(handle: Handle, costs: Floats, potentials: Floats, top: int) -> float:
    above = potentials[handle.parent[top]]
    shift = above + handle.unit[top] * costs[handle.parent_arc[top]] - potentials[top]
    # Each step waits for a load from memory, so walking from both ends halves the time.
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
    if blocks(handle, limits, arc, float(sign), step):
        best_rank = 0.0
    for index in range(handle.path_length):
        basic, rate = path_entry(handle, index)
        if blocks(handle, limits, basic, rate, step):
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
    """Make a simplex pivot, and update the potentials.

    Parameters
    ----------
    handle, arc
        The basis, and the entering arc, which must be non-basic.
    costs, potentials
        As `compute_potentials` took them and left them.
    limits
        Replaces the capacities. Like `costs`, it covers the artificial arcs.
    shuffle
        With 0, a tie between leaving arcs is broken by the rule for strongly feasible
        trees. Any other value is a seed for breaking it at random.

    Returns
    -------
    step : float
        How far the entering arc's flow moved. If it is infinite, nothing has changed.
    leaving : int
        The arc that left the basis, which is the entering arc in a bound flip.
    largest : float
        The largest absolute number that went into the potentials.
    """
    arc, sign = wide(arc), wide(handle.direction[arc])
    bounds = as_pointer(limits)
    trace(handle, arc, sign)
    step = longest_step(handle, bounds, arc, sign)
    if step == np.inf:
        return step, arc, 0.0
    leaving = _choose_leaving(handle, bounds, arc, sign, step, shuffle)
    leaver = arc if leaving == FLIP else wide(handle.path_arc[leaving])
    top = take_step(handle, bounds, arc, sign, step, leaving)
    handle.filter_ready = 0
    return step, leaver, 0.0 if top < 0 else _reprice(handle, costs, potentials, top)
