"""The moves of the walk. Each chooses arcs or demands, and lifts their paths."""

import numpy as np

from fcnet.kernels import helper, inline
from fcnet.routing_kernels import (
    NONE,
    RoutingHandle,
    offer,
    restrict,
    times_charged,
)
from fcnet_plugins.improvers.route_annealing.compiled.gainers import find_gainers, lift_gainers
from fcnet_plugins.improvers.route_annealing.compiled.lifting import (
    close,
    lift_arc,
    lift_demand,
    lift_node,
    make_room,
    random_path_on,
)
from fcnet_plugins.improvers.route_annealing.compiled.walker import Walker, below, uniform

_TRIES = 8  # Draws for an arc that suits a move.
_TRUST = 0.8  # The chance that an arc of full promise is spared when drawn for closing.
_LEAST_LOSS = 0.2
_MOST_NEIGHBOURS = 6
_MOST_CANDIDATES = 40


@helper
def draw_open(handle: RoutingHandle, walker: Walker) -> int:
    """Return an open arc, the likelier the less promise it has, or NONE."""
    arc = NONE
    for _ in range(_TRIES if handle.num_open else 0):
        arc = handle.open_arc[below(walker, handle.num_open)]
        if uniform(walker) > _TRUST * walker.promise[arc]:
            break
    return arc


@helper
def draw_closed(handle: RoutingHandle, walker: Walker) -> int:
    """Return a closed arc, the likelier the more promise it has, or NONE."""
    for _ in range(_TRIES):
        arc: int = walker.draws[below(walker, walker.num_draws)]
        if arc == NONE or not handle.users[handle.holder[arc]]:
            return arc
    return NONE


@helper
def draw_substitute(handle: RoutingHandle, walker: Walker, arc: int) -> int:
    """Return a closed arc that could take over some of an open one's work, or NONE.

    It leaves a node before the arc on one of its paths, or enters a node after it. Where its tail
    can be fed only by a closed arc, such as a site's, that one is returned in its place.
    """
    path = random_path_on(handle, walker, arc)
    if path == NONE:
        return NONE
    step, before, after, passed = handle.first_step[path], NONE, NONE, 0
    while step != NONE:
        each, step = handle.step_arc[step], handle.next_step[step]
        if not passed and (before == NONE or uniform(walker) < 0.7):
            before = handle.tail[each]
        passed += passed > 0 or handle.holder[each] == arc
        is_fork = handle.first_in[handle.head[each] + 1] - handle.first_in[handle.head[each]] > 1
        if passed and is_fork and (after == NONE or uniform(walker) < 0.3):
            after = handle.head[each]
    has_fan = handle.first_out[before + 1] - handle.first_out[before] > 1
    if (
        has_fan
        and (after == NONE or uniform(walker) < 0.5)
        and not handle.is_bundled[handle.head[arc]]
    ):
        return _draw_among(handle, walker, handle.out_arc, handle.first_out, before)
    if after == NONE:
        return NONE
    found = _draw_among(handle, walker, handle.in_arc, handle.first_in, after)
    other = found
    for _ in range(_TRIES):
        if other == NONE or not handle.has_one_inlet[handle.tail[other]]:
            break
        other = _inlet(handle, handle.tail[other])
        if other == NONE:
            break
        if handle.is_choice[handle.holder[other]] and not handle.users[handle.holder[other]]:
            found = other
    return found


@inline
def _inlet(handle: RoutingHandle, node: int) -> int:
    """Return the only arc into a node. With an exact supply in its place, return NONE."""
    if handle.first_in[node] < handle.first_in[node + 1]:
        return int(handle.in_arc[handle.first_in[node]])
    return int(handle.source_arc[handle.first_source[node]])


@helper
def _draw_among(
    handle: RoutingHandle, walker: Walker, arcs: np.ndarray, first: np.ndarray, node: int
) -> int:
    """Draw one of a node's closed arcs by promise, or return NONE."""
    count, found, total = first[node + 1] - first[node], NONE, 0.0
    for place in range(first[node], first[node] + min(count, _MOST_CANDIDATES)):
        holder = handle.holder[arcs[place]]
        if not handle.users[holder]:
            total += walker.promise[holder]
            if uniform(walker) * total < walker.promise[holder]:
                found = arcs[place]
    handle.work += min(count, _MOST_CANDIDATES)
    return found


@helper
def attract(handle: RoutingHandle, walker: Walker, arc: int) -> float:
    """Offer an arc, find those that would gain by it, and return what they would save."""
    offer(handle, handle.holder[arc])
    tail = handle.tail[arc]
    is_fed = handle.num_ready[tail] > 0 or handle.first_source[tail] < handle.first_source[tail + 1]
    if not is_fed or handle.has_one_inlet[handle.head[arc]]:  # A new site needs new lanes too.
        walker.spread = 0.1 + 0.5 * uniform(walker)
    return find_gainers(handle, walker, arc, 0.0)


@helper
def fill(handle: RoutingHandle, walker: Walker, arc: int) -> None:
    """Lift about as many of the gainers as an arc has room for."""
    holder = handle.holder[arc]
    space = handle.capacity[holder] - handle.load[holder]
    lift_gainers(handle, walker, space * (1 + 0.5 * uniform(walker)))


@helper
def most_drained(handle: RoutingHandle, walker: Walker, spared: int) -> int:
    """Return an arc that is still open, and has lost much of its load in this move, or NONE."""
    found, most = NONE, _LEAST_LOSS
    for place in range(walker.num_drained):
        arc = walker.drained[place]
        if handle.users[arc] and arc != spared:
            loss = (1 - handle.load[arc] / walker.old_load[arc]) * (0.5 + uniform(walker))
            if loss * handle.fixed[arc] > most * handle.fixed[spared]:
                found, most = arc, loss * handle.fixed[arc] / max(handle.fixed[spared], 1e-300)
    return found


@helper
def shrink(handle: RoutingHandle, walker: Walker, arc: int) -> None:
    """Close an arc or, if it pays for several loads, as a rule make it do with one fewer."""
    loads = times_charged(handle, arc, handle.load[arc])
    if loads > 1 and uniform(walker) < 0.9:
        restrict(handle, arc, (loads - 1) * handle.load_size[arc])
        make_room(handle, walker, arc, handle.limit[arc])
    else:
        close(handle, walker, arc)


@helper
def lift_neighbours(handle: RoutingHandle, walker: Walker) -> None:
    """Lift a demand, the likelier if it is on a full arc, and perhaps some on arcs with it."""
    demand = below(walker, handle.num_demands)
    if handle.overloads and walker.num_limited and uniform(walker) < 0.5:
        arc = walker.limited[below(walker, walker.num_limited)]
        if handle.load[arc] > handle.capacity[arc]:
            path = random_path_on(handle, walker, arc)
            demand = demand if path == NONE else handle.path_demand[path]
    for _ in range(1 + int(_MOST_NEIGHBOURS * uniform(walker) ** 3)):
        path, node = handle.first_path[demand], handle.demand_node[demand]
        arc, step, steps = NONE, handle.first_step[path] if path != NONE else NONE, 0
        while step != NONE:
            steps += 1
            if uniform(walker) * steps < 1:
                arc = handle.holder[handle.step_arc[step]]
            step = handle.next_step[step]
        if handle.is_bundled[node] and uniform(walker) < 0.5:
            lift_node(handle, walker, node)
        else:
            lift_demand(handle, walker, demand)
        path = NONE if arc == NONE else random_path_on(handle, walker, arc)
        demand = below(walker, handle.num_demands) if path == NONE else handle.path_demand[path]


@helper
def lift_arcs(handle: RoutingHandle, walker: Walker) -> None:
    """Lift all paths over a few open arcs."""
    for _ in range(1 + below(walker, 3)):
        if handle.num_open:
            lift_arc(handle, walker, handle.open_arc[below(walker, handle.num_open)])


@helper
def close_group(handle: RoutingHandle, walker: Walker) -> None:
    """Close all arcs of a random shared charge, so that it is saved."""
    charge = below(walker, walker.num_shared)
    for place in range(walker.first_member[charge], walker.first_member[charge + 1]):
        close(handle, walker, walker.member[place])
