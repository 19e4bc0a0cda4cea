"""The kernels that Python calls: a stretch of the walk, and a stretch of a construction."""

import numpy as np

from fcnet.kernels import Ints, helper, kernel
from fcnet.routing_kernels import NONE, RoutingHandle, energy, keep, remember, undo
from fcnet_plugins.improvers.route_annealing import moves, repairs
from fcnet_plugins.improvers.route_annealing.lifting import close, enqueue, route_queue
from fcnet_plugins.improvers.route_annealing.walker import Walker, below, uniform

_PRICING_SHARE = 0.05  # Of the work.
_MOVE_WORK = 30


@kernel
def walk(
    handle: RoutingHandle, walker: Walker, work: int, temperature: float, may_relax: bool
) -> None:
    """Make moves until some work is done, and remember each new best feasible solution."""
    end = handle.work + work
    repairs.adapt_penalties(handle, walker, may_relax)
    while handle.work < end and not handle.ran_out:
        if handle.work >= walker.next_pricing:
            began = handle.work
            repairs.revise_prices(handle, walker)
            walker.next_pricing = began + int((handle.work - began + 100) / walker.tune[5])
        before, began = handle.cost, handle.work
        kind = _move(handle, walker, temperature * walker.unit)
        accepted = kind >= 0 and energy(handle) <= walker.ceiling
        kind = kind if kind >= 0 else ~kind
        stats = walker.stats
        stats[kind * 4] += 1
        stats[kind * 4 + 1] += handle.work - began
        if accepted:
            stats[kind * 4 + 2] += abs(handle.cost - before) > 1e-6
            stats[kind * 4 + 3] += max(before - handle.cost, 0)
            keep(handle)
        else:
            undo(handle)
        if handle.faults == 0 and handle.cost < walker.best:
            walker.best = handle.cost
            remember(handle)
        _forget_drained(walker)
        walker.moves += 1
        handle.work += _MOVE_WORK


@kernel
def construct(handle: RoutingHandle, walker: Walker, demands: Ints, spread: float) -> None:
    """Route some demands, the large ones first, and expect `spread` on each arc that opens."""
    walker.ceiling, walker.size_order, walker.ejections = np.inf, 4.0, 0
    walker.spread, walker.lifted, handle.price_share = 1.0, spread, 1.0
    for demand in demands:
        enqueue(handle, walker, demand)
    route_queue(handle, walker, handle.num_demands > 0)


@helper
def _forget_drained(walker: Walker) -> None:
    for place in range(walker.num_drained):
        walker.old_load[walker.drained[place]] = 0.0
    walker.num_drained = 0


@helper
def _move(handle: RoutingHandle, walker: Walker, temperature: float) -> int:
    """Make a random move, and say whether it was carried through."""
    is_broken, tune = handle.faults > 0, walker.tune
    allowance = -temperature * np.log(uniform(walker))
    walker.ceiling = energy(handle) + allowance
    walker.size_order, walker.offer_share = tune[6] * uniform(walker), tune[7]
    walker.spread = tune[8] * uniform(walker) ** 2
    walker.realism, walker.ejections = 0.0, 0
    handle.price_share = tune[9] * uniform(walker) if uniform(walker) < tune[10] else 0.0
    choice, opened, closed, kind = uniform(walker), NONE, NONE, 0
    if is_broken and uniform(walker) < 0.3:
        _mend(handle, walker)
    elif choice < tune[11]:
        closed, walker.realism, kind = moves.draw_open(handle, walker), tune[12], 1
    elif choice < tune[13]:
        opened, kind = moves.draw_closed(handle, walker), 2
    elif choice < tune[14]:
        closed, kind = moves.draw_open(handle, walker), 3
        walker.realism = tune[15]
        opened = NONE if closed == NONE else moves.draw_substitute(handle, walker, closed)
    elif choice < tune[16]:
        moves.lift_arcs(handle, walker)
        kind = 4
        walker.realism = tune[15]
    elif choice < tune[16] + 0.01 and walker.num_shared:
        moves.close_group(handle, walker)
    elif choice < tune[16] + 0.03 and handle.num_rows:
        row = below(walker, handle.num_rows)
        repairs.shift_row(handle, walker, row, choice < 0)
        repairs.shift_row(handle, walker, row, choice > 0)
    elif handle.num_demands:
        walker.offer_share, walker.spread, kind = 0.0, 0.0, 5
        walker.ceiling -= allowance * (1 - tune[17])
        if uniform(walker) < tune[18]:
            walker.ejections, kind = 1 + below(walker, 3), 6
        moves.lift_neighbours(handle, walker)
    if kind in (1, 2, 3) and uniform(walker) < tune[21]:
        walker.ejections = 1 + below(walker, 5)
    if closed != NONE:
        walker.ceiling += allowance * max(tune[19] * handle.fixed[closed] / walker.unit - 1, 0)
        moves.shrink(handle, walker, closed)
    if opened != NONE:
        saving = moves.attract(handle, walker, opened)
        charge = handle.fixed[handle.holder[opened]]
        if closed == NONE and not is_broken and saving + allowance < tune[20] * charge:
            return ~kind
        moves.fill(handle, walker, opened)
    if is_broken and handle.unmet_total > 0:
        repairs.enqueue_unmet(handle, walker)
    if opened == NONE or closed != NONE:
        return kind if route_queue(handle, walker, is_broken) else ~kind
    # An opening that does not pay by itself may let another arc close.
    ceiling, walker.ceiling = walker.ceiling, walker.ceiling + charge
    has_hope = route_queue(handle, walker, is_broken)
    walker.ceiling = ceiling
    if has_hope and energy(handle) > ceiling:
        closed = moves.most_drained(handle, walker, handle.holder[opened])
        if closed != NONE:
            walker.realism, kind = tune[12], 7
            close(handle, walker, closed)
            has_hope = route_queue(handle, walker, is_broken)
    return kind if has_hope else ~kind


@helper
def _mend(handle: RoutingHandle, walker: Walker) -> None:
    walker.offer_share = 0.5
    walker.ejections = below(walker, 4)
    if handle.breach > 1e-9 * handle.typical_amount and uniform(walker) < 0.7:
        repairs.mend_arc(handle, walker)
    elif handle.num_rows and uniform(walker) < 0.7:
        repairs.mend_row(handle, walker)
