"""The loads of the arcs, the lists of those that are open, and a move's offers and limits."""

import numpy as np

from fcnet._jit.decorators import helper, inline
from fcnet.routing.capacities import book_load
from fcnet.routing.handle import NONE, RoutingHandle
from fcnet.routing.rules import book_inflow, book_rules

UNROUTABLE = -2  # The `ready_place` of an arc that is not in `in_arc`.


@inline
def first_at_least(values: np.ndarray, start: int, end: int, wanted: int) -> int:
    """Return the first place of a rising run whose value is at least `wanted`, or else `end`."""
    while start < end:
        middle = (start + end) >> 1
        if values[middle] < wanted:
            start = middle + 1
        else:
            end = middle
    return start


@inline
def product_cost(handle: RoutingHandle, arc: int, product: int) -> float:
    """Return a product's unit cost on an arc, which is infinite if the arc does not carry it."""
    start, end = handle.first_named[arc], handle.first_named[arc + 1]
    if start == end:
        return float(handle.unit_cost[arc])
    place = start + product
    if end - start < handle.num_products:
        place = first_at_least(handle.named_product, start, end, product)
        if place == end or handle.named_product[place] != product:
            return np.inf
    return float(handle.unit_cost[arc] + handle.named_cost[place])


@inline
def shift(handle: RoutingHandle, arc: int, amount: float, sign: int) -> None:
    """Book a step that comes to an arc (`sign` 1) or leaves it (-1), all but its unit cost."""
    holder = handle.holder[arc]
    before, was_open = handle.load[holder], handle.users[holder] > 0
    handle.users[holder] += sign
    is_open = handle.users[holder] > 0
    handle.load[holder] = after = before + sign * amount if is_open else 0.0
    if handle.capacity[holder] < (np.inf if handle.stiffness else max(before, after)):
        book_load(handle, holder, before, after)
    if handle.has_rules[holder]:
        book_rules(handle, holder, before, was_open)
    elif is_open != was_open:
        handle.cost += sign * handle.fixed[holder]
    if is_open != was_open:
        _list_open(handle, holder)
    if handle.sole_inflow[arc] != NONE and amount > 0:
        book_inflow(handle, arc, sign)


@helper
def _list_open(handle: RoutingHandle, arc: int) -> None:
    if handle.is_choice[arc] and handle.users[arc]:
        handle.open_arc[handle.num_open], handle.open_place[arc] = arc, handle.num_open
        handle.num_open += 1
        handle.bias_total += handle.bias[arc]
    elif handle.is_choice[arc]:
        handle.num_open -= 1
        handle.bias_total -= handle.bias[arc]
        last, place = handle.open_arc[handle.num_open], handle.open_place[arc]
        handle.open_arc[place], handle.open_place[last] = last, place
    _list_ready(handle, arc)


@helper
def _list_ready(handle: RoutingHandle, holder: int) -> None:
    """Keep both directions of a holder in their heads' lists just if it is open or offered."""
    is_ready, arc = handle.users[holder] > 0 or handle.is_offered[holder] > 0, holder
    while arc != NONE:
        head, place = handle.head[arc], handle.ready_place[arc]
        end = handle.first_in[head] + handle.num_ready[head]
        if is_ready and place == NONE:
            handle.ready_arc[end], handle.ready_place[arc] = arc, end
            handle.num_ready[head] += 1
        elif place >= 0 and not is_ready:
            last = handle.ready_arc[end - 1]
            handle.ready_arc[place], handle.ready_place[last] = last, place
            handle.ready_place[arc] = NONE
            handle.num_ready[head] -= 1
        arc = handle.reverse[arc]


@inline
def _note_adjusted(handle: RoutingHandle, arc: int) -> None:
    if not handle.is_adjusted[arc]:
        handle.is_adjusted[arc], handle.adjusted_arc[handle.num_adjusted] = 1, arc
        handle.num_adjusted += 1


@helper
def offer(handle: RoutingHandle, arc: int) -> None:
    """Let routes take a holder as if it were open already, until `keep` or `undo`."""
    _note_adjusted(handle, arc)
    handle.is_offered[arc] = 1
    _list_ready(handle, arc)


@helper
def restrict(handle: RoutingHandle, arc: int, most: float) -> None:
    """Let no route raise a holder's load above `most`, until `keep` or `undo`. 0 closes it."""
    _note_adjusted(handle, arc)
    handle.limit[arc] = most


@helper
def release(handle: RoutingHandle) -> None:
    """End all offers and restrictions."""
    for place in range(handle.num_adjusted):
        arc = handle.adjusted_arc[place]
        handle.is_adjusted[arc] = handle.is_offered[arc] = 0
        handle.limit[arc] = np.inf
        _list_ready(handle, arc)
    handle.num_adjusted = 0
