"""Recompute the basic flows from the data, to clear the rounding that pivots build up.

Each node's surplus is summed together with its magnitude: the sum of the absolute values
of its terms, which bounds its rounding error. A flow that is tiny relative to its own
magnitude is rounding residue. One that is only tiny relative to other flows is kept.
"""

import numpy as np

from fcnet._jit.decorators import by_kind, helper, inline, kernel, wide
from fcnet._jit.signatures import FloatMatrix, Int32s
from fcnet.arrays import Floats, Ints
from fcnet.basis.handle import AT_UPPER, Handle
from fcnet.basis.journal import note_arc
from fcnet.basis.path import cycle_loss
from fcnet.basis.tree import closes_cycle

_RESIDUE = 2e-15
_IMBALANCE = 1e-11  # Supplies and demands that agree this well are taken to balance.

# The columns of `sums`, which has a row for each node: the surplus, the magnitude of its
# subtree's terms and of its own terms, and the largest such own magnitude below it.
_SURPLUS, _SUBTREE, _OWN, _LARGEST = range(4)


@kernel
def recompute_flows(handle: Handle, sums: FloatMatrix, largest_child: Int32s) -> bool:
    """Recompute the flows, and return whether they are within their bounds.

    The artificial arcs may keep any positive flow. The arguments are scratch space.
    """
    handle.previewed = handle.bounded_tail = -1
    handle.filter_ready = 0
    _start_balances(handle, sums, largest_child)
    within = _recompute_closing_arcs(handle, sums)
    node = wide(handle.before[handle.root])
    while node != handle.root:
        if not closes_cycle(handle, node):
            within &= _recompute_arc(handle, sums, node, sums[node, _SURPLUS], sums[node, _SUBTREE])
        parent, arc = handle.parent[node], wide(handle.parent_arc[node])
        if closes_cycle(handle, node) or not 0 < handle.flow[arc] < _limit(handle, arc):
            _move_residue(handle, sums, largest_child, node)
        else:
            carry = abs(handle.carry[node]) if handle.generalized else 1.0
            sums[parent, _SUBTREE] += carry * sums[node, _SUBTREE]
            weight = max(sums[node, _LARGEST], sums[node, _OWN]) * carry
            if weight > sums[parent, _LARGEST]:
                sums[parent, _LARGEST], largest_child[parent] = weight, node
        node = wide(handle.before[node])
    handle.work += handle.num_arcs // 4 + 8 * handle.root
    return within


@inline
def _limit(handle: Handle, arc: int) -> float:
    return float(handle.capacity[arc] if arc < handle.num_arcs else np.inf)


@helper
def _add_flow(handle: Handle, sums: Floats, arc: int, amount: float) -> None:
    """Add an amount of flow on an arc to the sums at both its ends."""
    taken = amount * handle.tail_multiplier[arc] if handle.generalized else amount
    brought = amount * handle.gain[arc] if handle.generalized else amount
    for node, change in ((handle.tail[arc], -taken), (handle.head[arc], brought)):
        sums[node, _SURPLUS] += change
        sums[node, _SUBTREE] += abs(change)
        sums[node, _OWN] += abs(change)


@inline
def _start_balances(handle: Handle, sums: Floats, largest_child: Ints) -> None:
    for node in range(handle.root + 1):
        sums[node, _SURPLUS] = handle.supply[node]
        sums[node, _SUBTREE] = sums[node, _OWN] = abs(handle.supply[node])
        sums[node, _LARGEST], largest_child[node] = 0.0, -1
    for arc in range(handle.num_arcs):
        if handle.direction[arc] == AT_UPPER:
            _add_flow(handle, sums, arc, handle.flow[arc])


@helper
def _recompute_arc(
    handle: Handle, sums: Floats, node: int, surplus: float, magnitude: float
) -> bool:
    """Give a node's basic arc the flow that removes a surplus, or the bound that this is near."""
    arc = wide(handle.parent_arc[node])
    flow, limit = surplus * handle.unit[node], _limit(handle, arc)
    size = magnitude * abs(handle.unit[node]) if handle.relative_noise > 0 else 0.0
    noise = size * (_RESIDUE if arc < handle.num_arcs else _IMBALANCE)
    within = -_IMBALANCE * size <= flow <= limit + _IMBALANCE * size
    if flow <= noise:
        flow = 0.0
    elif flow >= limit - noise:
        flow = limit
    note_arc(handle, arc)
    handle.flow[arc] = flow
    _add_flow(handle, sums, arc, flow)
    return bool(within)


def _closing_arcs_pure(handle: Handle, sums: Floats) -> bool:
    return True


def _closing_arcs_generalized(handle: Handle, sums: Floats) -> bool:
    # A trial pass, without the closing arcs, finds what each cycle has to absorb.
    trial = sums.copy()
    within = True
    node = wide(handle.before[handle.root])
    while node != handle.root:
        surplus, magnitude = trial[node, _SURPLUS], trial[node, _SUBTREE]
        if closes_cycle(handle, node):
            loss = cycle_loss(handle, node)
            within &= _recompute_arc(handle, sums, node, surplus / loss, magnitude / abs(loss))
        else:
            parent, carry = handle.parent[node], handle.carry[node]
            trial[parent, _SURPLUS] += surplus * carry
            trial[parent, _SUBTREE] += (magnitude + abs(surplus)) * abs(carry)
        node = wide(handle.before[node])
    return within


_recompute_closing_arcs = by_kind(pure=_closing_arcs_pure, generalized=_closing_arcs_generalized)


@inline
def _move_residue(handle: Handle, sums: Floats, largest_child: Ints, node: int) -> None:
    """Move what is left at a node down to where the flows are largest, and it matters least."""
    residue = sums[node, _SURPLUS]
    while residue != 0 and sums[node, _LARGEST] > sums[node, _OWN]:
        node = largest_child[node]
        if handle.generalized:
            residue /= handle.carry[node]
        arc = handle.parent_arc[node]
        flow = handle.flow[arc] - residue * handle.unit[node]
        handle.flow[arc] = min(max(flow, 0.0), handle.capacity[arc])
