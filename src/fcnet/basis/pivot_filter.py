"""Refuse most pivots without walking their cycles.

A search looks at a hundred pivots for each one that it makes, and a walk through
the tree is a chain of loads and unpredictable branches. On small pure networks
this filter replaces it by a few vector instructions.

Each basic arc has a slot, and each node a bit set of the slots on its path to the
root, so two bit sets give a cycle. For each slot and each direction along it (up, or
down), two 16-bit lanes hold the room for flow and the effect on charges. All
rounding is in the pivot's favour, so the filter never refuses a pivot that the
exact `preview` would pass.
"""

import math

import numpy as np

from fcnet._jit.decorators import by_kind, helper, inline, wide
from fcnet._jit.simd import LANE_MAX, LANES, choose, flip_bits, meets_any, scan_cycle
from fcnet.basis.handle import BASIC, Handle
from fcnet.basis.path import meets_full_arc
from fcnet.basis.step import FLIP

MOST_NODES = 640  # The scan grows with the nodes, and a walk only with the tree's depth.

# Each word has four rows of lanes: room up, room down, and then the two effects.
_ROWS, _DOWN, _EFFECT = 4, LANES, 2 * LANES
_LANE_BITS = LANES.bit_length() - 1
_LANE_EXPONENT = LANE_MAX.bit_length()
_HEADROOM = 3.0  # For flows to grow in, before the next rebuild.
_POTENTIAL_NOISE = 1e-9
_UPDATES_PER_REBUILD = 100_000  # Keeps the drift of the potentials far below their noise.


@inline
def scale_for(largest: float) -> float:
    """Return the largest scale at which a number fits a lane. A power of two adds no rounding."""
    return math.ldexp(1.0, min(_LANE_EXPONENT - math.frexp(largest * (1 + 2**-13))[1], 500))


@inline
def _scale_rooms(handle: Handle) -> None:
    # A room too large for its lane counts as unlimited, so any scale is safe.
    largest = 0.0
    for node in range(handle.root):
        largest = max(largest, handle.flow[handle.parent_arc[node]])
    scale = scale_for(_HEADROOM * largest if largest > 0 else 1.0)
    is_integral = handle.relative_noise == 0
    # Rooms that tie but for rounding must share a lane value, so keep round numbers
    # off the boundaries between values.
    handle.room_scale = scale if is_integral else scale * math.pi / 4
    handle.room_size = 1 / handle.room_scale
    handle.room_error = 0.0 if is_integral and scale >= 1 else 1.0


@inline
def _lane_room(handle: Handle, space: float) -> int:
    return math.ceil(min(space * handle.room_scale, LANE_MAX))


@inline
def _fill_slot(handle: Handle, node: int) -> None:
    # Arithmetic stands in for branches here, as none of them could be predicted.
    arc = handle.parent_arc[node]
    flow, capacity = handle.flow[arc], handle.capacity[arc]
    charge = handle.fixed[arc] * handle.charge_scale
    # Positive: the charge is saved if the arc blocks. Negative: any step opens the arc.
    falling = math.ceil(charge)
    rising = falling * (capacity == 0) - int(charge) * ((flow == 0) & (capacity > 0))
    may_fall, may_rise = _lane_room(handle, flow), _lane_room(handle, capacity - flow)
    word, bit = _word_and_bit(handle.slot[arc])
    points_up = handle.unit[node] > 0
    lane = word * _ROWS * LANES + bit
    rise, fall = lane + _DOWN * (1 - points_up), lane + _DOWN * points_up
    handle.lanes[rise], handle.lanes[rise + _EFFECT] = may_rise, rising
    handle.lanes[fall], handle.lanes[fall + _EFFECT] = may_fall, falling
    up, down = handle.lanes[lane], handle.lanes[lane + _DOWN]
    handle.full_up[word] = handle.full_up[word] & ~(1 << bit) | (int(up == 0) << bit)
    handle.full_down[word] = handle.full_down[word] & ~(1 << bit) | (int(down == 0) << bit)


@inline
def _word_and_bit(slot: int) -> tuple[int, int]:
    return slot >> _LANE_BITS, slot & (LANES - 1)


@helper
def _rebuild(handle: Handle) -> None:
    words, root = handle.filter_stride, handle.root
    _scale_rooms(handle)
    highest = 0.0
    node = handle.after[root]
    while node != root:
        arc, parent = handle.parent_arc[node], handle.parent[node]
        handle.slot[arc] = node
        for word in range(words):
            handle.ancestors[node * words + word] = handle.ancestors[parent * words + word]
        handle.ancestors[node * words + node // LANES] |= 1 << (node % LANES)
        handle.potential[node] = handle.potential[parent] + handle.unit[node] * handle.cost[arc]
        highest = max(highest, abs(handle.potential[node]))
        _fill_slot(handle, node)
        node = handle.after[node]
    handle.potential_error = _POTENTIAL_NOISE * highest
    handle.filter_ready = _UPDATES_PER_REBUILD
    handle.work += 4 * root


@inline
def _move_subtree(handle: Handle, arc: int, leaving: int, top: int) -> None:
    # The entering arc takes the leaving arc's slot. For the nodes that moved, every
    # other arc of the cycle joins or leaves the path to the root.
    words, slot = handle.filter_stride, handle.slot[handle.path_arc[leaving]]
    handle.slot[arc] = slot
    parent = handle.parent[top]
    slot_word, bit = _word_and_bit(slot)
    for word in range(handle.filter_words):
        own, above = handle.ancestors[top * words + word], handle.ancestors[parent * words + word]
        handle.cycle_bits[word] = own ^ above ^ (int(word == slot_word) << bit)
    shift = handle.potential[parent] + handle.unit[top] * handle.cost[arc] - handle.potential[top]
    handle.potential_error = max(handle.potential_error, _POTENTIAL_NOISE * abs(shift))
    node = top
    for _ in range(handle.size[top]):
        handle.potential[node] += shift
        flip_bits(handle.ancestors, node * words, handle.cycle_bits, words)
        node = handle.after[node]
    handle.work += handle.size[top]


def _update_pure(handle: Handle, arc: int, leaving: int, top: int) -> None:
    if not handle.filter_ready:
        return
    handle.filter_ready -= 1
    if leaving != FLIP:
        _move_subtree(handle, arc, leaving, top)
    for index in range(handle.path_length):  # The same nodes hold the arcs of the cycle.
        _fill_slot(handle, handle.path_node[index])


def _update_generalized(handle: Handle, arc: int, leaving: int, top: int) -> None:
    pass


@inline
def is_stuck(handle: Handle, arc: int) -> bool:
    """Test cheaply whether a pivot would move no flow.

    Parameters
    ----------
    handle, arc
        The basis, and the entering arc.

    Returns
    -------
    bool
        True if it certainly would not move any. False means that only `preview` can tell.
    """
    if handle.generalized:
        return False
    if not handle.filter_ready:
        return not handle.filter_words and meets_full_arc(handle, wide(arc))
    sign, words = handle.direction[arc], handle.filter_stride
    tail, head = handle.tail[arc] * words, handle.head[arc] * words
    source, target = tail + (head - tail) * (sign < 0), head + (tail - head) * (sign < 0)
    handle.work += 1
    return bool(
        meets_any(handle.ancestors, source, target, handle.full_up, handle.full_down, words)
    )


def _might_beat_pure(handle: Handle, arc: int, limit: float, idle_price: float) -> bool:
    sign = handle.direction[arc]
    if sign == BASIC or not handle.filter_words:
        return bool(sign != BASIC)
    if not handle.filter_ready:
        _rebuild(handle)
    words, stride = handle.filter_words, handle.filter_stride
    handle.work += 3 + words
    tail, head = handle.tail[arc], handle.head[arc]
    source, target = tail + (head - tail) * (sign < 0), head + (tail - head) * (sign < 0)
    least, effects, largest = scan_cycle(
        handle.ancestors, source * stride, target * stride, handle.lanes, words
    )
    charge, own_room = handle.fixed[arc], handle.capacity[arc]
    slope = sign * (handle.cost[arc] - handle.potential[tail] + handle.potential[head])
    slope -= handle.potential_error
    per_lane_room, per_lane_charge = handle.room_size, handle.charge_size
    longest = min(choose(least < LANE_MAX, least * per_lane_room, np.inf), own_room)
    shortest = min(max(least - handle.room_error, 0.0) * per_lane_room, own_room)
    linear = slope * choose(slope >= 0, shortest, longest)
    saved = idle_price * largest * per_lane_charge
    own_charge = choose(sign > 0, charge, -charge * (longest == own_room))
    moving = linear + own_charge - (1.0 - idle_price) * effects * per_lane_charge - saved
    standing = idle_price * charge * (sign > 0) - saved
    # A degenerate pivot's change is exactly 0, which a descent must be able to refuse.
    error = handle.charge_error * choose(least > 0, 1.0, idle_price)
    return bool(choose(least > 0, moving, standing) - error < limit)


def _might_beat_generalized(handle: Handle, arc: int, limit: float, idle_price: float) -> bool:
    return bool(handle.direction[arc] != BASIC)


# update_filter(handle, arc, leaving, top): follow the pivot that was just made.
update_filter = by_kind(pure=_update_pure, generalized=_update_generalized)
_might_beat = by_kind(pure=_might_beat_pure, generalized=_might_beat_generalized, inlined=True)


@inline
def might_beat(handle: Handle, arc: int, limit: float, idle_price: float) -> bool:
    """Cheaply rule out a pivot whose ``change + idle_price * idle_change`` is not below `limit`.

    Parameters
    ----------
    handle, arc
        The basis, and the entering arc.
    limit
        The value to beat.
    idle_price
        The weight of `Move.idle_change`, from 0 to 1.

    Returns
    -------
    bool
        False if it is certainly not below. True means that only `preview` can tell.
    """
    return _might_beat(handle, wide(arc), limit, idle_price)
