"""Lift paths out of a routing, queue their demands, and route those again."""

import numpy as np

from fcnet.kernels import heap_pop, heap_push, heap_size, helper, inline
from fcnet.routing_kernels import (
    NONE,
    RoutingHandle,
    find_path,
    guided_cost,
    lacks,
    least_cost_to,
    offer,
    remove_path,
    restrict,
    room,
    route,
    send_found,
    set_idle,
)
from fcnet_plugins.improvers.route_annealing.compiled.walker import Walker, below, uniform


@helper
def enqueue(handle: RoutingHandle, walker: Walker, demand: int) -> None:
    """Let a demand wait for its turn, which is a random one that favours the large."""
    if not walker.is_queued[demand]:
        node = handle.demand_node[demand]
        size = handle.node_demand[node] if handle.is_bundled[node] else handle.demand_amount[demand]
        turn = uniform(walker) - walker.size_order * size / (size + handle.typical_amount)
        walker.is_queued[demand] = True
        heap_push(walker.queue, turn if demand < handle.num_required else np.inf, demand)


@helper
def lift_path(handle: RoutingHandle, walker: Walker, path: int) -> None:
    """Remove a path that serves a demand, and queue the demand."""
    demand, amount = handle.path_demand[path], handle.path_amount[path]
    step = handle.first_step[path]
    while step != NONE:
        arc, step = handle.holder[handle.step_arc[step]], handle.next_step[step]
        if handle.is_choice[arc]:
            if not walker.old_load[arc] and handle.load[arc] > 0:
                walker.old_load[arc], walker.drained[walker.num_drained] = handle.load[arc], arc
                walker.num_drained += 1
            if handle.users[arc] == 1 and uniform(walker) < walker.offer_share:
                offer(handle, arc)
    least = amount * least_cost_to(
        handle, handle.demand_product[demand], handle.demand_node[demand]
    )
    expected = least + walker.realism * (handle.path_cost[path] - least)
    if demand >= handle.num_required:
        expected = min(expected, 0.0)
    walker.expected[demand] += expected
    walker.expected_total += expected
    walker.lifted += amount
    remove_path(handle, path)
    enqueue(handle, walker, demand)


@helper
def lift_demand(handle: RoutingHandle, walker: Walker, demand: int) -> None:
    """Remove all paths of a demand, and queue it."""
    while handle.first_path[demand] != NONE:
        lift_path(handle, walker, handle.first_path[demand])
    enqueue(handle, walker, demand)


@helper
def lift_node(handle: RoutingHandle, walker: Walker, node: int) -> None:
    """Lift all demands of a node."""
    for demand in range(handle.first_demand[node], handle.first_demand[node + 1]):
        lift_demand(handle, walker, demand)


@helper
def lift_arc(handle: RoutingHandle, walker: Walker, arc: int) -> None:
    """Lift all paths over a holder."""
    step = handle.first_on_arc[arc]
    while step != NONE:
        path, step = handle.step_path[step], handle.next_on_arc[step]
        while step != NONE and handle.step_path[step] == path:  # It runs both ways.
            step = handle.next_on_arc[step]
        if handle.path_demand[path] >= 0:
            lift_path(handle, walker, path)


@helper
def close(handle: RoutingHandle, walker: Walker, arc: int) -> None:
    """Lift all paths over a holder, and bar it for the rest of the move."""
    restrict(handle, arc, 0.0)
    lift_arc(handle, walker, arc)
    set_idle(handle, arc, False)


@helper
def random_path_on(handle: RoutingHandle, walker: Walker, arc: int) -> int:
    """Return one of the paths over a holder. It is NONE if the one drawn serves no demand."""
    step = handle.first_on_arc[arc]
    if step == NONE:
        return NONE
    skipped = below(walker, handle.users[arc])
    for _ in range(skipped):
        step = handle.next_on_arc[step]
    handle.work += skipped >> 1
    path: int = handle.step_path[step]
    return path if handle.path_demand[path] >= 0 else NONE


@helper
def make_room(handle: RoutingHandle, walker: Walker, arc: int, load: float) -> None:
    """Lift random paths over a holder until it has at most some load, or little hope of it."""
    for _ in range(min(handle.users[arc], 50)):
        if handle.load[arc] <= load:
            break
        path = random_path_on(handle, walker, arc)
        if path != NONE:
            node = handle.demand_node[handle.path_demand[path]]
            if handle.is_bundled[node] and handle.tail[arc] != handle.outside:
                lift_node(handle, walker, node)
            else:
                lift_path(handle, walker, path)


@helper
def _push_in(handle: RoutingHandle, walker: Walker, demand: int, spread: float) -> None:
    """Give a demand the path that it would take if it were alone, and queue those in the way."""
    node, amount = handle.demand_node[demand], handle.unmet[demand]
    if find_path(handle, demand, amount, spread, True) == np.inf:
        return
    if handle.is_bundled[node] and not handle.feeders[node]:
        amount = max(amount, handle.node_unmet[node])
    is_shared = True  # Whether the node's other demands must come this way too.
    for place in range(handle.found_length - 1, -1, -1):
        arc = handle.found_arc[place]
        flow = handle.found_rate[place] * (amount if is_shared else handle.unmet[demand])
        is_shared &= handle.has_one_inlet[handle.tail[arc]] > 0
        arc = handle.holder[arc]
        if room(handle, arc) < flow:
            walker.ejections -= 1
            make_room(handle, walker, arc, min(handle.limit[arc], handle.capacity[arc]) - flow)
    send_found(handle, demand, np.inf)


@inline
def _leave_queue(walker: Walker, demand: int) -> None:
    walker.expected_total -= walker.expected[demand]
    walker.expected[demand] = 0.0


@helper
def route_queue(handle: RoutingHandle, walker: Walker, may_fall_short: bool) -> bool:
    """Route the demands that wait, and say whether the move can still come in under its ceiling.

    The queue ends up empty either way. The demands of a bundled node go one after another.
    """
    has_hope = True
    while heap_size(walker.queue):
        first = heap_pop(walker.queue)[1]
        walker.is_queued[first] = False
        node, start, count = handle.demand_node[first], first, 1
        if has_hope and handle.is_bundled[node] and lacks(handle, first):
            start = handle.first_demand[node]
            count = handle.first_demand[node + 1] - start
        for turn in range(count):
            demand = first + turn if first + turn < start + count else first + turn - count
            _leave_queue(walker, demand)
            if has_hope and lacks(handle, demand):
                spread, amount = walker.spread * walker.lifted, handle.unmet[demand]
                if walker.ejections > 0 and not handle.stiffness and demand < handle.num_required:
                    _push_in(handle, walker, demand, spread)
                has_hope = route(handle, demand, spread) or may_fall_short
                has_hope &= guided_cost(handle) + walker.expected_total <= walker.ceiling
                walker.lifted -= amount
    walker.expected_total = walker.lifted = 0.0
    return has_hope
