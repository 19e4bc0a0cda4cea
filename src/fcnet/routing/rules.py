"""What the rules make of a change in an arc's load: its true effect, and a search's guess at it."""

import numpy as np

from fcnet._jit.decorators import helper, inline
from fcnet.routing.handle import TOLERANCE, RoutingHandle
from fcnet.transform.side_rules import Term

LOAD, OPEN = int(Term.LOAD), int(Term.OPEN)


@inline
def times_charged(handle: RoutingHandle, arc: int, load: float) -> float:
    """Return how often an open arc pays its charge at some load."""
    return float(max(np.ceil(load / handle.load_size[arc] * (1 - TOLERANCE)), 1.0))


@inline
def row_violation(handle: RoutingHandle, row: int, total: float) -> float:
    """Return how far a sum lies outside a row's range, or 0 if that is only rounding."""
    excess: float = max(total - handle.row_upper[row], handle.row_lower[row] - total)
    return excess if excess > handle.row_tolerance[row] else 0.0


@inline
def set_row_penalty(handle: RoutingHandle, row: int, penalty: float) -> None:
    """Change what each unit of a row's violation costs. Call `keep` before the next move."""
    violation = row_violation(handle, row, handle.row_sum[row])
    handle.row_excess += violation * (penalty - handle.row_penalty[row])
    handle.row_penalty[row] = penalty


@helper
def arc_breach(handle: RoutingHandle, arc: int, load: float) -> float:
    """Return how far the load of an open arc is from its minimum, and from being whole."""
    breach = 0.0
    if max(load, 0.0) < handle.minimum[arc] * (1 - TOLERANCE):
        breach = handle.minimum[arc] - load
    if handle.is_whole[arc] and abs(load - np.rint(load)) > TOLERANCE * max(load, 1e-3):
        breach += abs(load - np.rint(load))
    return breach


@helper
def book_rules(handle: RoutingHandle, arc: int, before: float, was_open: bool) -> None:
    """Book the charges and violations of a holder whose load and users have just changed."""
    after, is_open = handle.load[arc], handle.users[arc] > 0
    old = arc_breach(handle, arc, before) if was_open else 0.0
    new = arc_breach(handle, arc, after) if is_open else 0.0
    handle.breach += new - old
    handle.faults += int(new > 0) - int(old > 0)
    opened = int(is_open) - int(was_open)
    charges = float(opened)
    if handle.load_size[arc] < np.inf:
        charges = times_charged(handle, arc, after) * is_open
        charges -= times_charged(handle, arc, before) * was_open
    handle.cost += charges * handle.fixed[arc]
    for entry in range(handle.first_entry[arc], handle.first_entry[arc + 1]):
        term, row = handle.entry_term[entry], handle.entry_row[entry]
        change = after - before if term == LOAD else opened if term == OPEN else charges
        if change:
            old = row_violation(handle, row, handle.row_sum[row])
            handle.row_sum[row] += change * handle.entry_weight[entry]
            new = row_violation(handle, row, handle.row_sum[row])
            handle.row_excess += (new - old) * handle.row_penalty[row]
            handle.faults += int(new > 0) - int(old > 0)
    if opened:
        for entry in range(handle.first_shared[arc], handle.first_shared[arc + 1]):
            charge = handle.shared_charge[entry]
            handle.shared_users[charge] += opened
            if handle.shared_users[charge] == is_open:  # The first has come, or the last gone.
                handle.cost += opened * handle.shared_fixed[charge]


@helper
def book_inflow(handle: RoutingHandle, arc: int, sign: int) -> None:
    """Count a step that comes to, or leaves, an arc into a single-source node."""
    node = handle.sole_inflow[arc]
    handle.carriers[arc] += sign
    if handle.carriers[arc] == (sign > 0):
        handle.feeders[node] += sign
        if handle.feeders[node] > (sign > 0):
            handle.faults += sign
            handle.breach += sign * handle.typical_amount


@helper
def marginal_rule_cost(handle: RoutingHandle, arc: int, flow: float, spread: float) -> float:
    """Return what a holder's charges and rules add to the cost of each unit of some more flow.

    What is paid once is shared by `spread`, the flow that is expected to follow.
    """
    load, is_closed = handle.load[arc], handle.users[arc] == 0
    opens = is_closed and not handle.is_offered[arc]
    charges, once, each = 1.0 * opens, 0.0, 0.0
    if handle.load_size[arc] < np.inf:
        charges += times_charged(handle, arc, load + spread) - times_charged(handle, arc, load)
    if opens:
        once = handle.breach_penalty * max(handle.minimum[arc] - spread, 0.0)
        for entry in range(handle.first_shared[arc], handle.first_shared[arc + 1]):
            if handle.shared_users[handle.shared_charge[entry]] == 0:
                once += handle.shared_fixed[handle.shared_charge[entry]]
    elif load < handle.minimum[arc] and not is_closed:
        each = -handle.breach_penalty * min((handle.minimum[arc] - load) / flow, 1.0)
    for entry in range(handle.first_entry[arc], handle.first_entry[arc + 1]):
        term, row = handle.entry_term[entry], handle.entry_row[entry]
        change = flow if term == LOAD else opens if term == OPEN else charges
        if change:
            total = handle.row_sum[row]
            rise = row_violation(handle, row, total + change * handle.entry_weight[entry])
            rise = (rise - row_violation(handle, row, total)) * handle.row_penalty[row]
            if term == LOAD:
                each += rise / flow
            else:
                once += max(rise, 0.0)  # An idle opening earns the same reward.
    return float(each + (once + charges * handle.fixed[arc]) / spread)
