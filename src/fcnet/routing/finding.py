"""Find the path of least marginal cost for a demand, by an A* search back from its node.

A node's open and offered arcs are looked at when it is reached. Its closed ones wait in the queue
under a bound on their cost, so most of them are never looked at. A node whose label falls is
expanded again, as rules can reward flow.
"""

from typing import NamedTuple

import numpy as np

from fcnet._jit.decorators import helper, inline
from fcnet._jit.heap import heap_clear, heap_least, heap_pop, heap_size
from fcnet.routing.arcs import first_at_least, product_cost
from fcnet.routing.capacities import marginal_congestion, room
from fcnet.routing.estimates import estimates_of, least_cost_to, push
from fcnet.routing.handle import NOISE, NONE, RoutingHandle
from fcnet.routing.rules import marginal_rule_cost

_MOST_PASSES = 4  # How often a search may expand each node, on average.


class _Request(NamedTuple):
    """What a search is for.

    Charges are shared by `spread`. All that the target still lacks is `waiting`, and if
    `is_bundle` all of that is taken to follow on the same arc into it.
    """

    product: int
    target: int
    estimates: int
    amount: float
    spread: float
    waiting: float
    is_bundle: bool
    may_overfill: bool


@helper
def find_path(
    handle: RoutingHandle, demand: int, amount: float, spread: float, may_overfill: bool
) -> float:
    """Find a path for an amount of a demand, and return its marginal cost for each unit.

    That is infinite if there is none. The path is left in `found_arc` and `found_rate`. A closed
    arc costs its charge divided by `spread`, or by the amount if that is more. If `may_overfill`,
    the search sees the arcs as empty, but those that lack room cost their whole `price`.
    """
    product, target = handle.demand_product[demand], handle.demand_node[demand]
    waiting = max(handle.node_unmet[target], amount)
    is_bundle = handle.is_bundled[target] > 0 and waiting * (1 + NOISE) > handle.node_demand[target]
    spread = max(spread, waiting if handle.is_bundled[target] else amount)
    estimates = estimates_of(handle, product)
    request = _Request(product, target, estimates, amount, spread, waiting, is_bundle, may_overfill)
    is_sole = is_bundle and handle.sole_inflow[handle.in_arc[handle.first_in[target]]] != NONE
    cost = _search(handle, request, is_sole)
    if is_sole and (cost == np.inf or handle.source_node[handle.found_source] == target):
        # No arc has room for all, so a part of it is better than nothing.
        cost = _search(handle, request, not is_sole)
    if cost < np.inf:
        _trace(handle, target)
    return cost


@helper
def _search(handle: RoutingHandle, request: _Request, needs_room: bool) -> float:
    """Label nodes until the best source is known. `needs_room` is for all that is waiting."""
    target, nodes = request.target, handle.outside + 1
    handle.visit += 1
    heap_clear(handle.queue)
    key = handle.estimate[request.estimates + target]
    if request.is_bundle:
        key = _bundle_cost(handle, request, NONE)
    _set_label(handle, target, 0.0, key, 1.0, NONE, needs_room)
    slack = handle.breach_penalty if handle.breach > NOISE * handle.typical_amount else 0.0
    if handle.has_negative_cycle or (handle.rows_reward_load and handle.row_excess > 0):
        slack = np.inf
    best, passes = np.inf, _MOST_PASSES * nodes
    while heap_size(handle.queue) and heap_least(handle.queue) < best + slack and passes:
        node = heap_pop(handle.queue)[1]
        if node >= nodes:
            node -= nodes
        elif handle.is_expanded[node]:
            continue
        else:
            passes -= 1
            handle.is_expanded[node] = 1
            if handle.may_supply[request.estimates + node]:
                best = _try_sources(handle, request, node, best)
            start = handle.cursor[node] = handle.first_in[node]
            for place in range(start, start + handle.num_ready[node]):
                _relax(handle, request, handle.ready_arc[place], node, best + slack)
            handle.work += 4 + handle.num_ready[node]
        if node == handle.outside or handle.feeders[node] == 0:
            _relax_closed(handle, request, node, best + slack)
    return best


@inline
def _relax_closed(handle: RoutingHandle, request: _Request, node: int, cutoff: float) -> None:
    """Go on through the closed arcs into a node, for as long as they may be the best in sight."""
    key, scale, end = handle.key[node], handle.scale[node], handle.first_in[node + 1]
    share = 1 / _spread_at(handle, request, node)
    for place in range(handle.cursor[node], end):
        least = scale * handle.rest_cost[place] + handle.rest_charge[place] * share
        least = key + max(least, scale * handle.rest_key[place])
        if least >= cutoff and not handle.has_negative_cycle:
            break
        if least > heap_least(handle.queue):
            handle.cursor[node] = place
            push(handle, least, node + handle.outside + 1)
            return
        if handle.ready_place[handle.in_arc[place]] == NONE:
            _relax(handle, request, handle.in_arc[place], node, cutoff)
        handle.work += 1
    handle.cursor[node] = end


@inline
def _spread_at(handle: RoutingHandle, request: _Request, node: int) -> float:
    return request.waiting if node == request.target and handle.is_bundled[node] else request.spread


@inline
def _relax(handle: RoutingHandle, request: _Request, arc: int, node: int, cutoff: float) -> None:
    tail, rate, scale = handle.tail[arc], 1.0, 1.0
    if handle.has_gains:
        rate = handle.scale[node] / handle.gain[arc]
        scale = rate * handle.tail_multiplier[arc]
    ahead, cost = (
        handle.estimate[request.estimates + tail],
        product_cost(handle, arc, request.product),
    )
    if request.is_bundle and node == request.target and cost + ahead < np.inf:
        cost = _bundle_cost(handle, request, arc) - ahead * handle.tail_multiplier[arc]
    label = handle.label[node] + rate * (cost + _surcharge(handle, request, arc, node, rate))
    key = label + scale * ahead
    if not key < cutoff:
        return
    is_known = handle.visited[tail] == handle.visit
    if is_known and (key >= handle.key[tail] or _leads_to(handle, node, tail)):
        return
    is_neck = handle.is_neck[node] > 0 and handle.has_one_inlet[tail] > 0
    _set_label(handle, tail, label, key, scale, arc, is_neck)


@inline
def _set_label(
    handle: RoutingHandle, node: int, label: float, key: float, scale: float, via: int, neck: bool
) -> None:
    """Label a node. It is a `neck` if all that is waiting must come through one arc into it."""
    handle.visited[node], handle.is_expanded[node], handle.is_neck[node] = handle.visit, 0, neck
    handle.label[node], handle.key[node], handle.scale[node] = label, key, scale
    handle.via[node] = via
    push(handle, key, node)


@helper
def _leads_to(handle: RoutingHandle, node: int, other: int) -> bool:
    """Say whether the way from a node to the target passes another, so that a cycle would form."""
    while node != other and handle.via[node] != NONE:
        node = handle.head[handle.via[node]]
    return node == other


@inline
def _surcharge(handle: RoutingHandle, request: _Request, arc: int, node: int, rate: float) -> float:
    """Return what each unit pays on an arc beyond its unit cost, or infinity if it may not pass."""
    holder, sole = handle.holder[arc], handle.sole_inflow[arc]
    if sole != NONE and handle.feeders[sole] and not handle.carriers[arc]:
        return np.inf
    space, flow = room(handle, holder), rate * request.amount
    needed = rate * request.waiting * (1 - NOISE) if handle.is_neck[node] else 0.0
    cost = handle.price_share * handle.price[holder]
    if handle.stiffness:
        cost = marginal_congestion(handle, holder, flow, needed)
    elif request.may_overfill and space < max(flow, needed):
        space, cost = min(handle.limit[holder], handle.capacity[holder]), handle.price[holder]
    if space <= needed:
        return np.inf
    opens = not (handle.users[holder] or handle.is_offered[holder])
    if opens or handle.has_rules[holder]:
        spread = min(rate * _spread_at(handle, request, node), space, handle.useful[holder])
        if opens:
            cost += handle.bias_weight * max(handle.bias[holder], 0.0) / spread
        if handle.has_rules[holder]:
            cost += marginal_rule_cost(handle, holder, min(flow, space), spread)
        else:
            cost += handle.fixed[holder] / spread
    return float(cost)


@helper
def _bundle_cost(handle: RoutingHandle, request: _Request, arc: int) -> float:
    """Return the least mean unit cost of all the target's demands, by an arc or (NONE) any way."""
    target, total, amount = request.target, 0.0, 0.0
    node = target if arc == NONE else handle.tail[arc]
    for demand in range(handle.first_demand[target], handle.first_demand[target + 1]):
        product = handle.demand_product[demand]
        cost = least_cost_to(handle, product, node)
        if arc != NONE:
            cost = cost * handle.tail_multiplier[arc] + product_cost(handle, arc, product)
            if cost == np.inf and handle.sole_inflow[arc] != NONE:
                cost = handle.unmet_penalty
        if cost < np.inf:
            total += cost * handle.demand_amount[demand]
            amount += handle.demand_amount[demand]
        handle.work += 1
    return total / amount if amount else np.inf


@helper
def _try_sources(handle: RoutingHandle, request: _Request, node: int, best: float) -> float:
    """End the path at one of a node's sources if that beats `best`, and return the new best."""
    product, end = request.product, handle.first_source[node + 1]
    source = first_at_least(handle.source_product, handle.first_source[node], end, product)
    while source < end and handle.source_product[source] == product:
        arc, cost = handle.source_arc[source], handle.label[node]
        if arc != NONE:
            rate = handle.scale[node] / handle.gain[arc]
            cost += rate * product_cost(handle, arc, product)
            cost += rate * _surcharge(handle, request, arc, node, rate)
            if handle.supplies_unsent[product]:  # Exact supplies must be sent, so they go first.
                cost += handle.unmet_penalty
        elif handle.supply_left[source] <= NOISE * handle.source_amount[source]:
            cost = np.inf
        if cost < best:
            best, handle.found_source = cost, source
        source += 1
    return best


@helper
def _trace(handle: RoutingHandle, target: int) -> None:
    node, arc = handle.source_node[handle.found_source], handle.source_arc[handle.found_source]
    handle.found_arc[0], length = arc, int(arc != NONE)
    while node != target:
        handle.found_arc[length] = handle.via[node]
        node = handle.head[handle.via[node]]
        length += 1
    handle.found_length = length
    set_rates(handle)


@helper
def set_rates(handle: RoutingHandle) -> None:
    """Fill in `found_rate` for the arcs in `found_arc`."""
    scale = 1.0
    for place in range(handle.found_length - 1, -1, -1):
        arc, rate = handle.found_arc[place], 1.0
        if handle.has_gains:
            rate = scale / handle.gain[arc]
            scale = rate * handle.tail_multiplier[arc]
        handle.found_rate[place] = rate
