"""Turn flows into paths and back, and add up a routing's sums afresh."""

from typing import NamedTuple

import numpy as np

from fcnet._jit.decorators import helper, kernel
from fcnet.arrays import Floats, Ints, sum_by
from fcnet.network.products import ByProduct, pair_keys, split_keys
from fcnet.routing.arcs import UNROUTABLE, first_at_least
from fcnet.routing.finding import set_rates
from fcnet.routing.handle import BACKGROUND, FORCED, IDLE, NOISE, NONE, TOLERANCE, RoutingHandle
from fcnet.routing.layout import empty_paths, empty_sums, make_room
from fcnet.routing.paths import add_found, book, book_imbalance, has_memory, keep
from fcnet.routing.rules import row_violation
from fcnet.routing.sending import add_priced
from fcnet.transform.product_flows import ProductFlows
from fcnet.transform.routing_problem import RoutingProblem


class Background(NamedTuple):
    """What the flow that is no path leaves of each demand and supply, and what it unbalances."""

    unmet: Floats
    supply_left: Floats
    stray_flow: float = 0.0


class _Rows(NamedTuple):
    """Flows by head and product. Each is `left` to be traced, or set `aside` as background."""

    key: Ints
    arc: Ints
    amount: Floats
    left: Floats
    aside: Floats
    cursor: Ints  # For the first row of a key, the first that may have something left.
    trail: Ints  # The rows of the path in hand, from the demand back.


def load(handle: RoutingHandle, problem: RoutingProblem, flows: ProductFlows) -> Background:
    """Replace all paths by those of some flows. The sums are right only after `recount`."""
    keys = pair_keys(problem.head[flows.arc], flows.product)
    order = np.argsort(keys, kind="stable")
    arc, amount = flows.arc[order].astype(np.int64), flows.amount[order]
    forced = np.flatnonzero(problem.is_forced)
    idle = np.setdiff1d(flows.idle, forced).astype(np.int64)
    while True:
        left, aside, cursor = amount.copy(), np.zeros(len(arc)), np.arange(len(arc))
        rows = _Rows(keys[order], arc, amount, left, aside, cursor, np.empty_like(handle.via))
        empty_paths(handle)
        recount(handle, Background(handle.demand_amount, handle.source_amount))
        _add_paths(handle, rows, forced, idle)
        if not handle.ran_out:
            break
        make_room(handle)
    rest = ProductFlows(arc, flows.product[order], left + aside)
    return _background(handle, problem, rest, flows)


def _background(
    handle: RoutingHandle, problem: RoutingProblem, rest: ProductFlows, whole: ProductFlows
) -> Background:
    if not len(rest.arc):
        return Background(handle.demand_amount, handle.source_amount)
    net, meeting = _at_nodes(problem, rest)[0], _at_nodes(problem, whole)[1]
    unmet = handle.demand_amount + net.get(handle.demand_node, handle.demand_product)
    sent = net.get(handle.source_node, handle.source_product) * (handle.source_arc == NONE)
    is_stray = np.abs(net.value) > TOLERANCE * meeting.get(net.index, net.product)
    is_stray &= problem.balances.get(net.index, net.product) == 0
    return Background(unmet, handle.source_amount - sent, float(np.abs(net.value[is_stray]).sum()))


def _at_nodes(problem: RoutingProblem, flows: ProductFlows) -> tuple[ByProduct, ByProduct]:
    """Return each product's net outflow at each node, and the greater of its in- and outflow."""
    arc = flows.arc
    node = np.concatenate([problem.tail[arc], problem.head[arc]])
    out = np.concatenate([problem.tail_multiplier[arc], -problem.gain[arc]])
    out *= np.tile(flows.amount, 2) * (node < problem.num_nodes)
    keys, place = np.unique(pair_keys(node, np.tile(flows.product, 2)), return_inverse=True)
    net, gross = sum_by(place, out, len(keys)), sum_by(place, np.abs(out), len(keys))
    pairs = split_keys(keys)
    return ByProduct(*pairs, net), ByProduct(*pairs, (gross + np.abs(net)) / 2)


def flows_of(handle: RoutingHandle) -> ProductFlows:
    """Return the flows of all live paths."""
    steps = np.flatnonzero(_is_live_step(handle))
    arc, path = handle.step_arc[steps], handle.step_path[steps]
    idle = arc[handle.path_demand[path] == IDLE]
    return ProductFlows(arc, handle.path_product[path], handle.step_amount[steps], idle)


def _is_live_step(handle: RoutingHandle) -> Ints:
    is_live = np.zeros(handle.steps_made, dtype=np.int64)
    _mark_live_steps(handle, is_live)
    return is_live


@kernel
def _mark_live_steps(handle: RoutingHandle, is_live: Ints) -> None:
    for path in range(handle.paths_made):
        step = handle.first_step[path] if handle.path_is_live[path] else NONE
        while step != NONE:
            is_live[step], step = 1, handle.next_step[step]


def recount(handle: RoutingHandle, background: Background) -> None:
    """Compute all sums from the live paths, and keep the solution."""
    empty_sums(handle)
    handle.unmet[:], handle.supply_left[:] = background.unmet, background.supply_left
    handle.unmet_total, handle.faults = background.stray_flow, background.stray_flow > 0
    _book_all(handle)


@kernel
def _book_all(handle: RoutingHandle) -> None:
    for demand in range(handle.num_required):
        book_imbalance(handle, 0.0, handle.unmet[demand], handle.demand_amount[demand])
        handle.node_unmet[handle.demand_node[demand]] += handle.unmet[demand]
    for source in range(handle.num_sources):
        left, supply = handle.supply_left[source], handle.source_amount[source]
        book_imbalance(handle, 0.0, left, supply)
        handle.supplies_unsent[handle.source_product[source]] += left > TOLERANCE * supply
    for row in range(handle.num_rows):
        violation = row_violation(handle, row, 0.0)
        handle.row_excess += violation * handle.row_penalty[row]
        handle.faults += violation > 0
    for path in range(handle.paths_made):
        if handle.path_is_live[path]:
            book(handle, path, 1)
    keep(handle)


@kernel
def _add_paths(handle: RoutingHandle, rows: _Rows, forced: Ints, idle: Ints) -> None:
    for demand in range(handle.num_demands):
        while _trace_path(handle, rows, demand):
            pass
    for row in range(len(rows.arc)):
        amount = rows.left[row] + rows.aside[row]
        if amount > 0 and has_memory(handle, 1):
            handle.found_length, handle.found_arc[0], handle.found_rate[0] = 1, rows.arc[row], 1.0
            add_priced(handle, BACKGROUND, rows.key[row] & 0xFFFFFFFF, amount)
    for place in range(len(forced) + len(idle)):
        is_forced = place < len(forced)
        if has_memory(handle, 1):
            handle.found_length = 1
            handle.found_arc[0] = forced[place] if is_forced else idle[place - len(forced)]
            add_found(handle, FORCED if is_forced else IDLE, 0, 0.0, 0.0)


@helper
def _trace_path(handle: RoutingHandle, rows: _Rows, demand: int) -> bool:
    """Follow the flow back from a demand, and say whether that made a path or set a row aside."""
    product, node = handle.demand_product[demand], handle.demand_node[demand]
    wanted = handle.unmet[demand] if demand < handle.num_required else np.inf
    if wanted <= NOISE * handle.demand_amount[demand]:
        return False
    handle.visit += 1
    length, source = 0, NONE
    while source == NONE:
        handle.visited[node], handle.cursor[node] = handle.visit, length
        row = _next_row(rows, node << 32 | product)
        if row == NONE:
            if length:
                _set_aside(rows, length - 1, length)
            return length > 0
        rows.trail[length], arc = row, rows.arc[row]
        length += 1
        is_entry = handle.tail[arc] == handle.outside
        node = handle.head[arc] if is_entry else handle.tail[arc]
        source = _source_at(handle, node, product, arc if is_entry else NONE)
        if source == NONE if is_entry else handle.ready_place[arc] == UNROUTABLE:
            _set_aside(rows, length - 1, length)
            return True
        if source == NONE and handle.visited[node] == handle.visit:
            _set_aside(rows, handle.cursor[node], length)
            return True
    handle.found_source, handle.found_length = source, length
    return _add_trail(handle, rows, demand, wanted)


@helper
def _add_trail(handle: RoutingHandle, rows: _Rows, demand: int, amount: float) -> bool:
    length = handle.found_length
    for place in range(length):
        handle.found_arc[place] = rows.arc[rows.trail[length - 1 - place]]
    set_rates(handle)
    if handle.source_arc[handle.found_source] == NONE:
        taken = handle.found_rate[0] * handle.tail_multiplier[handle.found_arc[0]]
        amount = min(amount, handle.supply_left[handle.found_source] / taken)
    for place in range(length):
        amount = min(amount, rows.left[rows.trail[length - 1 - place]] / handle.found_rate[place])
    if not has_memory(handle, length):
        return False
    for place in range(length):
        row = rows.trail[length - 1 - place]
        rows.left[row] -= amount * handle.found_rate[place]
        if rows.left[row] <= NOISE * rows.amount[row]:
            rows.left[row] = 0.0
    add_priced(handle, demand, handle.demand_product[demand], amount)
    return True


@helper
def _next_row(rows: _Rows, key: int) -> int:
    count = len(rows.key)
    first = first_at_least(rows.key, 0, count, key)
    if first == count or rows.key[first] != key:
        return NONE
    row: int = rows.cursor[first]
    while row < count and rows.key[row] == key and rows.left[row] == 0:
        row += 1
    rows.cursor[first] = row
    return row if row < count and rows.key[row] == key else NONE


@helper
def _source_at(handle: RoutingHandle, node: int, product: int, arc: int) -> int:
    """Return the source that is an arc from the outside, or (NONE) an exact supply with a rest."""
    end = handle.first_source[node + 1]
    source = first_at_least(handle.source_product, handle.first_source[node], end, product)
    while source < end and handle.source_product[source] == product:
        has_rest = handle.supply_left[source] > NOISE * handle.source_amount[source]
        if handle.source_arc[source] == arc and (arc != NONE or has_rest):
            return source
        source += 1
    return NONE


@helper
def _set_aside(rows: _Rows, start: int, end: int) -> None:
    """Make background of what a stretch of the trail has in common: a cycle, or a dead end."""
    amount = np.inf
    for place in range(start, end):
        amount = min(amount, rows.left[rows.trail[place]])
    for place in range(start, end):
        rows.left[rows.trail[place]] -= amount
        rows.aside[rows.trail[place]] += amount
