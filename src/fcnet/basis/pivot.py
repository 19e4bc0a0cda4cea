"""Preview and make pivots by their true cost, charges included."""

from typing import NamedTuple

import numpy as np

from fcnet._jit.decorators import brief, by_kind, helper, inline, kernel, wide
from fcnet._jit.simd import choose
from fcnet.arrays import Floats, Ints
from fcnet.basis.handle import AT_LOWER, AT_UPPER, BASIC, Handle
from fcnet.basis.path import meets_full_arc, trace
from fcnet.basis.pivot_filter import might_beat, update_filter
from fcnet.basis.step import FLIP, blocks, flow_after, longest_step, path_entry, take_step
from fcnet.basis.tail_bounds import has_bound, least_change

# A change this small relative to its terms is rounding. It counts as zero, so that descents end.
_COST_NOISE = 1e-13


class Move(NamedTuple):
    """What a pivot would do.

    Attributes
    ----------
    change
        The change in true cost. It is infinite when there is no such pivot: the
        arc is basic, or nothing limits the step.
    idle_change
        The change in the summed charges of the basic arcs that carry no flow.
    step
        How far the entering arc's flow moves.
    leaving
        The arc that leaves the basis, which is the entering arc in a bound flip.
        Of tied arcs, it is the one with the largest charge that ends up empty.
    """

    change: float
    idle_change: float
    step: float
    leaving: int


@helper
def preview(handle: Handle, arc: int) -> Move:
    """Work out what bringing an arc into the basis would do, without doing it.

    Parameters
    ----------
    handle, arc
        The basis, and the entering arc.

    Returns
    -------
    Move
        Its `change` is infinite if there is no such pivot.
    """
    return _preview(handle, wide(arc))


@inline
def _preview(handle: Handle, arc: int) -> Move:
    sign = wide(handle.direction[arc])
    if sign == BASIC:
        return Move(np.inf, 0.0, 0.0, arc)
    trace(handle, arc, sign)
    limits = handle.capacity
    step = longest_step(handle, limits, arc, sign)
    if step > handle.largest_step:
        return Move(np.inf, 0.0, step, arc)

    # Invariant: an arc pays its charge exactly when its flow is positive. The basis
    # cannot tell us that: a basic arc may be empty, and one pivot may empty several.
    ends_empty = flow_after(handle, limits, arc, float(sign), step) == 0
    own_charge = handle.fixed[arc] * (int(not ends_empty) - int(handle.flow[arc] > 0))
    slope, gross_slope = sign * handle.cost[arc], abs(handle.cost[arc])
    opened, emptied = 0.0, 0.0
    leaving, saved = FLIP, -1.0  # `saved` is the charge that leaves the basis with an empty arc.
    if blocks(handle, limits, arc, float(sign), step):
        saved = handle.fixed[arc] if ends_empty else 0.0
    for index in range(handle.path_length):
        basic, rate = path_entry(handle, index)
        flow, charge = handle.flow[basic], handle.fixed[basic]
        slope += rate * handle.cost[basic]
        gross_slope += abs(rate * handle.cost[basic])
        opened += choose((flow == 0) & (rate * step > 0), charge, 0.0)
        if blocks(handle, limits, basic, rate, step):
            is_empty = rate < 0 or limits[basic] == 0
            emptied += charge if is_empty and flow > 0 and step > 0 else 0.0
            if (charge if is_empty else 0.0) > saved:
                leaving, saved = index, charge if is_empty else 0.0

    change = step * slope + own_charge + opened - emptied
    if abs(change) <= _COST_NOISE * (step * gross_slope + opened + emptied):
        change = 0.0
    idle_change = emptied - opened + (handle.fixed[arc] if ends_empty else 0.0) - saved
    handle.previewed, handle.preview_step = arc, step
    handle.preview_leaving, handle.preview_change = leaving, change
    # Both branches have one type: CPython 3.12 and later copy the `return` into each.
    leaving_arc = arc if leaving == FLIP else wide(handle.path_arc[leaving])
    return Move(change, idle_change, step, leaving_arc)


def _evaluate_pure(handle: Handle, arc: int, below: float) -> float:
    if handle.direction[arc] == AT_LOWER and has_bound(handle, arc):
        bound, moves_flow = least_change(handle, arc)
        if bound >= below:
            return np.inf
        if not moves_flow:
            return 0.0
    elif not handle.filter_words:
        if meets_full_arc(handle, arc):
            return 0.0
    elif below < np.inf and not might_beat(handle, arc, below, 0.0):
        return np.inf
    return preview(handle, arc).change


def _evaluate_generalized(handle: Handle, arc: int, below: float) -> float:
    # No shortcut spares a generalized scan this call, so it gets a copy of its own.
    return _preview(handle, arc).change


_evaluate = by_kind(pure=_evaluate_pure, generalized=_evaluate_generalized, inlined=True)


@inline
def evaluate(handle: Handle, arc: int, below: float) -> float:
    """Work out a pivot's change in true cost, by shortcuts where there are any.

    Parameters
    ----------
    handle, arc
        The basis, and the entering arc.
    below
        A change that is not under this may be reported as infinite, which is faster.

    Returns
    -------
    float
        The change, which is infinite if there is no such pivot.
    """
    return _evaluate(handle, wide(arc), below)


@helper
def pivot(handle: Handle, arc: int) -> float:
    """Bring an arc into the basis, or move it to its other bound if that comes first.

    Parameters
    ----------
    handle, arc
        The basis, and the entering arc.

    Returns
    -------
    float
        The change in true cost. If there is no such pivot it is infinite, and nothing
        has changed.
    """
    arc = wide(arc)
    if handle.previewed != arc and preview(handle, arc).change == np.inf:
        return np.inf
    sign, leaving = wide(handle.direction[arc]), handle.preview_leaving
    top = take_step(handle, handle.capacity, arc, sign, handle.preview_step, leaving)
    update_filter(handle, arc, leaving, top)
    return handle.preview_change


@kernel
def evaluate_all(handle: Handle, arcs: Ints, below: float, changes: Floats) -> None:
    """Fill `changes` with `evaluate` of each arc."""
    for index in range(len(arcs)):
        changes[index] = evaluate(handle, arcs[index], below)


@kernel
def preview_or_pivot(handle: Handle, arc: int, carry_out: bool) -> tuple[float, float, float, int]:
    """Give Python the fields of a `Move`, and make the move if asked."""
    move = preview(handle, arc)
    if carry_out:
        pivot(handle, arc)
    return move.change, move.idle_change, move.step, move.leaving


@brief
def true_cost(handle: Handle) -> float:
    """Return the cost of the flow, charges included, but without the problem's offset."""
    total = 0.0
    for node in range(handle.root):
        arc = handle.parent_arc[node]
        if arc < handle.num_arcs and handle.flow[arc] > 0:
            total += handle.cost[arc] * handle.flow[arc] + handle.fixed[arc]
    if handle.has_capacities:
        for arc in range(handle.num_arcs):
            if handle.direction[arc] == AT_UPPER:
                total += handle.cost[arc] * handle.flow[arc] + handle.fixed[arc]
    return total
