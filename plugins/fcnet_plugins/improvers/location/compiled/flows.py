"""Move flow from one arc into a node to another, and take moves back.

Every balance holds after each move. Capacities, minimums and rows may be broken, at a penalty.
"""

import math
from typing import Any

from fcnet.kernels import helper, inline, wide
from fcnet_plugins.improvers.location.compiled.state import OUTSIDE, State

_FULL = 1 - 1e-10  # A limit that is missed by less is rounding.


@inline
def penalise(totals: Any, held: Any) -> None:
    """Bring a range's penalty and price up to date."""
    at = held.sum + held.offset
    beyond = at - min(max(at, held.lower), held.upper)
    is_violated = abs(beyond) > held.tolerance
    penalty = held.weight * abs(beyond) + held.stiffness * (beyond**2 - held.offset**2) / 2
    held.price = held.stiffness * beyond + math.copysign(held.weight, beyond) * is_violated
    totals.penalty += penalty - held.penalty
    totals.violated += wide(is_violated) - wide(held.is_violated)
    held.penalty, held.is_violated = penalty, is_violated


@inline
def loads(flow: float, size: float) -> int:
    """Return how often a flow pays its arc's charge."""
    return max(math.ceil(flow / size * _FULL), 1) if flow > 0 else 0


@inline
def _misfit(terms: Any, flow: float) -> float:
    """Return how far a flow is from any that its lane may carry."""
    lacking = terms.minimum * _FULL - flow
    lacking = lacking if terms.is_forced else min(lacking, flow)
    return float(max(lacking, flow * _FULL - terms.capacity, 0.0))


@inline
def _charges(terms: Any, flow: float) -> float:
    if terms.fixed == 0:
        return 0.0
    return float(terms.fixed * max(loads(flow, terms.size), wide(terms.is_forced)))


@inline
def _change_lane(state: State, lane: int, old: float, new: float) -> None:
    totals, terms, arc = state.totals[0], state.terms[lane], state.arcs[lane]
    customer = state.nodes[arc.head]
    customer.reach = max(customer.reach, lane + 1)
    soles = customer.soles + (wide(new > 0) - wide(old > 0)) * terms.is_sole
    more_soles, before, after = (
        max(soles, 1) - max(customer.soles, 1),
        _misfit(terms, old),
        _misfit(terms, new),
    )
    totals.broken += more_soles + wide(after > 0) - wide(before > 0)
    if totals.is_exact:
        totals.premium += (terms.cost - arc.unit) * (new - old)
        totals.premium += _charges(terms, new) - _charges(terms, old)
        totals.premium += totals.prohibitive * (after - before + totals.usual_demand * more_soles)
    customer.soles = soles


@inline
def _set_flow(state: State, index: int, flow: float) -> None:
    totals, arc = state.totals[0], state.arcs[index]
    old, arc.flow = arc.flow, flow
    totals.cost += arc.unit * (flow - old)
    for place in range(arc.first, arc.end):
        entry = state.entries[place]
        held = state.ranges[entry.index]
        held.sum += entry.weight * (flow - old)
        penalise(totals, held)
    if index >= len(state.switches):
        _change_lane(state, index, old, flow)


@inline
def _add_flow(state: State, index: int, amount: float) -> None:
    totals, arc, change = state.totals[0], state.arcs[index], state.log[state.totals[0].logged]
    change.arc, change.flow = index, arc.flow
    totals.logged += 1
    if arc.kept < 0:
        arc.kept, state.touched[totals.touched] = arc.flow, index
        totals.touched += 1
    _set_flow(state, index, arc.flow + amount if arc.flow + amount > totals.residue else 0.0)


@inline
def energy(state: State) -> float:
    """Return the cost with its penalties."""
    totals = state.totals[0]
    return float(totals.cost + totals.premium + totals.penalty + totals.charges)


@helper
def undo(state: State, kept: int) -> None:
    """Take back all but the first `kept` changes in the log."""
    totals = state.totals[0]
    for place in range(totals.logged - 1, kept - 1, -1):
        _set_flow(state, state.log[place].arc, state.log[place].flow)
    totals.logged = kept


@helper
def end_trial(state: State, keep: bool) -> None:
    """Commit the flows, or go back to those of the last commit."""
    totals = state.totals[0]
    for place in range(totals.touched):
        arc = state.arcs[state.touched[place]]
        if not keep:
            _set_flow(state, state.touched[place], arc.kept)
        arc.kept = -1.0
    totals.touched = 0


@inline
def used_arc(state: State, index: int) -> int:
    """Return an arc that brings flow to an upstream node, its `drain` if possible, or -1."""
    node = state.nodes[index]
    if node.drain < 0 or state.arcs[node.drain].flow == 0:
        node.drain = -1
        for arc in range(node.first, node.end):
            if state.arcs[arc].flow > 0:
                node.drain = arc
    return wide(node.drain)


@inline
def _trace(state: State, node: int, end: int, amount: float) -> tuple[int, float]:
    """Follow flow back towards `end`. Return where that stops, and what fits the whole way."""
    for _ in range(state.totals[0].customers_from):
        arc = used_arc(state, node)
        if arc < 0:
            return -1, amount
        node, amount = wide(state.arcs[arc].tail), min(amount, state.arcs[arc].flow)
        if node == end:
            break
    return node, amount


@inline
def _has_log_space(state: State) -> bool:
    return bool(state.totals[0].logged + state.totals[0].customers_from + 2 < len(state.log))


@inline
def _withdraw(state: State, start: int, amount: float) -> bool:
    """Lower what reaches a node, path by path. A cycle of flow that is met is cancelled."""
    while start != OUTSIDE and amount > state.totals[0].residue:
        end, step = _trace(state, start, wide(OUTSIDE), amount)
        if end < 0 or not _has_log_space(state):
            return False
        node = start if end == OUTSIDE else end
        if end == OUTSIDE:
            amount -= step
        else:
            step = _trace(state, end, end, math.inf)[1]
        while True:
            arc = wide(state.nodes[node].drain)
            _add_flow(state, arc, -step)
            node = wide(state.arcs[arc].tail)
            if node == end:
                break
    return True


@inline
def _supply(state: State, arc: int, amount: float) -> bool:
    """Raise the flow on an arc, and on the cheapest path to it."""
    for _ in range(state.totals[0].customers_from + 1):
        _add_flow(state, arc, amount)
        node = state.arcs[arc].tail
        if node == OUTSIDE:
            return True
        arc = wide(state.nodes[node].source)
        if arc < 0:
            break
    return False


@helper
def transfer(state: State, old: int, new: int, amount: float) -> float:
    """Move an amount between two arcs into one node, and return the change in `energy`.

    It is infinite if there is no such move. The caller must then `undo` what was begun.
    """
    if not _has_log_space(state):
        return math.inf
    totals, before, logged = state.totals[0], energy(state), state.totals[0].logged
    _add_flow(state, old, -amount)
    is_made = _withdraw(state, wide(state.arcs[old].tail), amount)
    is_made = is_made and _has_log_space(state) and _supply(state, new, amount)
    totals.work += 8 * (totals.logged - logged)
    return energy(state) - before if is_made else math.inf
