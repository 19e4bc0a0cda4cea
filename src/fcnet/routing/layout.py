"""Lay out the memory of a routing, and let it grow with the paths."""

import threading
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from fcnet.arrays import Bools, Ints, sum_by
from fcnet.routing.arcs import UNROUTABLE
from fcnet.routing.estimates import add_estimates
from fcnet.routing.handle import NONE, TOLERANCE, RoutingHandle
from fcnet.transform.routing_problem import RoutingProblem
from fcnet.transform.side_rules import Term

_OF_PATHS = (
    *("next_path", "path_demand", "path_product", "path_source", "path_amount", "path_cost"),
    *("path_is_live", "path_epoch", "first_step", "retired"),
)
_OF_STEPS = "next_step", "step_arc", "step_path", "step_amount", "next_on_arc", "previous_on_arc"
_OF_ESTIMATES = (
    *("estimate_rows", "estimate", "may_supply", "has_negative_cycle"),
    *("in_arc", "rest_key", "rest_cost", "rest_charge"),
)
_SUMS = (
    *("load", "users", "carriers", "feeders", "row_sum", "shared_users", "node_unmet"),
    *("supplies_unsent", "num_ready", "is_offered", "is_adjusted"),
)
_templates: WeakKeyDictionary[RoutingProblem, RoutingHandle] = WeakKeyDictionary()
_lock = threading.Lock()


def new_handle(problem: RoutingProblem) -> RoutingHandle:
    """Return a handle with the problem's data and no paths. Its sums are not set."""
    with _lock:
        if problem not in _templates:
            _templates[problem] = _template(problem)
        handle, template = RoutingHandle(), _templates[problem]
        handle.cells[:] = template.cells
        handle.arrays.update(template.arrays)
    nodes, arcs, demands = problem.num_nodes + 1, problem.num_arcs, handle.num_demands
    handle.allocate(arcs, "load", "users", "carriers", "open_arc", "open_place", "ready_arc")
    handle.allocate(arcs, "price", "bias", "limit", "is_offered", "adjusted_arc", "is_adjusted")
    handle.allocate(arcs, "first_on_arc")
    handle.allocate(nodes, "feeders", "node_unmet", "num_ready", "visited", "label", "key", "scale")
    handle.allocate(nodes, "via", "is_expanded", "is_neck", "cursor")
    handle.allocate(nodes + 1, "found_arc", "found_rate")
    handle.allocate(demands, "unmet", "first_path")
    handle.allocate(handle.num_sources, "supply_left")
    handle.allocate(handle.num_rows, "row_sum", "row_rate", "row_penalty")
    handle.allocate(len(handle.shared_fixed), "shared_users")
    handle.allocate(problem.num_products, "supplies_unsent")
    handle.allocate(5, "kept_sums")
    handle.ready_place = template.ready_place.copy()
    handle.queue_room = 2 * (arcs + nodes)
    handle.allocate(handle.queue_room + 1, "queue")
    handle.path_room, handle.step_room = 4 * demands + 64, 16 * demands + 256
    handle.allocate(handle.path_room, *_OF_PATHS)
    handle.allocate(2 * handle.path_room, "journal")
    handle.allocate(handle.step_room, *_OF_STEPS)
    return handle


def share_estimates(handle: RoutingHandle, problem: RoutingProblem) -> None:
    """Give a handle the tables that a search for paths needs. They are made once for a problem."""
    with _lock:
        source, target = _templates[problem], handle
        if not source.estimate_rows:
            add_estimates(handle)
            source, target = target, source
        for name in _OF_ESTIMATES:
            setattr(target, name, getattr(source, name))


def make_room(handle: RoutingHandle) -> None:
    """Double the memory for paths and steps, if it has run out or is half full."""
    has_run_out, handle.ran_out = handle.ran_out, 0
    if handle.paths_made == handle.path_room:
        handle.path_room *= 2
        _double(handle, *_OF_PATHS, "journal")
    elif has_run_out or 2 * handle.steps_held > handle.step_room:
        handle.step_room *= 2
        _double(handle, *_OF_STEPS)


def _double(handle: RoutingHandle, *names: str) -> None:
    for name in names:
        old = getattr(handle, name)
        handle.allocate(2 * len(old), name)
        getattr(handle, name)[: len(old)] = old


def empty_paths(handle: RoutingHandle) -> None:
    """Forget all paths, and the ways back to earlier ones."""
    handle.paths_made = handle.steps_made = handle.steps_held = handle.ran_out = 0
    handle.journal_length = handle.num_retired = 0
    handle.free_path = handle.free_step = NONE
    handle.first_path[:] = handle.first_on_arc[:] = NONE
    handle.changes += 1


def empty_sums(handle: RoutingHandle) -> None:
    """Set all sums to 0, and end all offers and restrictions."""
    for name in _SUMS:
        getattr(handle, name).fill(0)
    handle.cost = handle.breach = handle.row_excess = handle.congestion = 0.0
    handle.bias_total = 0.0
    handle.num_open = handle.num_adjusted = handle.overloads = 0
    handle.limit[:] = np.inf
    np.minimum(handle.ready_place, NONE, out=handle.ready_place)


def _template(problem: RoutingProblem) -> RoutingHandle:
    """Fill in the fields that all routings of a problem share."""
    handle, arcs = RoutingHandle(), problem.num_arcs
    handle.outside, handle.num_arcs = problem.num_nodes, arcs
    handle.num_products, handle.has_gains = problem.num_products, not problem.is_pure
    for name in "tail", "head", "holder", "fixed", "gain", "tail_multiplier", "least_cost":
        setattr(handle, name, getattr(problem, name))
    handle.unit_cost = problem.cost
    is_whole = problem.is_whole[problem.holder]
    handle.capacity = np.where(is_whole, np.floor(problem.capacity), problem.capacity)
    handle.reverse = np.full(arcs, NONE)
    reverses = np.flatnonzero(problem.holder != np.arange(arcs))
    handle.reverse[problem.holder[reverses]] = reverses
    named = problem.product_costs
    handle.first_named = named.starts(arcs)
    handle.named_product, handle.named_cost = named.product, named.value
    amounts = np.abs(problem.balances.value)
    handle.typical_amount = float(np.median(amounts)) if len(amounts) else 1.0
    handle.useful = np.where(problem.useful_flow > 0, problem.useful_flow, handle.typical_amount)
    can_carry = (problem.gain > 0) & (problem.tail_multiplier > 0) & (handle.capacity > 0)
    can_carry &= problem.tail != problem.head
    _add_rules(handle, problem)
    _add_demands(handle, problem, can_carry & (problem.head == handle.outside))
    _add_sources(handle, problem, can_carry & (problem.tail == handle.outside))
    _add_graph(handle, can_carry & (problem.tail != handle.outside))
    return handle


def _grouped(owner: Ints, size: int, *keys: Any) -> tuple[Ints, Ints]:
    """Return the order that sorts by owner and then by keys, and where each owner's run begins."""
    order = np.lexsort((*keys, owner))
    return order, np.searchsorted(owner[order], np.arange(size + 1))


def _add_rules(handle: RoutingHandle, problem: RoutingProblem) -> None:
    rows, shared, arcs = problem.rows, problem.shared_charges, problem.num_arcs
    for name in "minimum", "load_size", "is_whole", "sole_inflow":
        setattr(handle, name, getattr(problem, name))
    handle.num_rows, handle.row_lower, handle.row_upper = len(rows.lower), rows.lower, rows.upper
    order, handle.first_entry = _grouped(rows.arc, arcs)
    handle.entry_row, handle.entry_term = rows.row[order], rows.term[order]
    handle.entry_weight = rows.weight[order]
    on_load = rows.term == Term.LOAD
    side = np.where(rows.weight > 0, rows.lower[rows.row], rows.upper[rows.row])
    handle.rows_reward_load = bool((on_load & np.isfinite(side)).any())
    ends = np.abs([rows.lower, rows.upper])
    size = np.where(np.isfinite(ends), ends, np.inf).min(axis=0)
    least_term = np.full(len(size), np.inf)
    terms = np.abs(rows.weight) * np.where(on_load, handle.typical_amount, 1.0)
    np.minimum.at(least_term, rows.row, terms)
    size = np.maximum(size, np.where(least_term < np.inf, least_term, 0.0))
    handle.row_tolerance = TOLERANCE * size
    order, handle.first_shared = _grouped(shared.arc, arcs)
    handle.shared_charge, handle.shared_fixed = shared.charge[order], shared.fixed
    is_choice = problem.minimum > 0
    is_choice[rows.arc[~on_load]] = is_choice[shared.arc] = True
    handle.is_choice = is_choice | (problem.fixed > 0)
    has_rules = is_choice | problem.is_whole | (problem.load_size < np.inf)
    has_rules[rows.arc] = True
    handle.has_rules = has_rules


def _by_product(problem: RoutingProblem, is_chosen: Bools) -> tuple[Ints, Ints]:
    """Return a pair for each product that each of some arcs carries."""
    named = problem.product_costs
    is_named, is_unnamed = is_chosen[named.index], is_chosen.copy()
    is_unnamed[named.index] = False
    unnamed, products = np.flatnonzero(is_unnamed), np.arange(problem.num_products)
    return (
        np.concatenate([named.index[is_named], np.repeat(unnamed, len(products))]),
        np.concatenate([named.product[is_named], np.tile(products, len(unnamed))]),
    )


def _add_demands(handle: RoutingHandle, problem: RoutingProblem, is_exit: Bools) -> None:
    balances, nodes = problem.balances, handle.outside + 1
    is_demand = balances.value < 0
    exits, leaving = _by_product(problem, is_exit)
    optional = np.unique(leaving)
    most = sum_by(leaving, handle.useful[exits], problem.num_products)[optional]
    handle.demand_node = np.append(balances.index[is_demand], np.full(len(most), handle.outside))
    handle.demand_product = np.append(balances.product[is_demand], optional)
    handle.demand_amount = np.append(-balances.value[is_demand], most)
    handle.num_required, handle.num_demands = int(is_demand.sum()), len(handle.demand_node)
    handle.first_demand = np.searchsorted(handle.demand_node, np.arange(nodes + 1))
    handle.node_demand = sum_by(handle.demand_node, handle.demand_amount, nodes)


def _add_sources(handle: RoutingHandle, problem: RoutingProblem, is_entry: Bools) -> None:
    balances = problem.balances
    is_supply = balances.value > 0
    arcs, products = _by_product(problem, is_entry)
    node = np.append(balances.index[is_supply], problem.head[arcs])
    product = np.append(balances.product[is_supply], products)
    order, handle.first_source = _grouped(node, handle.outside + 1, product)
    handle.num_sources = len(node)
    handle.source_node, handle.source_product = node[order], product[order]
    handle.source_arc = np.append(np.full(is_supply.sum(), NONE), arcs)[order]
    handle.source_amount = np.append(balances.value[is_supply], np.zeros(len(arcs)))[order]


def _add_graph(handle: RoutingHandle, is_routable: Bools) -> None:
    arcs, nodes = np.flatnonzero(is_routable), handle.outside + 1
    handle.ready_place = np.where(is_routable, NONE, UNROUTABLE)
    order, handle.first_in = _grouped(handle.head[arcs], nodes)
    handle.in_arc = arcs[order]
    order, handle.first_out = _grouped(handle.tail[arcs], nodes)
    handle.out_arc = arcs[order]
    handle.has_one_inlet = np.diff(handle.first_in) + np.diff(handle.first_source) == 1
    is_sink, head = np.diff(handle.first_out) == 0, handle.head[arcs]
    is_tied = (handle.sole_inflow[arcs] != NONE) | (is_sink[head] & (handle.is_choice[arcs] > 0))
    handle.allocate(nodes, "is_bundled")
    handle.is_bundled[head[is_tied & (head != handle.outside)]] = 1
