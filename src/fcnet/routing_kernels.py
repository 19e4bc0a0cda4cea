"""The compiled kernels of a `Routing`, for plugins that bring their own numba code.

Pass `routing.handle` to your kernel, and call these on it from there. None of them raises an
error or checks an index. Where they take an arc, it must be its own holder. The decorators and
array types are in `fcnet.kernels`.

Kernels may also read these fields of the handle, and write to the last row of them. Arrays have
no length, and lists end with `NONE`.

=============  ==============================================================================
Arcs           tail, head, holder, reverse, least_cost, fixed, capacity, useful, minimum,
               load_size, sole_inflow, is_choice, load, users, limit, is_offered, outside
Open choices   open_arc, num_open
Graph          in_arc and first_in, out_arc and first_out, has_one_inlet, is_bundled, feeders
Demands        demand_node, demand_product, demand_amount, unmet, first_demand, node_demand,
               num_demands, num_required, typical_amount
Paths          first_path, next_path, path_demand, path_amount, path_cost, path_source,
               source_node, source_arc
Steps          first_step, next_step, first_on_arc, next_on_arc, step_arc, step_amount, step_path
Last search    found_length, found_arc, found_rate
Sums           cost, faults, unmet_total, breach, row_excess, row_sum, num_rows, row_upper
Steering       price, price_share, unmet_penalty, breach_penalty, row_penalty, work
=============  ==============================================================================
"""

from fcnet.routing.arcs import offer, product_cost, release, restrict, room
from fcnet.routing.estimates import least_cost_to
from fcnet.routing.finding import find_path
from fcnet.routing.handle import NONE, RoutingHandle
from fcnet.routing.paths import energy, keep, remember, remove_path, set_idle, take_out, undo
from fcnet.routing.rules import arc_breach, row_violation, set_row_penalty, times_charged
from fcnet.routing.sending import lacks, route, send_found
from fcnet.routing.workspace import Array, Real, Whole, Workspace

__all__ = [
    "NONE",
    "Array",
    "Real",
    "RoutingHandle",
    "Whole",
    "Workspace",
    "arc_breach",
    "energy",
    "find_path",
    "keep",
    "lacks",
    "least_cost_to",
    "offer",
    "product_cost",
    "release",
    "remember",
    "remove_path",
    "restrict",
    "room",
    "route",
    "row_violation",
    "send_found",
    "set_idle",
    "set_row_penalty",
    "take_out",
    "times_charged",
    "undo",
]
