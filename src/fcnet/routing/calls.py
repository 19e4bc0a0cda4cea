"""The kernels behind the methods of a `Routing`. Plain problems never import this module."""

from fcnet._jit.decorators import brief, kernel
from fcnet.arrays import Ints
from fcnet.routing import arcs, paths, sending
from fcnet.routing.handle import NONE, RoutingHandle
from fcnet.routing.layout import make_room, new_handle, share_estimates
from fcnet.routing.loading import Background, flows_of, load, recount
from fcnet.routing.penalties import set_first_penalties

__all__ = [
    "Background",
    "flows_of",
    "load",
    "make_room",
    "new_handle",
    "recount",
    "set_first_penalties",
    "share_estimates",
]


@kernel
def take_out(handle: RoutingHandle, demands: Ints) -> None:
    """Remove the paths of some demands."""
    for demand in demands:
        paths.take_out(handle, demand)


@kernel
def route(handle: RoutingHandle, demands: Ints, spread: float) -> bool:
    """Route some demands in turn, and say whether all are met."""
    are_met = True
    for demand in demands:
        are_met &= sending.route(handle, demand, spread)
    return are_met


@brief
def list_demands(handle: RoutingHandle, arc: int, demands: Ints) -> None:
    """Write down the demand of each step on a holder."""
    step, place = handle.first_on_arc[arc], 0
    while step != NONE:
        demands[place] = handle.path_demand[handle.step_path[step]]
        step, place = handle.next_on_arc[step], place + 1


@brief
def offer(handle: RoutingHandle, holders: Ints) -> None:
    """Offer some holders."""
    for arc in holders:
        arcs.offer(handle, arc)


@brief
def close(handle: RoutingHandle, holders: Ints) -> None:
    """Bar some holders to new routes, and end their idle openings."""
    for arc in holders:
        arcs.restrict(handle, arc, 0.0)
        paths.set_idle(handle, arc, False)


@brief
def open_idle(handle: RoutingHandle, arc: int) -> None:
    """Open a holder whether or not it has a load."""
    paths.set_idle(handle, arc, True)


@brief
def keep(handle: RoutingHandle, is_remembered: bool) -> None:
    """Keep the solution, for `undo` or also for `recall`."""
    paths.keep(handle)
    if is_remembered:
        paths.remember(handle)


@kernel
def go_back(handle: RoutingHandle, to_remembered: bool) -> None:
    """Return to the kept solution, or to the remembered one."""
    paths.undo(handle)
    if to_remembered:
        paths.recall(handle)
