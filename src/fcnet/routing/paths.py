"""Make and remove paths, and go back to an earlier solution.

The journal lists the paths that have come or gone since the last `keep`, and a path that has gone
holds its memory until then. One that belongs to the remembered solution is then retired in place
of being freed. So neither way back copies anything, and both cost only as much as has changed.
"""

from fcnet._jit.decorators import helper, inline
from fcnet.routing.arcs import release, shift
from fcnet.routing.handle import FORCED, IDLE, NONE, TOLERANCE, RoutingHandle


@inline
def guided_cost(handle: RoutingHandle) -> float:
    """Return the true cost, without the problem's offset, plus the congestion and the bias."""
    return handle.cost + handle.congestion + handle.bias_weight * handle.bias_total


@inline
def energy(handle: RoutingHandle) -> float:
    """Return the `guided_cost` plus the penalties for the balances and rules that are broken."""
    if handle.faults == 0:
        return guided_cost(handle)
    penalties = handle.unmet_penalty * handle.unmet_total + handle.breach_penalty * handle.breach
    return guided_cost(handle) + penalties + handle.row_excess


@inline
def book_imbalance(handle: RoutingHandle, before: float, after: float, amount: float) -> None:
    """Book a change in what is left of an exact demand or supply of some amount."""
    handle.unmet_total += abs(after) - abs(before)
    handle.faults += int(abs(after) > TOLERANCE * amount) - int(abs(before) > TOLERANCE * amount)


@helper
def book(handle: RoutingHandle, path: int, sign: int) -> None:
    """Add a path to the sums of the solution (`sign` 1), or take it from them (-1)."""
    step = handle.first_step[path]
    demand, source = handle.path_demand[path], handle.path_source[path]
    handle.cost += sign * handle.path_cost[path]
    if demand >= 0:
        before, delivered = handle.unmet[demand], sign * handle.path_amount[path]
        handle.unmet[demand] = before - delivered
        if demand < handle.num_required:
            handle.node_unmet[handle.demand_node[demand]] -= delivered
            book_imbalance(handle, before, before - delivered, handle.demand_amount[demand])
        if handle.source_arc[source] == NONE:
            taken = handle.step_amount[step] * handle.tail_multiplier[handle.step_arc[step]]
            before, supply = handle.supply_left[source], handle.source_amount[source]
            handle.supply_left[source] = after = before - sign * taken
            book_imbalance(handle, before, after, supply)
            change = int(after > TOLERANCE * supply) - int(before > TOLERANCE * supply)
            handle.supplies_unsent[handle.source_product[source]] += change
    while step != NONE:
        shift(handle, handle.step_arc[step], handle.step_amount[step], sign)
        step = handle.next_step[step]
        handle.work += 2


@helper
def _attach(handle: RoutingHandle, path: int) -> None:
    demand, step = handle.path_demand[path], handle.first_step[path]
    if demand >= 0:
        handle.next_path[path], handle.first_path[demand] = handle.first_path[demand], path
    while step != NONE:
        arc = handle.holder[handle.step_arc[step]]
        following = handle.first_on_arc[arc]
        handle.next_on_arc[step], handle.previous_on_arc[step] = following, NONE
        if following != NONE:
            handle.previous_on_arc[following] = step
        handle.first_on_arc[arc] = step
        step = handle.next_step[step]
    handle.path_is_live[path] = 1
    handle.changes += 1
    book(handle, path, 1)


@helper
def _detach(handle: RoutingHandle, path: int) -> None:
    demand, step = handle.path_demand[path], handle.first_step[path]
    if demand >= 0:
        other = handle.first_path[demand]
        if other == path:
            handle.first_path[demand] = handle.next_path[path]
        else:
            while handle.next_path[other] != path:
                other = handle.next_path[other]
            handle.next_path[other] = handle.next_path[path]
    while step != NONE:
        previous, following = handle.previous_on_arc[step], handle.next_on_arc[step]
        if previous == NONE:
            handle.first_on_arc[handle.holder[handle.step_arc[step]]] = following
        else:
            handle.next_on_arc[previous] = following
        if following != NONE:
            handle.previous_on_arc[following] = previous
        step = handle.next_step[step]
    handle.path_is_live[path] = 0
    handle.changes += 1
    book(handle, path, -1)


@helper
def _free(handle: RoutingHandle, path: int) -> None:
    step = handle.first_step[path]
    while step != NONE:
        following = handle.next_step[step]
        handle.next_step[step], handle.free_step = handle.free_step, step
        handle.steps_held -= 1
        step = following
    handle.next_path[path], handle.free_path = handle.free_path, path


@inline
def has_memory(handle: RoutingHandle, steps: int) -> bool:
    """Say whether a path of so many steps can be made. If not, `Routing.handle` makes room."""
    has_path = handle.free_path != NONE or handle.paths_made < handle.path_room
    if has_path and handle.steps_held + steps <= handle.step_room:
        return True
    handle.ran_out = 1
    return False


@helper
def add_found(handle: RoutingHandle, demand: int, product: int, amount: float, cost: float) -> int:
    """Make a path of the arcs in `found_arc`, for which there must be memory, and return it."""
    path = handle.free_path
    if path == NONE:
        path = handle.paths_made
        handle.paths_made += 1
    else:
        handle.free_path = handle.next_path[path]
    following = NONE
    for place in range(handle.found_length - 1, -1, -1):
        step = handle.free_step
        if step == NONE:
            step = handle.steps_made
            handle.steps_made += 1
        else:
            handle.free_step = handle.next_step[step]
        handle.step_arc[step], handle.step_path[step] = handle.found_arc[place], path
        handle.step_amount[step] = amount * handle.found_rate[place]
        handle.next_step[step], following = following, step
    handle.steps_held += handle.found_length
    handle.first_step[path], handle.path_epoch[path] = following, handle.epoch
    handle.path_demand[path], handle.path_product[path] = demand, product
    handle.path_source[path], handle.path_amount[path] = handle.found_source, amount
    handle.path_cost[path] = cost
    _attach(handle, path)
    handle.journal[handle.journal_length] = path
    handle.journal_length += 1
    return path


@inline
def remove_path(handle: RoutingHandle, path: int) -> None:
    """Take a live path out of the solution. It must serve a demand, or be an idle opening."""
    _detach(handle, path)
    handle.journal[handle.journal_length] = ~path
    handle.journal_length += 1


@helper
def take_out(handle: RoutingHandle, demand: int) -> None:
    """Remove all paths of a demand."""
    while handle.first_path[demand] != NONE:
        remove_path(handle, handle.first_path[demand])


@helper
def set_idle(handle: RoutingHandle, arc: int, is_idle: bool) -> None:
    """Keep a holder open whether or not it has a load, or cease to."""
    step = handle.first_on_arc[arc]
    while step != NONE and handle.path_demand[handle.step_path[step]] not in (IDLE, FORCED):
        step = handle.next_on_arc[step]
    if step == NONE and is_idle and has_memory(handle, 1):
        handle.found_length, handle.found_arc[0] = 1, arc
        add_found(handle, IDLE, 0, 0.0, 0.0)
    elif step != NONE and not is_idle and handle.path_demand[handle.step_path[step]] == IDLE:
        remove_path(handle, handle.step_path[step])


@helper
def keep(handle: RoutingHandle) -> None:
    """Make the present solution the one that `undo` returns to."""
    for place in range(handle.journal_length):
        path = ~handle.journal[place]
        if path >= 0 and handle.path_epoch[path] == handle.epoch:
            _free(handle, path)
        elif path >= 0:
            handle.retired[handle.num_retired] = path
            handle.num_retired += 1
    handle.journal_length = 0
    if handle.faults == 0:
        handle.unmet_total = handle.breach = handle.row_excess = 0.0
    if not (handle.overloads or handle.stiffness):
        handle.congestion = 0.0
    sums = handle.kept_sums
    sums[0], sums[1], sums[2] = handle.cost, handle.unmet_total, handle.breach
    sums[3], sums[4] = handle.row_excess, handle.congestion
    release(handle)


@helper
def undo(handle: RoutingHandle) -> None:
    """Return to the solution of the last `keep`."""
    for place in range(handle.journal_length - 1, -1, -1):
        path = handle.journal[place]
        if path < 0:
            _attach(handle, ~path)
        else:
            _detach(handle, path)
            _free(handle, path)
    handle.journal_length = 0
    # Putting the sums back leaves no rounding from a move that tried a prohibitive cost.
    sums = handle.kept_sums
    handle.cost, handle.unmet_total, handle.breach = sums[0], sums[1], sums[2]
    handle.row_excess, handle.congestion = sums[3], sums[4]
    release(handle)


@helper
def remember(handle: RoutingHandle) -> None:
    """Keep the present solution, and make it the one that `Routing.recall` returns to."""
    keep(handle)
    for place in range(handle.num_retired):
        _free(handle, handle.retired[place])
    handle.num_retired = 0
    handle.epoch += 1


@helper
def recall(handle: RoutingHandle) -> None:
    """Return to the remembered solution."""
    keep(handle)
    for path in range(handle.paths_made):
        if handle.path_is_live[path] and handle.path_epoch[path] == handle.epoch:
            _detach(handle, path)
            _free(handle, path)
    for place in range(handle.num_retired):
        _attach(handle, handle.retired[place])
    handle.num_retired = 0
    keep(handle)
