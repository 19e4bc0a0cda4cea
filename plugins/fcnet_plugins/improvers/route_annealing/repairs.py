"""Moves that mend what is broken, and the penalties and prices that follow the walk."""

import numpy as np

from fcnet.kernels import helper, inline
from fcnet.routing_kernels import (
    NONE,
    RoutingHandle,
    arc_breach,
    find_path,
    keep,
    lacks,
    restrict,
    row_violation,
    set_idle,
    set_row_penalty,
)
from fcnet_plugins.improvers.route_annealing.gainers import find_gainers, lift_gainers
from fcnet_plugins.improvers.route_annealing.lifting import close, enqueue, make_room
from fcnet_plugins.improvers.route_annealing.moves import attract, fill
from fcnet_plugins.improvers.route_annealing.walker import Walker, below, uniform

_PENALTY_RANGE = 1e6  # How far a penalty may move from its first value, each way.
_TRIES = 64


@helper
def enqueue_unmet(handle: RoutingHandle, walker: Walker) -> None:
    """Queue one demand that is not met, if there is any, and the optional ones."""
    start = below(walker, handle.num_required)
    for turn in range(handle.num_required):
        demand = (
            start + turn
            if start + turn < handle.num_required
            else turn + start - handle.num_required
        )
        if lacks(handle, demand) and not walker.is_queued[demand]:
            enqueue(handle, walker, demand)
            handle.work += turn >> 2
            break
    for demand in range(handle.num_required, handle.num_demands):
        enqueue(handle, walker, demand)


@helper
def mend_arc(handle: RoutingHandle, walker: Walker) -> None:
    """Pick an arc that breaks its own rule, and close it, fill it or relieve it."""
    start = below(walker, handle.num_arcs)
    is_listed = handle.num_open > 0 and uniform(walker) < 0.9
    count = handle.num_open if is_listed else handle.num_arcs
    for turn in range(count):
        arc = handle.open_arc[(start + turn) % count] if is_listed else (start + turn) % count
        load, sole = handle.load[arc], handle.sole_inflow[arc]
        handle.work += 1
        if not handle.users[arc]:
            continue
        if sole != NONE and handle.feeders[sole] > 1:
            close(handle, walker, arc)
        elif not arc_breach(handle, arc, load):
            continue
        elif load >= handle.minimum[arc]:
            restrict(handle, arc, np.floor(load))
            make_room(handle, walker, arc, handle.limit[arc])
        elif uniform(walker) < 0.4:
            close(handle, walker, arc)
        else:
            find_gainers(handle, walker, arc, handle.breach_penalty * uniform(walker))
            lift_gainers(handle, walker, (handle.minimum[arc] - load) * (1 + uniform(walker)))
        break


@helper
def mend_row(handle: RoutingHandle, walker: Walker) -> None:
    """Pick a row that is broken, and open, close or relieve one of its arcs to suit."""
    start = below(walker, handle.num_rows)
    for turn in range(handle.num_rows):
        row = (start + turn) % handle.num_rows
        if row_violation(handle, row, handle.row_sum[row]):
            shift_row(handle, walker, row, handle.row_sum[row] < handle.row_upper[row])
            break


@helper
def shift_row(handle: RoutingHandle, walker: Walker, row: int, is_raised: bool) -> None:
    """Open, close or relieve a random arc of a row, so that its sum rises or falls."""
    first, count = walker.first_entry[row], walker.first_entry[row + 1] - walker.first_entry[row]
    for _ in range(_TRIES if count else 0):
        entry = first + below(walker, count)
        arc = walker.entry_arc[entry]
        if (walker.entry_weight[entry] > 0) != is_raised:
            if not handle.users[arc]:
                continue
            if handle.is_choice[arc] and uniform(walker) < 0.5:
                close(handle, walker, arc)
            else:
                make_room(handle, walker, arc, handle.load[arc] * (1 - uniform(walker) ** 3))
            break
        if handle.capacity[arc] and not (handle.users[arc] and uniform(walker) < 0.9):
            if uniform(walker) < 0.5:
                set_idle(handle, arc, True)
            attract(handle, walker, arc)
            fill(handle, walker, arc)
            break


@inline
def _next_streak(streak: int, is_broken: bool) -> int:
    return min(max(streak, 0) + 1, 5) if is_broken else max(min(streak, 0) - 1, -10)


@inline
def _adapted(penalty: float, first: float, streak: int, may_fall: bool) -> float:
    factor = np.exp(0.12 * streak if streak > 0 else 0.015 * streak * may_fall)
    return float(min(max(penalty * factor, first / _PENALTY_RANGE), first * _PENALTY_RANGE))


@helper
def adapt_penalties(handle: RoutingHandle, walker: Walker, may_fall: bool) -> None:
    """Raise the penalty of each rule that is broken, and lower the others', faster in a streak.

    The walk so stays near the edge of the feasible solutions, and crosses it now and then.
    """
    first = walker.first_penalty
    for row in range(handle.num_rows):
        is_broken = row_violation(handle, row, handle.row_sum[row]) > 0
        streak = walker.row_streak[row] = _next_streak(walker.row_streak[row], is_broken)
        set_row_penalty(
            handle, row, _adapted(handle.row_penalty[row], first[row], streak, may_fall)
        )
    is_broken = handle.breach > 1e-9 * handle.typical_amount
    streak = walker.breach_streak = _next_streak(walker.breach_streak, is_broken)
    handle.breach_penalty = _adapted(
        handle.breach_penalty, first[handle.num_rows], streak, may_fall
    )
    handle.unmet_penalty = max(handle.unmet_penalty, 2 * handle.breach_penalty)
    keep(handle)


@helper
def revise_prices(handle: RoutingHandle, walker: Walker) -> None:
    """Take a subgradient step on the prices of the capacities, for the arcs that are open now."""
    handle.price_share = 1.0
    for demand in range(handle.num_required):
        amount = handle.demand_amount[demand]
        if find_path(handle, demand, amount, 0.0, True) < np.inf:
            for place in range(handle.found_length):
                arc = handle.holder[handle.found_arc[place]]
                walker.wanted[arc] += amount * handle.found_rate[place]
    step = walker.tune[4] * walker.unit_price
    for arc in range(handle.num_arcs):
        if walker.wanted[arc] > handle.capacity[arc] or handle.price[arc]:
            excess = min(walker.wanted[arc] / handle.capacity[arc] - 1, 1.0)
            handle.price[arc] = max(
                handle.price[arc] + (step + 0.1 * handle.price[arc]) * excess, 0.0
            )
        walker.wanted[arc] = 0.0
    handle.work += handle.num_arcs >> 2
