"""The linear optimum on a design, by the method of multipliers.

Flow moves from each node's dearest path to its cheapest, as in Dial's algorithm B for traffic
(Transportation Research B 40, 2006). Customers may split here, whatever their rules.
"""

import math

from fcnet.kernels import helper, inline, wide
from fcnet_plugins.improvers.location.compiled.design import close_dead_ends, list_active, trim
from fcnet_plugins.improvers.location.compiled.flows import (
    energy,
    penalise,
    transfer,
    undo,
    used_arc,
)
from fcnet_plugins.improvers.location.compiled.state import OUTSIDE, Rules, State, random

MOST_PASSES = 8  # Over the arcs, for the prices where there are cycles.
_SETTLED = 4.0  # Tolerances.
_SWEEPS, _SHORTENINGS = 6, 4
_LEAST_SAVING = 6e-3  # For a unit, as a share of the usual regret.
_OUTLOOK = 3.0  # Later sweeps are taken to gain at most so many times the last one.


@inline
def marginal_cost(state: State, index: int) -> float:
    """Return what a unit more on an arc adds to the `energy`."""
    arc = state.arcs[index]
    cost: float = arc.unit
    for place in range(arc.first, arc.end):
        cost += state.entries[place].weight * state.ranges[state.entries[place].index].price
    return cost


@helper
def price_nodes(state: State) -> None:
    """Find the cheapest open path to each upstream node, and the dearest that is in use."""
    totals = state.totals[0]
    for index in range(1, totals.customers_from):
        node = state.nodes[index]
        node.low, node.high, node.source = math.inf, -math.inf, -1
    for _ in range(MOST_PASSES if totals.has_cycles else 1):
        has_changed = False
        for place in range(totals.active):
            index = state.active[place]
            arc, cost = state.arcs[index], marginal_cost(state, index)
            tail, head = state.nodes[arc.tail], state.nodes[arc.head]
            if tail.low + cost < head.low and not state.ranges[index].is_closed:
                head.low, head.source, has_changed = tail.low + cost, index, True
            if arc.flow > 0 and tail.high + cost > head.high:
                head.high, head.drain, has_changed = tail.high + cost, index, True
        totals.work += 4 * totals.active
        if not has_changed:
            break


@helper
def _reprice(state: State, start: int) -> None:
    """Bring one node's prices up to date, along the paths that it has."""
    for is_low in (True, False):
        node, price = start, 0.0
        for _ in range(state.totals[0].customers_from):
            arc = wide(state.nodes[node].source) if is_low else used_arc(state, node)
            if node == OUTSIDE or arc < 0:
                break
            node, price = wide(state.arcs[arc].tail), price + marginal_cost(state, arc)
        if node == OUTSIDE and is_low:
            state.nodes[start].low = price
        elif node == OUTSIDE:
            state.nodes[start].high = price


@helper
def _level(state: State, old: int, new: int, amount: float, slope: float) -> bool:
    """Move up to `amount` between two arcs, about as far as that pays. Say whether it did."""
    totals, has_moved = state.totals[0], False
    for attempt in range(_SHORTENINGS):
        totals.logged = 0
        change = transfer(state, old, new, amount)
        is_short = attempt > 0 or amount <= totals.quantum
        has_moved = change < (0.0 if is_short else 0.3 * slope * amount)
        if has_moved:
            break
        undo(state, wide(0))
        # The lowest point of the parabola that has this slope and this change.
        lowest = slope * amount**2 / (2 * (slope * amount - change))
        shorter = totals.quantum * math.floor(lowest / totals.quantum + 0.5)
        if not shorter > 0:
            break
        amount = min(shorter, amount)
    if state.arcs[old].tail != OUTSIDE:
        _reprice(state, wide(state.arcs[old].tail))
    if state.arcs[new].tail != OUTSIDE:
        _reprice(state, wide(state.arcs[new].tail))
    return has_moved


@inline
def _least_surcharge(state: State) -> float:
    """Return a bound on what any lane's offer adds to its `key`."""
    least = math.inf
    for index in range(state.totals[0].customers_from):
        node = state.nodes[index]
        if node.has_lanes:
            least = min(least, node.low - node.base)
    for index in range(len(state.switches), len(state.ranges)):
        held = state.ranges[index]
        least += min(held.price * held.least_on_lanes, held.price * held.most_on_lanes)
    return least


@inline
def _compare_lanes(state: State, index: int, surcharge: float) -> tuple[int, int, float]:
    """Return a customer's dearest lane in use, its cheapest with room, and their difference."""
    customer, dearest, cheapest = state.nodes[index], wide(-1), wide(-1)
    high, low, lane, reach = -math.inf, math.inf, wide(customer.first), wide(customer.first)
    while lane < customer.end:
        arc = state.arcs[lane]
        if lane >= customer.reach and arc.key + surcharge >= min(low, high):
            break
        tail = state.nodes[arc.tail]
        if tail.low < math.inf or arc.flow > 0:
            cost = marginal_cost(state, lane)
            if arc.flow > 0:
                reach = lane + 1
                if cost + tail.high > high:
                    dearest, high = lane, cost + tail.high
            if cost + tail.low < low and arc.flow < state.terms[lane].capacity:
                cheapest, low = lane, cost + tail.low
        lane += 1
    customer.reach = reach
    state.totals[0].work += 2 * (lane - customer.first) + 6
    return dearest, cheapest, low - high


@helper
def _level_upstream(state: State) -> bool:
    """Level the prices of the ways into each upstream node. Say whether a closed arc lost flow."""
    totals, has_drained = state.totals[0], False
    price_nodes(state)
    for index in range(1, totals.customers_from):
        node = state.nodes[index]
        old, new, slope = wide(node.drain), wide(node.source), node.low - node.high
        if old != new and old >= 0 and slope < -_LEAST_SAVING * totals.regret:
            flow = state.arcs[old].flow
            if flow > 0 and _level(state, old, new, flow, slope):
                has_drained |= state.ranges[old].is_closed
    return has_drained


@helper
def _sweep(state: State) -> None:
    """Level the prices of the ways into each customer, and then into each upstream node."""
    totals = state.totals[0]
    least = -_LEAST_SAVING * totals.regret
    price_nodes(state)
    surcharge = _least_surcharge(state)
    for customer in range(totals.customers_from, len(state.nodes)):
        goes_on = True
        while goes_on:
            old, new, slope = _compare_lanes(state, customer, surcharge)
            if old == new or old < 0 or not slope < least:
                break
            amount = min(state.arcs[old].flow, state.terms[new].capacity - state.arcs[new].flow)
            goes_on = _level(state, old, new, amount, slope) and slope < -totals.prohibitive / 2
            goes_on = goes_on and amount > totals.residue
    _level_upstream(state)


@inline
def _update_multipliers(state: State, stride: float) -> float:
    """Add `stride` times each violation to its multiplier. Return the rise for a stride of 1."""
    totals, rise, penalty = state.totals[0], 0.0, 0.0
    for index in range(len(state.ranges)):
        held = state.ranges[index]
        if (held.is_violated or held.offset != 0) and not held.is_closed:
            at, most = held.sum + held.offset, totals.dearest * held.scale / held.stiffness
            plain = min(max(at - min(max(at, held.lower), held.upper), -most), most)
            rise += held.stiffness * (plain - held.offset) ** 2
            longer = min(max(held.offset + stride * (plain - held.offset), -most), most)
            held.offset = longer if longer * plain > 0 else 0.0
            penalise(totals, held)
        penalty += held.penalty
    totals.penalty = penalty  # This clears the rounding in the running sum.
    totals.work += len(state.ranges)
    return rise


@helper
def _tangent_bound(state: State) -> float:
    """Return the least `energy` that the design could have, were the penalties linear."""
    totals = state.totals[0]
    price_nodes(state)
    bound, surcharge = totals.penalty + totals.charges, _least_surcharge(state)
    for index in range(len(state.ranges)):
        bound -= state.ranges[index].price * state.ranges[index].sum
    for index in range(totals.customers_from, len(state.nodes)):
        customer, low = state.nodes[index], math.inf
        for lane in range(customer.first, customer.end):
            if state.arcs[lane].key + surcharge >= low:
                break
            price = state.nodes[state.arcs[lane].tail].low
            if price < math.inf:
                low = min(low, price + marginal_cost(state, wide(lane)))
            totals.work += 1
        bound += low * customer.demand
    return float(bound)


@helper
def balance(state: State, rules: Rules, ceiling: float, rounds: int) -> float:
    """Return an estimate of the design's cost, or a lower one once that passes `ceiling`.

    The estimate rises from round to round, as the least `energy` is a bound at any multipliers.
    It is infinite for a trial that is dropped.
    """
    tolerance, rise, stride = state.totals[0].tolerance, 0.0, 1.0
    list_active(state)
    if ceiling < math.inf:
        price_nodes(state)
        close_dead_ends(state, rules)
        bound = _tangent_bound(state)
        if bound > ceiling:
            return bound
        if bound > ceiling - state.totals[0].ambition * random(state) ** 2:
            return math.inf
    # Customers would flee a site whose old feed had closed, before its new one had any flow.
    for _ in range(_SWEEPS):
        if not _level_upstream(state):
            break
    for turn in range(rounds):
        for sweep in range(_SWEEPS):
            before = energy(state)
            _sweep(state)
            if state.totals[0].may_trim and trim(state, rules):
                list_active(state)
            gain = before - energy(state)
            if turn + sweep > 0 and energy(state) - _OUTLOOK * gain > ceiling:
                return energy(state) - _OUTLOOK * gain
            if gain < max(tolerance, 0.05 * rise):
                break
        if energy(state) > ceiling:
            return energy(state)
        last_rise = rise
        rise = _update_multipliers(state, stride)
        # Violations that hardly shrink call for longer steps.
        stride = 2 * stride if 0.6 * last_rise < rise < 1.1 * last_rise else 1.0
        if rise < tolerance:
            break
    # Multipliers that have not settled may have far to go.
    outlook = _OUTLOOK * max(rise / (_SETTLED * tolerance), 1.0)
    return energy(state) + (outlook * rise if ceiling < math.inf else 0.0)
