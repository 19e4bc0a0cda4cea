"""Build a basis round a given flow, in near-linear time however deep its tree is.

The arcs are pivoted in one by one, and a pivot costs as much as the tree is deep. Their
given order is tried first. If that builds a deep tree early, as it does on a long chain,
they are taken again in an order that keeps the trees small until the last few pivots.
"""

from collections.abc import Callable

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.basis import crossover
from fcnet.basis.handle import BASIC, Handle
from fcnet.basis.state import artificial_state, set_state

# These count steps in the tree, of a few nanoseconds each.
_STEPS_PER_SLICE = 20_000_000
_STEPS_PER_ARC = 1000  # An order that takes more than this, and one slice, is given up.
_UNSTOPPED_STEPS = 100_000_000  # A search's last load runs after its end, and should succeed.
_LEAST_SLICE = 128

# Given the steps taken and the arcs done so far, says whether to give up.
_GiveUp = Callable[[int, int], bool]


def build_basis(
    handle: Handle, flow: Floats, preferred: Ints, should_stop: Callable[[], bool]
) -> bool:
    """Make the basis hold `flow`, or one that costs no more. Return False if it was stopped."""

    def is_stopped(steps: int, _arcs: int) -> bool:
        return steps > _UNSTOPPED_STEPS and should_stop()

    used = np.flatnonzero(flow > 0)
    between = used[flow[used] < handle.capacity[used]]
    # Large flows go first, so that a solver's rounding errors are the ones pushed to zero.
    between = between[np.argsort(-flow[between], kind="stable")]
    start = artificial_state(handle, used, flow[used])
    set_state(handle, start)
    if not _cross_over(handle, between, _is_too_slow):
        set_state(handle, start)
        if not _cross_over(handle, _merging_order(handle, between), is_stopped):
            return False
    if not len(preferred) or _replace_artificials(handle, preferred, _is_too_slow):
        return True
    return _rebuild_with(handle, preferred, is_stopped)


def _is_too_slow(steps: int, arcs: int) -> bool:
    return steps > _STEPS_PER_SLICE + _STEPS_PER_ARC * arcs


def _cross_over(handle: Handle, arcs: Ints, give_up: _GiveUp) -> bool:
    limits = np.where(handle.flow > 0, handle.capacity, 0.0)
    return _in_slices(
        handle, arcs, lambda some: crossover.cross_over(handle, some, limits), give_up
    )


def _replace_artificials(handle: Handle, arcs: Ints, give_up: _GiveUp) -> bool:
    leaders = _components(handle)
    return _in_slices(
        handle, arcs, lambda some: crossover.replace_artificials(handle, some, leaders), give_up
    )


def _rebuild_with(handle: Handle, preferred: Ints, give_up: _GiveUp) -> bool:
    """Build the tree anew, from its own arcs and those preferred ones that join its components."""
    basic = handle.parent_arc[:-1]
    basic = basic[basic < handle.num_arcs]
    joining = preferred.copy()
    count = crossover.keep_joining(handle, joining, _components(handle))
    arcs = _merging_order(handle, np.append(joining[:count], basic))
    used = np.flatnonzero(handle.flow > 0)
    set_state(handle, artificial_state(handle, used, handle.flow[used]))
    if not _replace_artificials(handle, arcs, give_up) or (handle.direction[basic] != BASIC).any():
        return False
    # With gains, an arc within one component can replace its artificial arc too.
    return _replace_artificials(handle, preferred, give_up)


def _components(handle: Handle) -> Ints:
    leaders = np.empty(handle.root + 1, dtype=np.int32)
    crossover.label_components(handle, leaders)
    return leaders


def _merging_order(handle: Handle, arcs: Ints) -> Ints:
    order, nodes = np.random.default_rng(0).permutation(arcs), handle.root + 1
    leaders, rounds = np.arange(nodes, dtype=np.int32), np.zeros(nodes, dtype=np.int32)
    crossover.sort_by_merging(handle, order, leaders, rounds)
    return order


def _in_slices(
    handle: Handle, arcs: Ints, pivot_in: Callable[[Ints], None], give_up: _GiveUp
) -> bool:
    """Pivot in `arcs` a slice at a time, and return whether all were done."""
    size, steps = max(_STEPS_PER_SLICE // (handle.root + 1), _LEAST_SLICE), 0
    for start in range(0, len(arcs), size):
        work, pivots, end = handle.work, handle.pivots, start + size
        pivot_in(arcs[start:end])
        if end < len(arcs):
            # Rehanging a subtree may climb to the root, which `work` does not count.
            depth = crossover.depth_of(handle, int(arcs[end - 1]))
            steps += handle.work - work + depth * (handle.pivots - pivots)
            if give_up(steps, end):
                return False
    return True
