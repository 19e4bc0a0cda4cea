"""Moves that mend what is broken, and the penalties and prices that follow the walk."""

import numpy as np

from fcnet.kernels import helper, inline
from fcnet.routing_kernels import (
    NONE,
    RoutingHandle,
    arc_breach,
    is_overloaded,
    keep,
    lacks,
    restrict,
    row_violation,
    set_idle,
    set_price,
    set_row_penalty,
)
from fcnet_plugins.improvers.route_annealing.compiled.gainers import find_gainers, lift_gainers
from fcnet_plugins.improvers.route_annealing.compiled.lifting import close, enqueue, make_room
from fcnet_plugins.improvers.route_annealing.compiled.moves import attract, fill
from fcnet_plugins.improvers.route_annealing.compiled.walker import Walker, below, uniform

_LEAST_PENALTY, _MOST_PENALTY = 1e-6, 10.0  # Beside its first value.
_PRICE_RATE = 0.1
_TRIES = 64


@helper
def enqueue_unmet(handle: RoutingHandle, walker: Walker) -> None:
    """Queue one demand that is not met, if there is any, and an optional one."""
    count = handle.num_required
    demand = below(walker, count)
    for turn in range(count if handle.unmet_total > walker.lifted * (1 + 1e-9) else 0):
        demand = demand + 1 if demand + 1 < count else 0
        if lacks(handle, demand) and not walker.is_queued[demand]:
            enqueue(handle, walker, demand)
            handle.work += turn >> 3
            break
    if count < handle.num_demands:
        enqueue(handle, walker, count + below(walker, handle.num_demands - count))


@helper
def mend(handle: RoutingHandle, walker: Walker) -> None:
    """Lift paths that have a part in breaking some capacity or rule."""
    if handle.overloads and not handle.stiffness:
        start = below(walker, walker.num_limited)
        for turn in range(walker.num_limited):
            arc = walker.limited[(start + turn) % walker.num_limited]
            if is_overloaded(handle, arc, handle.load[arc]):
                make_room(handle, walker, arc, handle.capacity[arc])
                return
    if _has_breach(handle) and uniform(walker) < 0.7:
        _mend_arc(handle, walker)
    elif uniform(walker) < 0.7:
        _mend_row(handle, walker)


@inline
def _has_breach(handle: RoutingHandle) -> bool:
    return handle.breach > 1e-9 * handle.typical_amount


@helper
def _mend_arc(handle: RoutingHandle, walker: Walker) -> None:
    """Pick an arc that breaks its own rule, and close it, fill it or round it down."""
    start = below(walker, handle.num_arcs)
    is_listed = handle.num_open > 0 and uniform(walker) < 0.95  # Most such arcs are choices.
    count = handle.num_open if is_listed else handle.num_arcs
    for turn in range(count):
        arc = handle.open_arc[(start + turn) % count] if is_listed else (start + turn) % count
        load, sole = handle.load[arc], handle.sole_inflow[arc]
        is_rival = sole != NONE and handle.feeders[sole] > 1
        if not handle.users[arc] or not (is_rival or arc_breach(handle, arc, load)):
            continue
        if load >= handle.minimum[arc] and not is_rival:
            restrict(handle, arc, np.floor(load))
            make_room(handle, walker, arc, handle.limit[arc])
        elif is_rival or uniform(walker) < 0.4:
            close(handle, walker, arc)
        else:
            find_gainers(handle, walker, arc, handle.breach_penalty * uniform(walker))
            lift_gainers(handle, walker, (handle.minimum[arc] - load) * (1 + uniform(walker)))
        handle.work += turn >> 1
        return
    handle.work += count >> 1


@helper
def _mend_row(handle: RoutingHandle, walker: Walker) -> None:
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
    return float(min(max(penalty * factor, first * _LEAST_PENALTY), first * _MOST_PENALTY))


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
    streak = walker.breach_streak = _next_streak(walker.breach_streak, _has_breach(handle))
    handle.breach_penalty = _adapted(
        handle.breach_penalty, first[handle.num_rows], streak, may_fall
    )
    keep(handle)


@helper
def revise_prices(handle: RoutingHandle, walker: Walker) -> None:
    """Move the price of each soft capacity towards what one more unit costs there now.

    That of a closed arc fades slowly, as it is the best guess for when the arc opens again.
    """
    for place in range(walker.num_limited):
        arc = walker.limited[place]
        price, excess = handle.price[arc], handle.load[arc] / handle.capacity[arc] - 1
        if excess > 0 or price:
            change = max(handle.stiffness * excess, -price) if handle.users[arc] else -0.1 * price
            price += _PRICE_RATE * change
            set_price(handle, arc, price if price > 1e-3 * walker.unit_price else 0.0)
    handle.work += walker.num_limited >> 2
    keep(handle)
