"""The kernels that Python calls: a stretch of the walk, and a stretch of a construction."""

import numpy as np

from fcnet.kernels import Ints, helper, kernel
from fcnet.routing_kernels import NONE, RoutingHandle, energy, keep, remember, undo
from fcnet_plugins.improvers.route_annealing.compiled import moves, repairs
from fcnet_plugins.improvers.route_annealing.compiled.lifting import close, enqueue, route_queue
from fcnet_plugins.improvers.route_annealing.compiled.walker import Walker, below, uniform

_MOVE_WORK = 30
_PRICING_WORK = 100  # Between two revisions of the prices, for each demand, up to
_MOST_PRICING_WORK = 200_000
_MENDING_SHARE = 0.3  # Of the moves, while a rule is broken.
_CLOSING, _OPENING, _SWAPPING = 0.33, 0.66, 0.93  # Rising shares of the moves on arcs.
_GROUP_SHARE = 0.04  # Of those, for shared charges and again for rows.
_SMALL_HEAT = 0.3  # The temperature of a move on demands, as a share of that on arcs.
_LARGE_CHARGE = 4.0  # A move on a charge of more than this many units is hotter in proportion.
_LEAST_SAVING = 0.2  # The share of its charge that an arc must promise to be tried.


@kernel
def walk(
    handle: RoutingHandle, walker: Walker, work: int, temperature: float, may_relax: bool
) -> None:
    """Make moves until some work is done, and remember each new best feasible solution."""
    end = handle.work + work
    repairs.adapt_penalties(handle, walker, may_relax)
    while handle.work < end and not handle.ran_out:
        if handle.stiffness and handle.work >= walker.next_pricing:
            repairs.revise_prices(handle, walker)
            wait = min(_PRICING_WORK * handle.num_demands, _MOST_PRICING_WORK)
            walker.next_pricing = handle.work + wait + 2 * walker.num_limited
        allowance = -temperature * walker.unit * np.log(uniform(walker))
        if _move(handle, walker, allowance) and energy(handle) <= walker.ceiling:
            keep(handle)
        else:
            undo(handle)
        if not (handle.faults or handle.overloads) and handle.cost < walker.best:
            walker.best = handle.cost
            remember(handle)
        for place in range(walker.num_drained):
            walker.old_load[walker.drained[place]] = 0.0
        walker.num_drained = 0
        walker.moves += 1
        handle.work += _MOVE_WORK


@kernel
def construct(handle: RoutingHandle, walker: Walker, demands: Ints, spread: float) -> None:
    """Route some demands, the large ones first, and expect `spread` on each arc that opens."""
    walker.ceiling, walker.size_order, walker.ejections = np.inf, 4.0, 0
    walker.spread, walker.lifted, handle.price_share = 1.0, spread, 1.0
    for demand in demands:
        enqueue(handle, walker, demand)
    route_queue(handle, walker, True)


@helper
def _move(handle: RoutingHandle, walker: Walker, allowance: float) -> bool:
    """Make a random move that may raise the energy by `allowance`, and say if it was finished."""
    is_broken = handle.faults > 0 or (handle.overloads > 0 and not handle.stiffness)
    walker.ceiling, walker.size_order = energy(handle) + allowance, 2 * uniform(walker)
    walker.offer_share, walker.spread, walker.realism = 0.9, 0.0, 0.5
    walker.ejections = below(walker, 4) if uniform(walker) < 0.5 else 0
    handle.price_share = max(1.5 * uniform(walker) - 0.3, 0.0)
    choice, opened, closed = uniform(walker), NONE, NONE
    if is_broken and uniform(walker) < _MENDING_SHARE:
        walker.offer_share, walker.spread, walker.realism = 0.5, uniform(walker) ** 3, 0.0
        repairs.mend(handle, walker)
    elif uniform(walker) < walker.small_share:
        walker.offer_share, walker.realism = 0.0, 0.0
        walker.ceiling -= allowance * (1 - _SMALL_HEAT)
        moves.lift_neighbours(handle, walker)
    elif choice > 1 - _GROUP_SHARE and walker.num_shared:
        walker.spread = uniform(walker) ** 2
        moves.close_group(handle, walker)
    elif choice < _GROUP_SHARE and handle.num_rows:
        row, walker.realism = below(walker, handle.num_rows), 0.0
        for turn in range(2):
            repairs.shift_row(handle, walker, row, turn > 0)
    elif choice < _CLOSING:
        closed, walker.realism = moves.draw_open(handle, walker), 0.9
    elif choice < _OPENING:
        opened, walker.realism = moves.draw_closed(handle, walker), 0.0
    elif choice < _SWAPPING:
        closed = moves.draw_open(handle, walker)
        opened = NONE if closed == NONE else moves.draw_substitute(handle, walker, closed)
    else:
        moves.lift_arcs(handle, walker)
    if closed != NONE:
        size = handle.fixed[closed] / (_LARGE_CHARGE * walker.unit)
        walker.ceiling += allowance * max(size - 1, 0.0)
        moves.shrink(handle, walker, closed)
    if opened != NONE:
        saving = moves.attract(handle, walker, opened) + allowance
        if closed == NONE and not is_broken:
            is_promising = saving >= _LEAST_SAVING * handle.fixed[handle.holder[opened]]
            return is_promising and _open(handle, walker, opened)
        moves.fill(handle, walker, opened)
    if is_broken or handle.num_required < handle.num_demands:
        repairs.enqueue_unmet(handle, walker)
    return route_queue(handle, walker, is_broken)


@helper
def _open(handle: RoutingHandle, walker: Walker, arc: int) -> bool:
    """Move the gainers to an arc. If that does not pay by itself, close an arc that they left."""
    moves.fill(handle, walker, arc)
    holder, ceiling = handle.holder[arc], walker.ceiling
    walker.ceiling = np.inf if handle.has_rules[holder] else ceiling + handle.fixed[holder]
    has_hope, walker.ceiling = route_queue(handle, walker, False), ceiling
    if has_hope and energy(handle) > ceiling:
        drained = moves.most_drained(handle, walker, holder)
        if drained != NONE:
            walker.realism = 0.9
            close(handle, walker, drained)
            return route_queue(handle, walker, False)
    return has_hope
