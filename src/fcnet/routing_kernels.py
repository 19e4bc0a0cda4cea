"""The compiled kernels of a `Routing`, for plugins that bring their own numba code.

Pass `routing.handle` to your kernel, and call these on it from there. None of them raises an
error or checks an index. Where they take an arc, it must be its own holder. The decorators and
array types are in `fcnet.kernels`.

Kernels may also read the fields of the handle that are listed here, and write to those that steer.
Arrays have no length, and lists end with `NONE`. The source of `RoutingHandle` describes them.

=============  ==============================================================================
Arcs           num_arcs, tail, head, holder, least_cost, fixed, capacity, useful, minimum,
               load_size, sole_inflow, has_rules, is_choice, load, users, limit, is_offered
Open choices   num_open, open_arc
Nodes          outside, first_in, in_arc, first_out, out_arc, num_ready, ready_arc,
               has_one_inlet, is_bundled, feeders
Demands        num_demands, num_required, first_demand, demand_node, demand_product,
               demand_amount, unmet, node_demand, node_unmet, typical_amount
Sources        first_source, source_node, source_product, source_arc
Paths          first_path, next_path, path_demand, path_amount, path_cost, path_source, ran_out
Steps          first_step, next_step, first_on_arc, next_on_arc, step_arc, step_amount, step_path
Last search    found_length, found_arc, found_rate
Sums           cost, faults, overloads, unmet_total, breach, num_rows, row_sum, row_upper
Prices         price, stiffness, row_penalty
That steer     price_share, unmet_penalty, breach_penalty, bias, bias_total, bias_weight, work
=============  ==============================================================================
"""

from fcnet.routing.arcs import offer, product_cost, release, restrict
from fcnet.routing.capacities import is_overloaded, room, set_price
from fcnet.routing.estimates import least_cost_to
from fcnet.routing.finding import find_path
from fcnet.routing.handle import NONE, RoutingHandle
from fcnet.routing.paths import (
    energy,
    guided_cost,
    keep,
    remember,
    remove_path,
    set_idle,
    take_out,
    undo,
)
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
    "guided_cost",
    "is_overloaded",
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
    "set_price",
    "set_row_penalty",
    "take_out",
    "times_charged",
    "undo",
]
