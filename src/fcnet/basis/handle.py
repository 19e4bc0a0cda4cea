"""The private layout of a basis.

The basis is a tree that hangs from the root, which is the outside. Each other
node has one basic arc, its `parent_arc`. In a generalized network a part of the
basis may close a cycle instead of reaching the outside. The top node of such a
quasi-tree still has the root as its parent, but its `parent_arc` is the closing
arc, whose other end lies below it. So one set of tree routines serves both kinds.

After the problem's arcs comes an artificial arc for each node, between it and
the root. It has no capacity, and carries flow only until the basis is feasible.
"""

from fcnet._jit.table import Array, Real, Table, Whole

AT_LOWER, BASIC, AT_UPPER = 1, 0, -1  # The direction in which an arc's flow can move.


class Handle(Table):
    """What kernels take in place of a `Basis`. Its fields are no part of the public API."""

    # The problem, shared by all bases.
    root = Whole()
    num_arcs = Whole()
    tail = Array("int32")
    head = Array("int32")
    cost = Array("float64")
    fixed = Array("float64")
    capacity = Array("float64")
    gain = Array("float64")
    tail_multiplier = Array("float64")
    supply = Array("float64")
    direction_if_empty = Array("int8")
    checksum = Whole()  # Of what a solution must fit: the ends, multipliers and supplies.
    has_capacities = Whole()  # If not, only basic arcs carry flow.
    largest_step = Real()  # A pivot that moves more than this counts as unlimited.
    flow_noise = Real()  # Flows closer than this are the same. Zero when they are whole.
    relative_noise = Real()

    # The solution.
    flow = Array("float64")
    direction = Array("int8")  # Also BASIC for arcs with no capacity, which never enter.
    pivots = Whole()
    work = Whole()

    # The tree. `after` and `before` thread the nodes into a ring in preorder.
    parent = Array("int32")
    parent_arc = Array("int32")
    size = Array("int32")
    after = Array("int32")
    before = Array("int32")
    last = Array("int32")  # A node's last descendant in the ring.
    unit = Array("float64")  # The flow on `parent_arc` that takes one unit out of the node,
    carry = Array("float64")  # and what that flow brings to the arc's other end.

    # The basic arcs whose flow changes when the arc last traced enters.
    path_length = Whole()
    path_node = Array("int32")
    path_arc = Array("int32")
    path_rate = Array("float64")  # The change for each unit on the entering arc.
    path_side = Array("int8")  # -1 on the side that feeds the entering arc, else 1.
    path_index = Array("int32")  # Where each node is on the path, if it is.

    # The pivot last previewed, which holds until the basis or the path changes.
    previewed = Whole()
    preview_step = Real()
    preview_leaving = Whole()
    preview_change = Real()

    # The bounds for arcs with one tail: see tail_bounds.py. They hold until the basis changes.
    bounded_tail = Whole()
    tail_route = Array("float64")
    bound_error = Real()
    route_cost = Array("float64")
    place = Array("int32")
    parent_place = Array("int32")
    parent_route = Array("float64")
    last_evaluated = Whole()

    # What has changed since `remember`, with the old values.
    journal_on = Whole()
    noted_arcs = Whole()
    noted_arc = Array("int32")
    arc_is_noted = Array("int8")
    old_flow = Array("float64")
    old_direction = Array("int8")
    old_parent = Array("int32")
    old_parent_arc = Array("int32")
    noted_nodes = Whole()
    noted_node = Array("int32")
    node_is_noted = Array("int8")

    # The pivot filter: see pivot_filter.py. It is off when it has no words.
    filter_words = Whole()
    filter_stride = Whole()  # The words from one bit set to the next.
    filter_ready = Whole()
    room_scale = Real()  # Lane units in a unit of flow,
    room_size = Real()  # and its inverse.
    room_error = Real()  # 1 if rooms are rounded, else 0.
    charge_scale = Real()
    charge_size = Real()
    charge_error = Real()
    slot = Array("int16")
    ancestors = Array("uint32")
    cycle_bits = Array("uint32")
    full_up = Array("uint32")  # The slots that have no room upwards,
    full_down = Array("uint32")  # and downwards.
    lanes = Array("int16")
    potential = Array("float64")
    potential_error = Real()
