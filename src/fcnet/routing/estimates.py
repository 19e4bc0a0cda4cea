"""Lower bounds that steer the search for a path towards the sources.

For each product, a table has the least unit cost from any of its sources to each node, with all
arcs open and empty. Where that would take too much memory or time, several products share a row.
The arcs into a node are sorted by how much dearer they are at least, so that a search can stop
looking at the closed ones early.
"""

import numpy as np

from fcnet._jit.decorators import helper, inline, kernel
from fcnet._jit.heap import heap_clear, heap_pop, heap_push, heap_size
from fcnet.arrays import Floats
from fcnet.routing.arcs import product_cost
from fcnet.routing.handle import NONE, RoutingHandle

_MOST_ENTRIES, _MOST_ARC_VISITS = 2**23, 30_000_000
_MOST_PASSES = 8  # A search that meets each node this often has met a cycle of negative cost.


@inline
def estimates_of(handle: RoutingHandle, product: int) -> int:
    """Return where a product's row of `estimate` begins."""
    row = product if product < handle.estimate_rows else product % handle.estimate_rows
    return row * (handle.outside + 1)


@inline
def least_cost_to(handle: RoutingHandle, product: int, node: int) -> float:
    """Return the least that it can cost, without charges, to bring a unit to a node."""
    return float(handle.estimate[estimates_of(handle, product) + node])


@inline
def push(handle: RoutingHandle, key: float, item: int) -> None:
    """Add to the queue. Only negative costs can fill it, and then the item is dropped."""
    if heap_size(handle.queue) < handle.queue_room:
        heap_push(handle.queue, key, item)


def add_estimates(handle: RoutingHandle) -> None:
    """Fill in the tables of a handle that has the problem's data and a queue."""
    nodes, arcs = handle.outside + 1, handle.in_arc
    most_rows = min(_MOST_ENTRIES // nodes, _MOST_ARC_VISITS // max(len(arcs), 1))
    handle.estimate_rows = rows = max(min(handle.num_products, most_rows), 1)
    handle.estimate = np.full(rows * nodes, np.inf)
    handle.allocate(rows * nodes, "may_supply")
    detour = np.full(handle.num_arcs, np.inf)
    _fill_table(handle, detour)
    holder = handle.holder[arcs]
    charge = handle.fixed[holder]
    key = detour[arcs] + charge / np.minimum(handle.useful[holder], handle.load_size[holder])
    order = np.lexsort((key, handle.head[arcs]))
    handle.in_arc, handle.rest_key = arcs[order], key[order]
    handle.rest_cost, handle.rest_charge = detour[arcs[order]], charge[order]
    _take_least_of_rest(handle)


@inline
def _cost_at_head(handle: RoutingHandle, arc: int, row: int, at_tail: float) -> float:
    is_own_row = handle.estimate_rows == handle.num_products
    cost = product_cost(handle, arc, row) if is_own_row else handle.least_cost[arc]
    return float((at_tail * handle.tail_multiplier[arc] + cost) / handle.gain[arc])


@kernel
def _fill_table(handle: RoutingHandle, detour: Floats) -> None:
    """Fill `estimate`, and find the least by which each arc is dearer than the best way in."""
    nodes = handle.outside + 1
    for source in range(handle.num_sources):
        arc, start = handle.source_arc[source], estimates_of(handle, handle.source_product[source])
        cost = 0.0 if arc == NONE else _cost_at_head(handle, arc, start // nodes, 0.0)
        place = start + handle.source_node[source]
        handle.estimate[place], handle.may_supply[place] = min(handle.estimate[place], cost), 1
    for row in range(handle.estimate_rows):
        _fill_row(handle, row)
        for place in range(handle.first_in[nodes]):
            arc = handle.in_arc[place]
            cost = _cost_at_head(handle, arc, row, handle.estimate[row * nodes + handle.tail[arc]])
            if cost < np.inf:
                excess = cost - handle.estimate[row * nodes + handle.head[arc]]
                detour[arc] = min(detour[arc], excess)


@helper
def _fill_row(handle: RoutingHandle, row: int) -> None:
    nodes = handle.outside + 1
    start = row * nodes
    heap_clear(handle.queue)
    for node in range(handle.outside):
        if handle.may_supply[start + node]:
            push(handle, handle.estimate[start + node], node)
    passes = 0
    while heap_size(handle.queue) and passes <= _MOST_PASSES * nodes:
        cost, node = heap_pop(handle.queue)
        if cost > handle.estimate[start + node]:
            continue
        passes += 1
        for place in range(handle.first_out[node], handle.first_out[node + 1]):
            arc = handle.out_arc[place]
            head, reached = handle.head[arc], _cost_at_head(handle, arc, row, cost)
            if reached < handle.estimate[start + head]:
                handle.estimate[start + head] = reached
                if handle.first_out[head] < handle.first_out[head + 1]:
                    push(handle, reached, head)
    if passes > _MOST_PASSES * nodes:
        handle.has_negative_cycle = 1
        for node in range(nodes):
            handle.estimate[start + node] = 0.0


@kernel
def _take_least_of_rest(handle: RoutingHandle) -> None:
    for node in range(handle.outside + 1):
        for place in range(handle.first_in[node + 1] - 2, handle.first_in[node] - 1, -1):
            handle.rest_cost[place] = min(handle.rest_cost[place], handle.rest_cost[place + 1])
            rest = handle.rest_charge[place + 1]
            handle.rest_charge[place] = min(handle.rest_charge[place], rest)
