"""Bound the pivots of all arcs that leave one node, in one pass over the tree.

A scan of a dense pure network meets long runs of arcs with the same tail. Each of
their cycles is the arc and the tree's route from its head back to that tail. A node's
route is one arc longer than a neighbour's, so one pass over the nodes sums up all
routes, and each arc of the run then takes a few instructions.

A scan makes many such passes between two pivots, so the tree is first copied out in
preorder: `place` gives each node's place, and the other arrays go by place.
"""

import numpy as np

from fcnet._jit.decorators import helper, inline, wide
from fcnet.basis.handle import Handle

# The figures of a route to the tail: its least room, the charges of the arcs that
# sending that much empties, and the charges of the arcs that are empty now.
_ROOM, _EMPTIED, _OPENED = range(3)
ROUTE_COLUMNS = 4  # One is padding.

_NODES_PER_ARC = 16  # A pass costs as much as judging one arc in this many nodes singly.
_ROUNDING = 1e-11


@inline
def _arc_route(handle: Handle, arc: int, falls: bool) -> tuple[float, float, float]:
    """Return the figures of a route that is just one arc."""
    flow, charge = handle.flow[arc], handle.fixed[arc]
    spare = handle.capacity[arc] - flow
    return flow if falls else spare, charge * falls, charge * (flow == 0)


@helper
def _lay_out_tree(handle: Handle) -> None:
    node, highest = handle.after[handle.root], 0.0
    for place in range(1, handle.root + 1):
        arc, parent, unit = handle.parent_arc[node], handle.parent[node], handle.unit[node]
        handle.place[node], handle.parent_place[place] = place, handle.place[parent]
        row = ROUTE_COLUMNS * place
        room, emptied, opened = _arc_route(handle, arc, unit < 0)
        handle.parent_route[row + _ROOM], handle.parent_route[row + _EMPTIED] = room, emptied
        handle.parent_route[row + _OPENED] = opened
        handle.route_cost[node] = handle.route_cost[parent] + unit * handle.cost[arc]
        highest = max(highest, abs(handle.route_cost[node]))
        node = handle.after[node]
    handle.bound_error = _ROUNDING * highest
    handle.work += 2 * handle.root


@inline
def _extend(
    handle: Handle, place: int, nearer: int, arc: tuple[float, float, float], noise: float
) -> None:
    """Give a place the route that crosses an arc, and goes on as `nearer`'s does."""
    routes, old, new = handle.tail_route, ROUTE_COLUMNS * nearer, ROUTE_COLUMNS * place
    room, emptied, opened = arc
    room_on, emptied_on = routes[old + _ROOM], routes[old + _EMPTIED]
    routes[new + _OPENED] = routes[old + _OPENED] + opened
    routes[new + _ROOM] = room if room < room_on else room_on
    emptied = emptied if room <= room_on + noise else 0.0
    routes[new + _EMPTIED] = emptied + (emptied_on if room_on <= room + noise else 0.0)


@inline
def _extend_upwards(handle: Handle, first: int, end: int, noise: float) -> None:
    """Give the places in a range the routes that lead up through their parents."""
    routes = handle.parent_route
    for place in range(first, end):
        row = ROUTE_COLUMNS * place
        arc = routes[row + _ROOM], routes[row + _EMPTIED], routes[row + _OPENED]
        _extend(handle, place, wide(handle.parent_place[place]), arc, noise)


@helper
def _route_to_tail(handle: Handle, tail: int) -> None:
    if handle.bounded_tail < 0:
        _lay_out_tree(handle)
    noise = 2 * handle.flow_noise + 4 * handle.relative_noise * handle.largest_step
    node, place = tail, wide(handle.place[tail])
    routes, row = handle.tail_route, ROUTE_COLUMNS * place
    routes[row + _ROOM], routes[row + _EMPTIED], routes[row + _OPENED] = np.inf, 0.0, 0.0
    _extend_upwards(handle, place + 1, place + handle.size[node], noise)
    while node != handle.root:
        # The tail's ancestors lead down to it, and their other descendants up to them.
        parent = wide(handle.parent[node])
        above = wide(handle.place[parent])
        arc = _arc_route(handle, handle.parent_arc[node], handle.unit[node] > 0)
        _extend(handle, above, place, arc, noise)
        _extend_upwards(handle, above + 1, place, noise)
        _extend_upwards(handle, place + handle.size[node], above + handle.size[parent], noise)
        node, place = parent, above
    handle.bounded_tail = tail
    handle.work += handle.root


@inline
def has_bound(handle: Handle, arc: int) -> bool:
    """Whether the routes lead to an arc's tail. They are made anew if a long run lies ahead."""
    tail = handle.tail[arc]
    in_turn = 0 < arc - handle.last_evaluated <= 4
    handle.last_evaluated = arc
    if tail == handle.bounded_tail:
        return True
    ahead = arc + 2 + handle.root // _NODES_PER_ARC
    if not (in_turn and ahead < handle.num_arcs and handle.tail[ahead] == tail):
        return False
    _route_to_tail(handle, wide(tail))
    return True


@inline
def least_change(handle: Handle, arc: int) -> tuple[float, bool]:
    """Bound the change from raising an empty arc that `has_bound`, and say if it moves flow."""
    routes, head = handle.tail_route, handle.head[arc]
    row = ROUTE_COLUMNS * handle.place[head]
    room, capacity = routes[row + _ROOM], handle.capacity[arc]
    step = room if room < capacity else capacity
    slope = handle.cost[arc] + handle.route_cost[head] - handle.route_cost[handle.bounded_tail]
    charges = handle.fixed[arc] + routes[row + _OPENED] - routes[row + _EMPTIED] * (1.0 + _ROUNDING)
    handle.work += 1
    return float(step * (slope - handle.bound_error) + charges) * (step > 0), bool(step > 0)
