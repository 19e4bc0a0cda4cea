"""Trace the basic arcs whose flow changes when an arc enters, and swap that arc in.

These two steps, and the potentials, are all that differs between pure and
generalized networks. Everything else reads the path that `trace` leaves behind.
"""

from fcnet._jit.decorators import by_kind, helper, inline, wide
from fcnet._jit.simd import choose
from fcnet.basis.handle import Handle
from fcnet.basis.tree import closes_cycle, far_end, is_below, rehang

# Two rates that cancel to this share of their size are taken to cancel exactly.
# What is left is rounding, and a pivot on it would make the basis singular.
_CANCELLED = 1e-11


@inline
def _put(handle: Handle, index: int, node: int, side: int, rate: float) -> None:
    handle.path_node[index] = node
    handle.path_arc[index] = handle.parent_arc[node]
    handle.path_side[index] = side
    handle.path_rate[index] = rate


def _trace_pure(handle: Handle, arc: int, sign: int) -> None:
    # The flow comes back from the arc's target up to the cycle's top, and down to its source.
    source = handle.tail[arc] if sign > 0 else handle.head[arc]
    target = handle.head[arc] if sign > 0 else handle.tail[arc]
    length = 0
    while source != target:
        on_source_side = handle.size[source] < handle.size[target]
        above_source, above_target = handle.parent[source], handle.parent[target]
        node = choose(on_source_side, source, target)
        side = 1 - 2 * on_source_side
        _put(handle, length, node, side, side * handle.unit[node])
        length += 1
        source = choose(on_source_side, above_source, source)
        target = choose(on_source_side, target, above_target)
    handle.path_length = length
    handle.previewed = -1
    handle.work += 2 * length + 4


@helper
def meets_full_arc(handle: Handle, arc: int) -> bool:
    """Whether an arc's cycle in a pure network has no room. The walk is usually short."""
    sign = handle.direction[arc]
    source = handle.tail[arc] if sign > 0 else handle.head[arc]
    target = handle.head[arc] if sign > 0 else handle.tail[arc]
    while source != target and sign:
        on_source_side = handle.size[source] < handle.size[target]
        node = choose(on_source_side, source, target)
        basic, falls = handle.parent_arc[node], (handle.unit[node] > 0) == on_source_side
        handle.work += 2
        if handle.flow[basic] == choose(falls, 0.0, handle.capacity[basic]):
            return True
        source = choose(on_source_side, handle.parent[source], source)
        target = choose(on_source_side, target, handle.parent[target])
    return False


@inline
def _sum_or_zero(first: float, second: float) -> float:
    total = first + second
    return 0.0 if abs(total) <= _CANCELLED * abs(first) else total


@inline
def _add_rate(handle: Handle, node: int, side: int, rate: float) -> None:
    index = handle.path_index[node]
    if 0 <= index < handle.path_length and handle.path_node[index] == node:
        handle.path_rate[index] = _sum_or_zero(handle.path_rate[index], rate)
    else:
        handle.path_index[node] = handle.path_length
        _put(handle, handle.path_length, node, side, rate)
        handle.path_length += 1


@helper
def cycle_loss(handle: Handle, top: int) -> float:
    """Return the share of a unit that is lost on its way round the cycle of a quasi-tree."""
    node, returned = far_end(handle, top), handle.carry[top]
    while node != top:
        returned *= handle.carry[node]
        node = handle.parent[node]
    return float(1.0 - returned)


@helper
def _absorb(handle: Handle, top: int, side: int, surplus: float) -> None:
    """Remove a surplus at the top of a quasi-tree, by sending flow round its cycle."""
    surplus /= cycle_loss(handle, top)
    node = wide(top)
    while True:
        _add_rate(handle, node, side, surplus * handle.unit[node])
        surplus *= handle.carry[node]
        node = far_end(handle, node)
        if node == top:
            return


@inline
def _pass_up(handle: Handle, node: int, side: int, surplus: float) -> float:
    """Send a node's surplus over its basic arc, and return what reaches the parent."""
    if closes_cycle(handle, node):
        _absorb(handle, node, side, surplus)
        return 0.0
    _add_rate(handle, node, side, surplus * handle.unit[node])
    return float(surplus * handle.carry[node])


def _trace_generalized(handle: Handle, arc: int, sign: int) -> None:
    # Each end of the arc is left with a surplus, perhaps negative. Both travel up. If
    # they meet they go on as one, since with gains they seldom cancel.
    tail, head = wide(handle.tail[arc]), wide(handle.head[arc])
    at_tail, at_head = -sign * handle.tail_multiplier[arc], sign * handle.gain[arc]
    handle.path_length = 0
    while tail != head:
        if handle.size[tail] < handle.size[head]:
            at_tail = _pass_up(handle, tail, -sign, at_tail)
            tail = handle.parent[tail]
        else:
            at_head = _pass_up(handle, head, sign, at_head)
            head = handle.parent[head]
    surplus = _sum_or_zero(at_tail, at_head)
    side = 1 if surplus > 0 else -1
    while tail != handle.root and surplus != 0:
        surplus = _pass_up(handle, tail, side, surplus)
        tail = handle.parent[tail]
    handle.previewed = -1
    handle.work += 4 * handle.path_length + 4


def _exchange_pure(handle: Handle, arc: int, sign: int, leaving: int) -> int:
    tail_moves = handle.path_side[leaving] != sign
    new_top = wide(handle.tail[arc] if tail_moves else handle.head[arc])
    new_parent = wide(handle.head[arc] if tail_moves else handle.tail[arc])
    rehang(handle, wide(handle.path_node[leaving]), new_top, new_parent, arc)
    return new_top


def _exchange_generalized(handle: Handle, arc: int, sign: int, leaving: int) -> int:
    cut = top = wide(handle.path_node[leaving])
    while handle.parent[top] != handle.root:
        top = wide(handle.parent[top])
    if cut != top and closes_cycle(handle, top) and is_below(handle, far_end(handle, top), cut):
        # The cycle breaks. Its closing arc becomes a tree arc, and the whole part is cut off.
        rehang(handle, cut, far_end(handle, top), top, wide(handle.parent_arc[top]))
        cut = top
    tail, head = wide(handle.tail[arc]), wide(handle.head[arc])
    tail_is_cut_off, head_is_cut_off = is_below(handle, tail, cut), is_below(handle, head, cut)
    new_top, new_parent = (tail, head) if tail_is_cut_off else (head, tail)
    if not (tail_is_cut_off and head_is_cut_off):
        rehang(handle, cut, new_top, new_parent, arc)
        return new_top
    # The entering arc closes a new cycle, which may hang by either of its ends.
    # Invariant: flow shrinks on its way round. If it grew, a surplus would be multiplied
    # and then nearly cancelled, which loses its digits.
    rehang(handle, cut, tail, handle.root, arc)
    if abs(1.0 - cycle_loss(handle, tail)) <= 1.0:
        return tail
    rehang(handle, tail, head, handle.root, arc)
    return head


# trace(handle, arc, sign): fill the path for raising (1) or lowering (-1) the arc's flow.
trace = by_kind(pure=_trace_pure, generalized=_trace_generalized, inlined=True)

# exchange(handle, arc, sign, leaving): put the traced arc in the tree, in place of the
# arc at index `leaving` of its path. Returns the top of the subtree that moved.
exchange = by_kind(pure=_exchange_pure, generalized=_exchange_generalized)
