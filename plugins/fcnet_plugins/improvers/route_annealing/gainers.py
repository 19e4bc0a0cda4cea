"""Find the demands that would gain by an arc, and lift them."""

import numpy as np

from fcnet.kernels import heap_clear, heap_least, heap_pop, heap_push, heap_size, helper, inline
from fcnet.routing_kernels import NONE, RoutingHandle, least_cost_to, product_cost
from fcnet_plugins.improvers.route_annealing.lifting import lift_node, lift_path
from fcnet_plugins.improvers.route_annealing.walker import Walker


@helper
def find_gainers(handle: RoutingHandle, walker: Walker, arc: int, optimism: float) -> float:
    """Rank the paths and bundled nodes that an arc would make cheaper, and return their saving.

    Only open arcs lead to it and from it, but a node that sends nothing yet may open any arc.
    Each unit is granted `optimism` beyond what it saves.
    """
    walker.visit += 1
    heap_clear(walker.gainers)
    if handle.tail[arc] != handle.outside and not handle.is_bundled[handle.head[arc]]:
        _search_back(handle, walker, handle.tail[arc])
    saving, start = 0.0, handle.head[arc]
    heap_clear(walker.frontier)
    _reach(walker, start, handle.price[handle.holder[arc]] - optimism)
    walker.via[start] = arc
    while heap_size(walker.frontier):
        distance, node = heap_pop(walker.frontier)
        if distance > walker.distance[node]:
            continue
        saving += _rank_demands(handle, walker, arc, node)
        first, end = handle.first_out[node], handle.first_out[node + 1]
        is_new = not handle.users[handle.holder[walker.via[node]]] and not handle.num_ready[node]
        is_new |= node == start and handle.has_one_inlet[node] > 0
        for place in range(first, end):
            onward = handle.out_arc[place]
            holder, head = handle.holder[onward], handle.head[onward]
            if handle.users[holder] or is_new or not handle.is_choice[holder]:
                cost = _through(handle, onward, holder)
                if handle.limit[holder] and _reach(walker, head, distance + cost):
                    walker.via[head] = onward
        handle.work += 4 + ((end - first) >> 1)
    return saving


@inline
def _through(handle: RoutingHandle, arc: int, holder: int) -> float:
    cost = max(handle.least_cost[arc], 0.0) + handle.price[holder]
    if not (handle.users[holder] or handle.is_offered[holder]):
        cost += handle.fixed[holder] / min(handle.useful[holder], handle.load_size[holder])
    return float(cost)


@inline
def _reach(walker: Walker, place: int, distance: float) -> bool:
    visit = walker.visit
    if walker.seen[place] == visit and walker.distance[place] <= distance:
        return False
    walker.seen[place], walker.distance[place] = visit, distance
    heap_push(walker.frontier, distance, place)
    return True


@helper
def _search_back(handle: RoutingHandle, walker: Walker, start: int) -> None:
    """Find how far each node is from `start` over open arcs, in the arrays' second halves."""
    half = handle.outside + 1
    heap_clear(walker.frontier)
    _reach(walker, half + start, 0.0)
    while heap_size(walker.frontier):
        distance, place = heap_pop(walker.frontier)
        if distance <= walker.distance[place]:
            first, count = handle.first_in[place - half], handle.num_ready[place - half]
            for ready in range(first, first + count):
                arc = handle.ready_arc[ready]
                holder = handle.holder[arc]
                if handle.limit[holder]:
                    _reach(
                        walker, half + handle.tail[arc], distance + _through(handle, arc, holder)
                    )
            handle.work += 4 + count


@inline
def _rank_demands(handle: RoutingHandle, walker: Walker, arc: int, node: int) -> float:
    """Put a node's paths among the gainers, or the node itself if they would move together."""
    last, total, moved, half = walker.via[node], 0.0, 0.0, handle.outside + 1
    is_bundle = handle.is_bundled[node] > 0 and not handle.users[handle.holder[last]]
    for demand in range(handle.first_demand[node], handle.first_demand[node + 1]):
        product, tail = handle.demand_product[demand], handle.tail[arc]
        ahead = 0.0 if tail == handle.outside else least_cost_to(handle, product, tail)
        beyond = walker.distance[node] + product_cost(handle, arc, product)
        if last != arc:
            beyond += product_cost(handle, last, product) - max(handle.least_cost[last], 0.0)
        path = handle.first_path[demand]
        while path != NONE:
            source, before = handle.path_source[path], ahead
            if handle.source_arc[source] == NONE and not is_bundle:
                place = half + handle.source_node[source]
                is_near = walker.seen[place] == walker.visit
                before = walker.distance[place] if is_near else np.inf
            amount = handle.path_amount[path]
            saving = _present_cost(handle, path, is_bundle) - amount * (before + beyond)
            if is_bundle:
                total, moved = total + saving, moved + amount
            elif saving > 0 and heap_size(walker.gainers) < handle.num_demands:
                heap_push(walker.gainers, -saving / amount, path)
                total += saving
            path = handle.next_path[path]
            handle.work += 2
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
