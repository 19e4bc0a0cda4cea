"""The compiled part of the simplex: set up a phase, price arcs, and pivot.

An arc is barred if it is closed or artificial. A barred arc that carries flow is
priced at a penalty. Once it is empty and out of the basis it costs infinity, which
keeps it out for good.
"""

import numpy as np

from fcnet import kernels
from fcnet.kernels import (
    Bools,
    Floats,
    Handle,
    Ints,
    ReadOnly,
    brief,
    helper,
    inline,
    kernel,
    wide,
)
from fcnet_plugins.solvers.simplex import shortlist
from fcnet_plugins.solvers.simplex.shortlist import ListArrays, Shortlist

OPTIMAL, UNBOUNDED, PAUSED = range(3)

# The cells of the tally, which carries a phase's state from slice to slice.
NOISE = 0  # The share of the largest potential below which a reduced cost is rounding.
LARGEST = 1  # The largest number that has gone into the potentials.
CURSOR = 2  # Where block pricing goes on.
STREAK = 3  # Degenerate pivots in a row.
STALE = 4  # Pivots since the potentials were computed afresh; infinite if they never were.
LISTED = 5  # The length of the shortlist.
NEXT_PASS = 6  # The count of work at which the shortlist is filled again.
TALLY_SIZE = 7

_STEPS_PER_SLICE = 2_000_000
_STEPS_PER_ARC = 5  # Between two passes.
_BLOCK_FACTOR = 2.0


@brief
def start_phase(
    handle: Handle,
    costs: ReadOnly[Floats],
    closed: ReadOnly[Bools],
    capacity: ReadOnly[Floats],
    weight: float,
    penalty: float,
    prices: Floats,
    limits: Floats,
) -> None:
    """Set `prices` to `weight` times the costs, but to `penalty` for flow on barred arcs."""
    arcs = len(costs)
    for arc in range(arcs):
        shut = closed[arc] & (kernels.flow(handle, arc) == 0)
        prices[arc] = np.inf if shut else (penalty if closed[arc] else weight * costs[arc])
        limits[arc] = 0.0 if shut else capacity[arc]
    # Until the basis is feasible the artificial arcs are unlimited, which makes the
    # first tree strongly feasible. From then on they must stay empty.
    is_feasible = True
    for arc in range(arcs, len(prices)):
        is_feasible &= kernels.flow(handle, arc) == 0
    for arc in range(arcs, len(prices)):
        prices[arc], limits[arc] = (0.0, 0.0) if is_feasible else (penalty, np.inf)
    for node in range(len(prices) - arcs):
        if limits[kernels.basic_arc(handle, node)] == 0:  # Its price is moot, but must be finite.
            prices[kernels.basic_arc(handle, node)] = 0.0


@brief
def must_drain(handle: Handle, closed: ReadOnly[Bools], nodes: int) -> bool:
    """Whether any barred arc carries flow."""
    carrying = 0
    for arc in range(len(closed)):
        carrying += closed[arc] & (kernels.flow(handle, arc) > 0)
    for arc in range(len(closed), len(closed) + nodes):
        carrying += kernels.flow(handle, arc) > 0
    return carrying > 0


@brief
def dearest_basic(
    handle: Handle, costs: ReadOnly[Floats], closed: ReadOnly[Bools], nodes: int
) -> tuple[float, float]:
    """Return the largest cost of a basic arc that carries flow, and of one that does not."""
    used, idle = 0.0, 0.0
    for node in range(nodes):
        arc = kernels.basic_arc(handle, node)
        if arc < len(costs) and not closed[arc]:
            carries = kernels.flow(handle, arc) > 0
            used = max(used, abs(costs[arc]) * carries)
            idle = max(idle, costs[arc] * (not carries))
    return used, idle


@helper
def _refresh(handle: Handle, prices: Floats, potentials: Floats, tally: Floats) -> None:
    tally[LARGEST] = kernels.compute_potentials(handle, prices, potentials)
    tally[STALE] = 0


@kernel
def refresh(handle: Handle, prices: Floats, potentials: Floats, tally: Floats) -> None:
    """Compute the potentials afresh."""
    _refresh(handle, prices, potentials, tally)


@inline
def _enter(
    handle: Handle,
    arc: int,
    closed: Bools,
    prices: Floats,
    limits: Floats,
    potentials: Floats,
    tally: Floats,
) -> int:
    """Pivot on an arc, and return the one that is non-basic in its place.

    The result is -1 if fresh potentials show that nothing limits the saving.
    """
    # Other pivot rules leave trees that are not strongly feasible, and those can cycle.
    # Breaking ties at random escapes from any cycle.
    shuffle = int(tally[STREAK]) if tally[STREAK] > 5 * len(potentials) + 50 else 0
    step, leaving, size = kernels.linear_pivot(handle, arc, prices, limits, potentials, shuffle)
    if step == np.inf:
        was_stale = tally[STALE] > 0
        _refresh(handle, prices, potentials, tally)
        return arc if was_stale else -1
    if leaving < len(closed) and closed[leaving] and kernels.flow(handle, leaving) == 0:
        prices[leaving] = np.inf
    tally[LARGEST] = max(tally[LARGEST], size)
    tally[STREAK] = 0 if step > 0 else tally[STREAK] + 1
    tally[STALE] += 1
    if tally[STALE] > len(potentials) + 100:
        _refresh(handle, prices, potentials, tally)
    return leaving


@kernel
def pivot_by_blocks(
    handle: Handle,
    closed: ReadOnly[Bools],
    prices: Floats,
    limits: Floats,
    potentials: Floats,
    tally: Floats,
    list_arrays: ListArrays,
    block_size: int,
    is_rough: bool,
) -> int:
    """Pivot with block pricing until the optimum, or until a slice of work is done.

    If it `is_rough`, the optimum over the present list will do.
    """
    listed = Shortlist(*list_arrays)
    arcs, last_step = len(closed), kernels.work(handle) + _STEPS_PER_SLICE
    count, cursor = int(tally[LISTED]), int(tally[CURSOR])
    if tally[STALE] == np.inf:
        _refresh(handle, prices, potentials, tally)
    while kernels.work(handle) < last_step:
        is_fresh = kernels.work(handle) >= tally[NEXT_PASS]
        entry, noise = -1, tally[NOISE] * tally[LARGEST]
        if is_fresh:
            count = cursor = 0
            if shortlist.any_saves(handle, prices, potentials, arcs, noise):
                count = shortlist.fill(handle, prices, potentials, arcs, 4 * tally[LARGEST], listed)
            tally[LISTED], tally[NEXT_PASS] = count, kernels.work(handle) + _STEPS_PER_ARC * arcs
        if count:
            block = block_size or max(int(_BLOCK_FACTOR * np.sqrt(count)), shortlist.LANES)
            entry, cursor = shortlist.best_entry(
                handle, listed, potentials, count, cursor, block, noise
            )
        tally[CURSOR] = cursor
        if entry >= 0:
            arc = wide(listed.arcs[entry])
            leaving = _enter(handle, arc, closed, prices, limits, potentials, tally)
            if leaving < 0:
                return UNBOUNDED
            shortlist.put(
                handle, listed, entry, leaving, prices[leaving] if leaving < arcs else np.inf
            )
        elif is_rough:
            tally[NEXT_PASS] *= count > 0  # An empty list is of no use under the next prices.
            return OPTIMAL
        elif is_fresh:
            # The verdict stands unless numbers that have since left made the tolerance coarse.
            coarse = tally[LARGEST]
            _refresh(handle, prices, potentials, tally)
            if coarse <= 16 * tally[LARGEST]:
                return OPTIMAL
        if entry < 0:
            tally[NEXT_PASS] = 0
    return PAUSED


@kernel
def pivot_among(
    handle: Handle,
    closed: ReadOnly[Bools],
    prices: Floats,
    limits: Floats,
    potentials: Floats,
    tally: Floats,
    arcs: Ints,
) -> int:
    """Pivot on each of `arcs` that still has a saving when its turn comes."""
    outcome = OPTIMAL
    for arc in arcs:
        if shortlist.slope(handle, prices, potentials, arc) < -tally[NOISE] * tally[LARGEST]:
            outcome = PAUSED
            if _enter(handle, arc, closed, prices, limits, potentials, tally) < 0:
                return UNBOUNDED
    return outcome
