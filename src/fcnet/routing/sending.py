"""Send a demand along the paths that the search finds."""

import numpy as np

from fcnet._jit.decorators import helper, inline
from fcnet.routing.arcs import product_cost
from fcnet.routing.capacities import room
from fcnet.routing.finding import find_path
from fcnet.routing.handle import NOISE, NONE, RoutingHandle
from fcnet.routing.paths import add_found, energy, has_memory, remove_path
from fcnet.routing.rules import LOAD, arc_breach

_MOST_PATHS = 1000  # For one call of `route`, which must stay short.


@inline
def lacks(handle: RoutingHandle, demand: int) -> bool:
    """Say whether a demand is short of more than rounding."""
    return bool(handle.unmet[demand] > NOISE * handle.demand_amount[demand])


@helper
def route(handle: RoutingHandle, demand: int, spread: float) -> bool:
    """Send what a demand lacks by the paths of least marginal cost, and say whether it is met.

    `spread` is as in `find_path`. An optional demand gets only paths that lower the `energy`.
    """
    is_optional = demand >= handle.num_required
    for _ in range(_MOST_PATHS):
        if not lacks(handle, demand):
            break
        if find_path(handle, demand, handle.unmet[demand], spread, False) == np.inf:
            break
        before, path = energy(handle), send_found(handle, demand, np.inf)
        if path == NONE:
            break
        if is_optional and energy(handle) >= before:
            remove_path(handle, path)
            break
    return is_optional or not lacks(handle, demand)


@helper
def send_found(handle: RoutingHandle, demand: int, most: float) -> int:
    """Send what fits of a demand, up to `most`, along the path last found.

    Return the new path, or NONE if nothing could be sent.
    """
    wanted = min(handle.unmet[demand], most)
    amount = _what_rows_allow(handle) if handle.num_rows else np.inf
    amount = min(amount, _what_fits(handle))
    amount = wanted if amount >= wanted * (1 - NOISE) else amount
    if amount <= 0 or not has_memory(handle, handle.found_length):
        return NONE
    twin = handle.first_path[demand] if demand < handle.num_required else NONE
    while twin != NONE and not _is_found(handle, twin):
        twin = handle.next_path[twin]
    if twin != NONE:
        amount += handle.path_amount[twin]
        remove_path(handle, twin)
    return add_priced(handle, demand, handle.demand_product[demand], amount)


@helper
def add_priced(handle: RoutingHandle, demand: int, product: int, amount: float) -> int:
    """Cost the path last found, and add it."""
    cost = 0.0
    for place in range(handle.found_length):
        cost += handle.found_rate[place] * product_cost(handle, handle.found_arc[place], product)
    return add_found(handle, demand, product, amount, cost * amount)


@inline
def _what_fits(handle: RoutingHandle) -> float:
    amount = np.inf
    if handle.source_arc[handle.found_source] == NONE:
        taken = handle.found_rate[0] * handle.tail_multiplier[handle.found_arc[0]]
        amount = handle.supply_left[handle.found_source] / taken
    for place in range(handle.found_length):
        arc = handle.holder[handle.found_arc[place]]
        space = room(handle, arc)
        if handle.stiffness:  # The price rises with the load, so a large amount chooses in steps.
            free = handle.capacity[arc] - handle.load[arc]
            space = min(space, max(free, handle.step_share * handle.capacity[arc]))
        if (
            handle.has_rules[arc]
            and handle.users[arc]
            and arc_breach(handle, arc, handle.load[arc])
        ):
            shortfall = handle.minimum[arc] - handle.load[arc]  # Only so much is rewarded.
            space = min(space, shortfall) if shortfall > 0 else space
        amount = min(amount, space / handle.found_rate[place])
    return amount


@helper
def _what_rows_allow(handle: RoutingHandle) -> float:
    """Return the amount at which the path would reach the end of a row that has room still."""
    amount = np.inf
    for is_summed in range(2):  # A path can meet a row several times.
        for place in range(handle.found_length):
            arc = handle.holder[handle.found_arc[place]]
            for entry in range(handle.first_entry[arc], handle.first_entry[arc + 1]):
                row = handle.entry_row[entry]
                if is_summed and handle.row_rate[row]:
                    rate, handle.row_rate[row] = handle.row_rate[row], 0.0
                    end = handle.row_upper[row] if rate > 0 else handle.row_lower[row]
                    if (end - handle.row_sum[row]) * np.sign(rate) > handle.row_tolerance[row]:
                        amount = min(amount, (end - handle.row_sum[row]) / rate)
                elif not is_summed and handle.entry_term[entry] == LOAD:
                    handle.row_rate[row] += handle.found_rate[place] * handle.entry_weight[entry]
    return amount


@inline
def _is_found(handle: RoutingHandle, path: int) -> bool:
    step, place = handle.first_step[path], 0
    while step != NONE and place < handle.found_length:
        if handle.step_arc[step] != handle.found_arc[place]:
            return False
        step, place = handle.next_step[step], place + 1
    return step == NONE and place == handle.found_length
