"""Lay out the memory of a new basis."""

import math
import zlib
from weakref import WeakKeyDictionary

import numpy as np

from fcnet._jit import simd
from fcnet.basis import pivot_filter, tail_bounds
from fcnet.basis.handle import Handle
from fcnet.transform.flow_bounds import total_flow
from fcnet.transform.problem import Problem

_CACHE_LINE = 64
_templates: WeakKeyDictionary[Problem, Handle] = WeakKeyDictionary()


def new_handle(problem: Problem) -> Handle:
    """Return a handle with the problem's data, and zeros for a solution."""
    if problem not in _templates:
        _templates[problem] = _template(problem)
    template = _templates[problem]
    handle = Handle(generalized=template.generalized)
    handle.cells[:] = template.cells
    handle.arrays.update(template.arrays)

    nodes, arcs = problem.num_nodes + 1, problem.num_arcs + problem.num_nodes
    handle.allocate(arcs, "flow", "direction")
    handle.allocate(nodes, "parent", "parent_arc", "size", "after", "before", "last")
    handle.allocate(nodes, "unit", "carry")
    handle.allocate(nodes, "path_node", "path_arc", "path_rate", "path_side", "path_index")
    handle.allocate(arcs, "noted_arc", "arc_is_noted", "old_flow", "old_direction")
    handle.allocate(nodes, "noted_node", "node_is_noted", "old_parent", "old_parent_arc")
    handle.allocate(nodes, "route_cost", "place", "parent_place")
    handle.allocate(nodes * tail_bounds.ROUTE_COLUMNS, "tail_route", "parent_route")
    if words := handle.filter_words:
        handle.allocate(arcs, "slot")
        handle.allocate(nodes, "potential")
        handle.allocate(nodes * handle.filter_stride, "ancestors")
        handle.allocate(handle.filter_stride, "cycle_bits", "full_up", "full_down")
        lanes = np.zeros(4 * words * simd.LANES + _CACHE_LINE, dtype=np.int16)
        handle.lanes = lanes[-lanes.ctypes.data % _CACHE_LINE // lanes.itemsize :]
    return handle


def _template(problem: Problem) -> Handle:
    """Fill in the fields that all bases of a problem share."""
    root = problem.num_nodes
    handle = Handle(generalized=not problem.is_pure)
    handle.root, handle.num_arcs = root, problem.num_arcs
    sends, nodes = problem.supply >= 0, np.arange(root, dtype=np.int32)
    handle.tail = np.append(problem.tail, np.where(sends, nodes, root))
    handle.head = np.append(problem.head, np.where(sends, root, nodes))
    handle.cost = np.append(problem.cost, np.zeros(root))
    # With the largest charge, an artificial arc is the first to leave the basis in a tie.
    largest_charge = problem.fixed.max(initial=0.0) or 1.0
    handle.fixed = np.append(problem.fixed, np.full(root, largest_charge))
    handle.capacity = np.append(problem.capacity, np.zeros(root))
    handle.direction_if_empty = handle.capacity > 0  # AT_LOWER, or else BASIC.
    handle.has_capacities = bool(np.isfinite(problem.capacity).any())
    handle.supply = np.append(problem.supply, 0.0)
    if handle.generalized:
        handle.gain = np.append(problem.gain, np.ones(root))
        handle.tail_multiplier = np.append(problem.tail_multiplier, np.ones(root))
    for name in "tail", "head", "supply", "gain", "tail_multiplier":
        if name in handle.arrays:
            handle.checksum = zlib.crc32(handle.arrays[name].data, handle.checksum)
    # Whole flows lose nothing in a long step, so a bound that is quick to find will do.
    most = total_flow(problem) if problem.is_integral else problem.max_flow
    handle.largest_step = min(2 * np.max(most, initial=0.0), np.finfo(float).max)
    if not problem.is_integral:
        _set_noise(handle, problem)
    if problem.is_pure and 0 < root <= pivot_filter.MOST_NODES:
        _size_filter(handle, problem, largest_charge)
    return handle


def _set_noise(handle: Handle, problem: Problem) -> None:
    # Noise follows the largest amounts, but must stay well under the smallest.
    amounts = np.abs(np.concatenate([problem.supply, problem.capacity]))
    smallest = amounts[amounts > 0].min(initial=np.inf)
    handle.flow_noise = min(1e-13 * np.abs(problem.supply).max(initial=0.0), 1e-6 * smallest)
    handle.relative_noise = 1e-13


def _size_filter(handle: Handle, problem: Problem, largest_charge: float) -> None:
    handle.filter_words = math.ceil(problem.num_nodes / simd.LANES)
    handle.filter_stride = simd.WORDS_AT_ONCE * math.ceil(handle.filter_words / simd.WORDS_AT_ONCE)
    handle.charge_scale = pivot_filter.scale_for(largest_charge)
    handle.charge_size = 1 / handle.charge_scale
    handle.charge_error = 1e-12 * largest_charge
