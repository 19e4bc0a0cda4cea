"""Sum up the routes through the basis from every node to each of some nodes, the columns.

Such a route closes the cycle of an arc from a column. A node's routes are each one arc
longer than a neighbour's, so two passes over the tree find them all, with vector instructions.

Of a route, 16 bits hold the room for flow, and 16 the energy that is saved on the arcs that
block. Its unit cost and the charges that it opens are differences of node values. All this
is rounded, and only chooses the pivots that the walk previews.
"""

import math

import numpy as np

from fcnet import kernels
from fcnet.kernels import FloatMatrix, Handle, Ints, Matrix, inline, wide
from fcnet_plugins.improvers.annealing.vectors import (
    LANES,
    UNKNOWN,
    UNLIMITED,
    Shorts,
    aligned,
    extend,
)

# The tree, the nodes' values, and a row of rooms and one of savings for each node.
Routes = tuple[Matrix[Ints], FloatMatrix, Shorts, Shorts]

# For each node, the tree has the start of a row that knows only the route to the node itself,
# and the start of its routes so far. The rest goes by place in preorder.
_ALONE, _START, _NODE, _PARENT, _UP_ROOM, _UP_SAVING, _DOWN_ROOM, _DOWN_SAVING = range(8)
LEVEL, OPENING = range(2)  # The unit cost of a node's route to the root, and what it opens.
COST, CHARGE, CAPACITY = range(3)  # An arc's figures.


def new_routes(nodes: int, columns: Ints, width: int) -> Routes:
    """Return the memory for some nodes' routes, in rows of a given width."""
    # After the nodes' rows come one that knows nothing, and two with one known route between them.
    rooms = aligned((nodes + 3) * width, np.int16, UNKNOWN)
    rooms[(nodes + 2) * width] = UNLIMITED
    tree = np.zeros((nodes, _DOWN_SAVING + 1), dtype=np.int64)
    tree[:, _ALONE] = nodes * width
    tree[columns, _ALONE] = (nodes + 2) * width - np.arange(len(columns))
    return tree, np.zeros((nodes, 2)), rooms, aligned(len(rooms), np.int16, 0)


@inline
def describe_tree(
    handle: Handle,
    routes: Routes,
    arcs: FloatMatrix,
    flow_scale: float,
    idle_price: float,
    is_reversed: bool,
) -> None:
    """List the basic arcs in preorder, and give the nodes their values."""
    tree, values, _, _ = routes
    node = np.uint64(len(tree) - 1)
    tree[node, _START] = tree[node, _ALONE]
    for place in range(len(tree) - 1):
        node = np.uint64(kernels.next_in_tree(handle, wide(node)))
        arc = np.uint64(kernels.basic_arc(handle, wide(node)))
        tail, head = kernels.ends(handle, wide(arc))
        parent, points_up = np.uint64(tail ^ head) ^ node, (tail == node) != is_reversed
        flow, charge = kernels.flow(handle, wide(arc)) * flow_scale, arcs[arc, CHARGE]
        capacity, step = arcs[arc, CAPACITY], _DOWN_ROOM - _UP_ROOM
        rise, fall = _DOWN_ROOM - step * points_up, _UP_ROOM + step * points_up
        tree[place, np.uint64(rise)] = math.ceil(min(max(capacity - flow, 0.0), UNLIMITED))
        tree[place, np.uint64(rise + 1)] = int(charge) * (capacity == 0)
        tree[place, np.uint64(fall)] = math.ceil(min(flow, UNLIMITED))
        tree[place, np.uint64(fall + 1)] = int(charge)
        tree[place, _NODE], tree[place, _PARENT] = node, parent
        tree[node, _START] = tree[node, _ALONE]
        # A route that has room passes its empty arcs forwards only, so signed sums serve.
        sign, opened = 2.0 * points_up - 1.0, (1 - idle_price) * charge * (flow == 0)
        values[node, LEVEL] = values[parent, LEVEL] + sign * arcs[arc, COST]
        values[node, OPENING] = values[parent, OPENING] + sign * opened


@inline
def find_routes(routes: Routes, width: int, idle_price: float) -> None:
    """Fill in every node's routes: first those that lead down from it, and then the others."""
    tree, _, rooms, savings = routes
    tie_share = int((1 - idle_price) * 65535)
    for back in range(len(tree) - 1):
        place = len(tree) - 2 - back
        node, parent = np.uint64(tree[place, _NODE]), np.uint64(tree[place, _PARENT])
        own, child, target = tree[parent, _START], tree[node, _START], wide(parent) * width
        room, saving = tree[place, _DOWN_ROOM], tree[place, _DOWN_SAVING]
        for at in range(0, width, LANES):
            extend(rooms, savings, target + at, own + at, child + at, room, saving, tie_share)
        tree[parent, _START] = target
    for place in range(len(tree) - 1):
        node = np.uint64(tree[place, _NODE])
        own, above, target = tree[node, _START], tree[place, _PARENT] * width, wide(node) * width
        room, saving = tree[place, _UP_ROOM], tree[place, _UP_SAVING]
        for at in range(0, width, LANES):
            extend(rooms, savings, target + at, own + at, above + at, room, saving, tie_share)
