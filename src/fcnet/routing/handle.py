"""The layout of a routing.

A solution is a set of paths, each a list of steps from a source to a demand. Every step is also
in a list for its arc's holder. What is no such path is held as a path of one step that serves no
demand: background flow, an idle opening, or a forced one. So every change is the coming or going
of a path, and one journal undoes them all.
"""

from fcnet._jit.heap import new_heap
from fcnet.routing.workspace import Array, Real, Whole, Workspace

NONE = -1  # The end of a list.
BACKGROUND, IDLE, FORCED = -1, -2, -3  # What a path has in place of a demand.
TOLERANCE = 1e-9  # The share by which a rule may be missed, as in the check.
NOISE = 2e-10  # An amount that is this share of its neighbours is left over from rounding.


def _ints() -> Array:
    return Array("int64")


def _floats() -> Array:
    return Array("float64")


def _flags() -> Array:
    return Array("uint8")


class RoutingHandle(Workspace):
    """What kernels take in place of a `Routing`.

    Only the fields that `fcnet.routing_kernels` lists are public.
    """

    # The arcs, shared by all routings of a problem.
    outside = Whole()
    num_arcs = Whole()
    tail = _ints()
    head = _ints()
    holder = _ints()
    reverse = _ints()  # The other direction of a holder, or NONE.
    unit_cost = _floats()
    least_cost = _floats()
    fixed = _floats()
    capacity = _floats()
    useful = _floats()  # The most over which a charge is ever spread.
    has_gains = Whole()
    gain = _floats()
    tail_multiplier = _floats()
    num_products = Whole()
    first_named = _ints()  # By arc, its run of `product_costs`.
    named_product = _ints()
    named_cost = _floats()

    # The rules.
    has_rules = _flags()  # Whether a holder has any beyond a charge and a capacity.
    is_choice = _flags()  # Whether it matters if a holder is open.
    minimum = _floats()
    load_size = _floats()
    is_whole = _flags()
    sole_inflow = _ints()
    num_rows = Whole()
    row_lower = _floats()
    row_upper = _floats()
    row_tolerance = _floats()
    first_entry = _ints()  # By holder, its run of the rows' entries.
    entry_row = _ints()
    entry_term = _ints()
    entry_weight = _floats()
    first_shared = _ints()  # By holder, its run of shared charges.
    shared_charge = _ints()
    shared_fixed = _floats()
    rows_reward_load = Whole()  # Whether more load can mend a row.
    typical_amount = Real()

    # The demands, in the order of their nodes. Those at the outside come last, and are optional.
    num_demands = Whole()
    num_required = Whole()
    first_demand = _ints()
    demand_node = _ints()
    demand_product = _ints()
    demand_amount = _floats()
    node_demand = _floats()

    # The sources, in the order of node and product: exact supplies, and arcs from the outside.
    num_sources = Whole()
    first_source = _ints()
    source_node = _ints()
    source_product = _ints()
    source_arc = _ints()  # NONE for an exact supply.
    source_amount = _floats()

    # The arcs that paths can take, by head, and what guides a search: see estimates.py.
    first_in = _ints()
    in_arc = _ints()
    first_out = _ints()
    out_arc = _ints()
    is_bundled = _flags()  # Whether a node's demands do best to share one arc into it.
    has_one_inlet = _flags()
    estimate_rows = Whole()
    estimate = _floats()
    may_supply = _flags()
    has_negative_cycle = Whole()
    rest_key = _floats()  # The least over this place of `in_arc` and the node's later ones.
    rest_cost = _floats()
    rest_charge = _floats()

    # The sums of the solution.
    cost = Real()
    unmet_total = Real()  # With the exact supplies that are not sent.
    breach = Real()  # The amounts by which arcs miss their own rules.
    row_excess = Real()  # Weighted by `row_penalty`.
    congestion = Real()  # What the loads near and above the capacities are charged.
    bias_total = Real()
    faults = Whole()  # How many balances and rules are broken,
    overloads = Whole()  # and how many capacities.
    load = _floats()
    users = _ints()  # The steps on a holder. It is open if there are any.
    carriers = _ints()  # The steps that carry flow on a `sole_inflow` arc.
    feeders = _ints()
    row_sum = _floats()
    shared_users = _ints()
    unmet = _floats()
    node_unmet = _floats()
    supply_left = _floats()
    supplies_unsent = _ints()  # By product, how many exact supplies have something left.
    num_open = Whole()
    open_arc = _ints()  # The open holders that are choices.
    open_place = _ints()
    num_ready = _ints()  # By head, the open or offered arcs, laid out as `in_arc` is.
    ready_arc = _ints()
    ready_place = _ints()

    # What guides the routes.
    unmet_penalty = Real()
    breach_penalty = Real()
    row_penalty = _floats()
    price = _floats()
    price_share = Real()
    bias = _floats()  # What the energy gains while a choice is open, times `bias_weight`.
    bias_weight = Real()
    stiffness = Real()  # See capacities.py.
    step_share = Real()  # Of a soft capacity, the most by which one path may overfill it.
    limit = _floats()
    is_offered = _flags()
    num_adjusted = Whole()
    adjusted_arc = _ints()
    is_adjusted = _flags()

    # The paths and their steps. Free ones are in lists too.
    path_room = Whole()
    paths_made = Whole()
    free_path = Whole()
    first_path = _ints()
    next_path = _ints()
    path_demand = _ints()
    path_product = _ints()
    path_source = _ints()
    path_amount = _floats()  # What it delivers.
    path_cost = _floats()  # Without charges.
    path_is_live = _flags()
    path_epoch = _ints()
    step_room = Whole()
    steps_made = Whole()
    steps_held = Whole()
    free_step = Whole()
    first_step = _ints()
    next_step = _ints()
    step_arc = _ints()
    step_path = _ints()
    step_amount = _floats()
    first_on_arc = _ints()
    next_on_arc = _ints()
    previous_on_arc = _ints()
    ran_out = Whole()  # Whether a path was not made for lack of memory.

    # The journal: see paths.py.
    changes = Whole()
    journal_length = Whole()
    journal = _ints()
    kept_sums = _floats()
    epoch = Whole()
    num_retired = Whole()
    retired = _ints()

    # The last search.
    work = Whole()
    visit = Whole()
    visited = _ints()
    label = _floats()  # The cost from a node on, for each unit that is delivered.
    key = _floats()
    scale = _floats()  # What must leave a node for each unit that is delivered.
    via = _ints()
    is_expanded = _flags()
    is_neck = _flags()
    cursor = _ints()
    queue = Array(new_heap(0).dtype)
    queue_room = Whole()
    found_source = Whole()
    found_length = Whole()
    found_arc = _ints()
    found_rate = _floats()  # The flow on each arc for each unit that is delivered.
    row_rate = _floats()
