"""Find the demands that would gain by an arc, and lift them.

A search back from the arc finds what it costs to bring each product there, and one forwards what
it costs to go on. Both keep to open arcs, but a site that is not in use yet may open any lane.
"""

import numpy as np

from fcnet.kernels import heap_clear, heap_least, heap_pop, heap_push, heap_size, helper, inline
from fcnet.routing_kernels import NONE, RoutingHandle, product_cost
from fcnet_plugins.improvers.route_annealing.compiled.lifting import lift_node, lift_path
from fcnet_plugins.improvers.route_annealing.compiled.walker import Walker


@helper
def find_gainers(handle: RoutingHandle, walker: Walker, arc: int, optimism: float) -> float:
    """Rank the paths and bundled nodes that an arc would make cheaper, and return their saving.

    Each unit is granted `optimism` beyond what it saves.
    """
    heap_clear(walker.gainers)
    toll = handle.price[handle.holder[arc]] - optimism
    _search_back(handle, walker, arc, toll)
    walker.visit += 1
    saving, start = 0.0, handle.head[arc]
    heap_clear(walker.frontier)
    _reach(walker, start, toll, arc)
    while heap_size(walker.frontier):
        distance, node = heap_pop(walker.frontier)
        if distance > walker.distance[node]:
            continue
        saving += _rank_demands(handle, walker, arc, node)
        first, end = handle.first_out[node], handle.first_out[node + 1]
        is_site = not handle.num_ready[node] or (node == start and handle.has_one_inlet[node] > 0)
        for place in range(first, end):
            onward = handle.out_arc[place]
            holder = handle.holder[onward]
            is_usable = handle.users[holder] > 0 or is_site or not handle.is_choice[holder]
            if is_usable and handle.limit[holder] and handle.head[onward] != handle.tail[arc]:
                _reach(walker, handle.head[onward], distance + _through(handle, onward), onward)
        handle.work += 4 + ((end - first) >> 1)
    return saving


@inline
def _through(handle: RoutingHandle, arc: int) -> float:
    holder = handle.holder[arc]
    cost = max(handle.least_cost[arc], 0.0) + handle.price[holder]
    if not (handle.users[holder] or handle.is_offered[holder]):
        cost += handle.fixed[holder] / min(handle.useful[holder], handle.load_size[holder])
    return float(cost)


@inline
def _reach(walker: Walker, node: int, distance: float, via: int) -> None:
    if walker.seen[node] != walker.visit or distance < walker.distance[node]:
        walker.seen[node], walker.distance[node], walker.via[node] = walker.visit, distance, via
        heap_push(walker.frontier, distance, node)


@helper
def _search_back(handle: RoutingHandle, walker: Walker, arc: int, toll: float) -> None:
    """Set the cost `ahead` of the arc for each product that it is the best way to its head for.

    The search starts from both ends, and `via` is the arc only where its own half came first.
    """
    walker.visit += 1
    walker.back_visit, tail, head = walker.visit, handle.tail[arc], handle.head[arc]
    if tail == handle.outside:
        return
    heap_clear(walker.frontier)
    start = max(handle.least_cost[arc], 0.0) + toll
    _reach(walker, tail, start, arc)
    if not handle.is_bundled[head]:
        _reach(walker, head, 0.0, NONE)
    while heap_size(walker.frontier):
        distance, node = heap_pop(walker.frontier)
        if distance > walker.distance[node]:
            continue
        via, first, count = walker.via[node], handle.first_in[node], handle.num_ready[node]
        if via == arc:
            _note_sources(handle, walker, node, distance - start)
        is_new = via == arc and not count
        count = handle.first_in[node + 1] - first if is_new else count
        for place in range(first, first + count):
            inward = handle.in_arc[place] if is_new else handle.ready_arc[place]
            if inward != arc and handle.limit[handle.holder[inward]]:
                _reach(walker, handle.tail[inward], distance + _through(handle, inward), via)
        handle.work += 4 + count


@inline
def _note_sources(handle: RoutingHandle, walker: Walker, node: int, distance: float) -> None:
    for source in range(handle.first_source[node], handle.first_source[node + 1]):
        product, entry = handle.source_product[source], handle.source_arc[source]
        cost = distance if entry == NONE else distance + _through(handle, entry)
        if walker.ahead_seen[product] != walker.visit or cost < walker.ahead[product]:
            walker.ahead_seen[product], walker.ahead[product] = walker.visit, cost


@inline
def _rank_demands(handle: RoutingHandle, walker: Walker, arc: int, node: int) -> float:
    """Put a node's paths among the gainers, or the node itself if they would move together."""
    last, total, moved = walker.via[node], 0.0, 0.0
    is_bundle = handle.is_bundled[node] > 0 and not handle.users[handle.holder[last]]
    for demand in range(handle.first_demand[node], handle.first_demand[node + 1]):
        product, cost = handle.demand_product[demand], walker.distance[node]
        if walker.ahead_seen[product] == walker.back_visit:
            cost += walker.ahead[product]
        elif handle.tail[arc] != handle.outside:
            continue
        cost += product_cost(handle, arc, product)
        if last != arc:
            cost += product_cost(handle, last, product) - max(handle.least_cost[last], 0.0)
        path = handle.first_path[demand]
        while path != NONE:
            amount = handle.path_amount[path]
            saving = _present_cost(handle, path, is_bundle) - amount * cost
            if is_bundle:
                total, moved = total + saving, moved + amount
            elif saving > 0 and heap_size(walker.gainers) < handle.num_demands:
                heap_push(walker.gainers, -saving / amount, path)
                total += saving
            path = handle.next_path[path]
            handle.work += 3
    if is_bundle and total > 0:
        heap_push(walker.gainers, -total / moved, ~node)
    return max(total, 0.0)


@inline
def _present_cost(handle: RoutingHandle, path: int, with_last_charge: bool) -> float:
    """Return what a path costs at the present prices, with the charges that it pays alone."""
    cost, step = handle.path_cost[path], handle.first_step[path]
    while step != NONE:
        arc, amount = handle.holder[handle.step_arc[step]], handle.step_amount[step]
        step = handle.next_step[step]
        cost += handle.price[arc] * amount
        if handle.users[arc] == 1 or (with_last_charge and step == NONE):
            cost += handle.fixed[arc] * amount / min(handle.load[arc], handle.load_size[arc])
    return float(cost)


@helper
def lift_gainers(handle: RoutingHandle, walker: Walker, amount: float) -> None:
    """Lift those that gain most for each unit, until some amount is lifted."""
    enough = walker.lifted + amount
    while heap_least(walker.gainers) < np.inf and walker.lifted < enough:
        gainer = heap_pop(walker.gainers)[1]
        if gainer < 0:
            lift_node(handle, walker, ~gainer)
        else:
            lift_path(handle, walker, gainer)
