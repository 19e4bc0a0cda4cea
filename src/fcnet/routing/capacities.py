"""Capacities, which are hard as a rule, and soft while a routing has a `stiffness`.

A soft capacity is a term of an augmented Lagrangian. One more unit costs the arc's `price` when the
arc is just full, and that changes by `stiffness` as the load changes by the whole capacity, but
never to less than 0. So a move is charged about what it would cost to make room for it, and
credited for the room that it leaves, without having to move any other flow.
"""

import numpy as np

from fcnet._jit.decorators import inline
from fcnet.routing.handle import NOISE, TOLERANCE, RoutingHandle

_STRETCH = 2.0  # How many times a soft capacity may be filled.


@inline
def usual_limit(handle: RoutingHandle, arc: int) -> float:
    """Return the load up to which routes may fill a holder that is not restricted."""
    return float(handle.capacity[arc] * (_STRETCH if handle.stiffness else 1.0))


@inline
def room(handle: RoutingHandle, arc: int) -> float:
    """Return how much more load routes may put on a holder."""
    left: float = min(handle.limit[arc], usual_limit(handle, arc)) - handle.load[arc]
    return left if left > NOISE * handle.load[arc] else 0.0


@inline
def is_overloaded(handle: RoutingHandle, arc: int, load: float) -> bool:
    """Say whether a load is above a holder's capacity by more than rounding."""
    return bool(load * (1 - TOLERANCE) > handle.capacity[arc])


@inline
def congestion(handle: RoutingHandle, arc: int, load: float) -> float:
    """Return the penalty for a holder's load, but for a constant if its price is very high."""
    capacity: float = handle.capacity[arc]
    if not (handle.stiffness and capacity):
        return handle.unmet_penalty * (load - capacity) if is_overloaded(handle, arc, load) else 0.0
    excess: float = load - capacity + handle.price[arc] * capacity / handle.stiffness
    return 0.5 * handle.stiffness * excess * excess / capacity if excess > 0 else 0.0


@inline
def marginal_congestion(handle: RoutingHandle, arc: int, flow: float, least: float) -> float:
    """Return the rise in a soft capacity's penalty for each unit of the first step of a flow."""
    if handle.capacity[arc] == np.inf:
        return 0.0
    load, added = handle.load[arc], max(min(flow, handle.step_share * handle.capacity[arc]), least)
    return float((congestion(handle, arc, load + added) - congestion(handle, arc, load)) / added)


@inline
def book_load(handle: RoutingHandle, arc: int, before: float, after: float) -> None:
    """Book the change in a holder's congestion."""
    handle.overloads += int(is_overloaded(handle, arc, after))
    handle.overloads -= int(is_overloaded(handle, arc, before))
    handle.congestion += congestion(handle, arc, after) - congestion(handle, arc, before)


@inline
def set_price(handle: RoutingHandle, arc: int, price: float) -> None:
    """Change the price of a holder's capacity. Call `keep` before the next move."""
    handle.congestion -= congestion(handle, arc, handle.load[arc]) - congestion(handle, arc, 0.0)
    handle.price[arc] = price
    handle.congestion += congestion(handle, arc, handle.load[arc]) - congestion(handle, arc, 0.0)
