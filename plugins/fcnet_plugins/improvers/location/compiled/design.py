"""The design: how often each upstream arc pays its charge, and so what it may carry."""

import math
from typing import Any

from fcnet.kernels import Ints, helper, inline, kernel, wide
from fcnet_plugins.improvers.location.compiled.borrowing import borrowed
from fcnet_plugins.improvers.location.compiled.flows import end_trial, loads, penalise
from fcnet_plugins.improvers.location.compiled.state import OUTSIDE, Rules, State

_ROUNDING = 1e-9
_LACKING = 1.5  # A load is added once the penalty is so many times its charge.


@inline
def excess(row: Any, total: float) -> float:
    """Return how far a sum lies above a row's range, or below it, in mean weights."""
    beyond = (total - min(max(total, row.lower), row.upper)) * row.scale
    return 0.0 if row.has_loads or abs(beyond) < _ROUNDING else float(beyond)


@inline
def _counted(entry: Any, old: int, new: int) -> float:
    return float(entry.weight * (new - old if entry.per_load else wide(new > 0) - wide(old > 0)))


@helper
def set_count(state: State, rules: Rules, arc: int, count: int) -> None:
    """Open an arc for so many loads, or close it. Flow that is left on it is prohibitive."""
    totals, switch, terms = state.totals[0], state.switches[arc], state.terms[arc]
    count = max(count, wide(switch.least))
    count = min(max(count, loads(terms.minimum, terms.size) * (count > 0)), wide(switch.most))
    old, switch.count = wide(switch.count), count
    totals.charges += terms.fixed * (count - old)
    totals.design += switch.key * (count - old)
    for place in range(switch.first, switch.end):
        entry = rules.entries[place]
        row, held = rules.rows[entry.index], state.ranges[len(state.switches) + entry.index]
        was_paid = row.sum > 0
        row.sum += _counted(entry, old, count)
        totals.charges += row.charge * (wide(row.sum > 0) - wide(was_paid))
        if row.has_loads:
            held.lower, held.upper = row.lower - row.sum, row.upper - row.sum
            penalise(totals, held)
    held = state.ranges[arc]
    held.is_closed = count == 0
    if count:
        held.lower, held.upper = terms.minimum, min(terms.capacity, count * terms.size)
        held.weight = 0.0
    else:
        held.lower = held.upper = held.offset = 0.0
        held.weight = totals.prohibitive
    penalise(totals, held)


@inline
def _is_needed(state: State, rules: Rules, arc: int, count: int) -> bool:
    """Say whether changing an arc's count would take some row further from its range."""
    switch = state.switches[arc]
    for place in range(switch.first, switch.end):
        entry = rules.entries[place]
        row, change = rules.rows[entry.index], _counted(entry, wide(switch.count), count)
        if row.has_loads and abs(row.upper if change > 0 else row.lower) < math.inf:
            return True
        if not row.is_implied and abs(excess(row, row.sum + change)) > abs(excess(row, row.sum)):
            return True
    return False


@helper
def trim(state: State, rules: Rules) -> bool:
    """Stop paying for what carries nothing, and add the loads that are sorely lacking.

    Say whether an arc closed.
    """
    has_closed = False
    for arc in range(len(state.switches)):
        switch = state.switches[arc]
        if switch.count and switch.least < switch.most:
            count, held = loads(state.arcs[arc].flow, state.terms[arc].size), state.ranges[arc]
            is_lacking = held.price**2 > 2 * held.stiffness * _LACKING * state.terms[arc].fixed
            count = min(count, switch.count + is_lacking, wide(switch.most))
            if count != switch.count and not _is_needed(state, rules, arc, count):
                set_count(state, rules, arc, count)
                has_closed |= count == 0
    return has_closed


@helper
def list_active(state: State) -> None:
    """List the upstream arcs that have flow, or are open and lead on."""
    totals, count = state.totals[0], 0
    for node in range(totals.customers_from):
        state.nodes[node].is_alive = state.nodes[node].has_lanes
    for arc in range(len(state.switches)):
        if state.switches[arc].count:
            state.nodes[state.arcs[arc].tail].is_alive = True
    state.nodes[OUTSIDE].is_alive = False
    for arc in range(len(state.switches)):
        leads_on = state.switches[arc].count and state.nodes[state.arcs[arc].head].is_alive
        if leads_on or state.arcs[arc].flow > 0:
            state.active[count] = arc
            count += 1
    totals.active = count
    totals.work += 3 * len(state.switches)


@helper
def close_dead_ends(state: State, rules: Rules) -> None:
    """Close the arcs that no open path reaches, and those from which none leads on."""
    has_closed = True
    while has_closed:
        has_closed = False
        for index in range(len(state.switches)):
            switch, arc = state.switches[index], state.arcs[index]
            if switch.count == 0 or switch.least:
                continue
            is_dead = state.nodes[arc.tail].low == math.inf or not state.nodes[arc.head].is_alive
            if is_dead and not _is_needed(state, rules, index, wide(0)):
                set_count(state, rules, index, wide(0))
                has_closed = True
        if has_closed:
            list_active(state)


@helper
def conclude(state: State, rules: Rules, keep: bool) -> None:
    """Commit the flows, the design and the multipliers, or go back to the last commit."""
    end_trial(state, keep)
    for arc in range(len(state.switches)):
        switch = state.switches[arc]
        if keep:
            switch.kept = switch.count
        elif switch.kept != switch.count:
            set_count(state, rules, arc, wide(switch.kept))
    for index in range(len(state.ranges)):
        held = state.ranges[index]
        if keep:
            held.kept_offset = held.offset
        elif held.kept_offset != held.offset:
            held.offset = held.kept_offset
            penalise(state.totals[0], held)
    state.totals[0].work += 2 * len(state.ranges)


@kernel
def set_design(arrays: State, rows: Rules, counts: Ints) -> None:
    """Move to a design, and take up the changes that Python has made to the ranges."""
    state, rules = borrowed(arrays), borrowed(rows)
    for arc in range(len(counts)):
        set_count(state, rules, arc, counts[arc])
    for index in range(len(counts), len(state.ranges)):
        penalise(state.totals[0], state.ranges[index])
