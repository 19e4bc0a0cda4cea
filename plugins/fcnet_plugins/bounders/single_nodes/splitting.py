"""Solve the relaxation: each node splits its amount among its entries at least cost.

An entry may take any whole amount up to its limit. A positive amount costs the entry's
charge, its unit costs and the value of its curve, which is linear between knots. A node's
last entry may stand for several alike.

Most amounts are ruled out before the recursion. Credit every unit with the node's rate, and
measure each entry's costs from its cheapest amount: what remains is its excess, which is
never negative. A split whose excesses sum to less than a budget uses no amount that
exceeds it alone. The budget starts a little above the last sum, and grows until it is enough.
"""

import math

import numpy as np

from fcnet.kernels import FloatMatrix, Floats, Ints, helper, inline, kernel
from fcnet_plugins.bounders.single_nodes import recursion
from fcnet_plugins.bounders.single_nodes.min_plus import UNREACHED
from fcnet_plugins.bounders.single_nodes.recursion import COST, ENTRY, HIGH, KNOT, LOW, SLOPE, Cells

# An entry's terms, and the first knot of its curve. LEAST is the least that a positive
# amount costs at the node's rate.
CHARGE, UNIT_COST, LIMIT, FIRST_KNOT, LEAST = range(5)
# A knot's amount and value, and the slope that leads to it. Each curve starts at the amount 1.
POSITION, VALUE, INCLINE = range(3)
# A node's amount and entries, how many its last entry stands for, and what the last solve
# has left: the rate, the signed step by which that moves, and the best split's excess.
AMOUNT, FIRST_ENTRY, END_ENTRY, COPIES, RATE, RATE_STEP, EXCESS = range(7)

_BUDGET_CELLS = UNREACHED - 1000  # What the budget is scaled to.
_BUDGET_SLACK, _BUDGET_GROWTH, _MOST_ATTEMPTS = 1.3, 3.0, 60
_LEAST_BUDGET = 0.02  # Of a typical charge.
_STEP_GROWTH, _STEP_REVERSAL, _LEAST_STEP = 1.2, -0.5, 1e-3
_WORK_PER_KNOT = 60  # In cells of the table.


@inline
def _cheapest_amount(
    entries: FloatMatrix, entry: int, knots: FloatMatrix, rate: float
) -> tuple[float, float]:
    """Return the least cost of a positive amount, and that amount: a knot or the limit."""
    slope, limit = entries[entry, UNIT_COST] - rate, entries[entry, LIMIT]
    knot, least, amount = np.uint64(entries[entry, FIRST_KNOT]), np.inf, limit
    while knots[knot, POSITION] < limit:
        cost = knots[knot, VALUE] + slope * knots[knot, POSITION]
        amount = knots[knot, POSITION] if cost < least else amount
        least = min(least, cost)
        knot += np.uint64(1)
    last = knots[knot, VALUE] + knots[knot, INCLINE] * (limit - knots[knot, POSITION])
    last += slope * limit
    return entries[entry, CHARGE] + min(least, last), limit if last < least else amount


@inline
def _least_ratio(entries: FloatMatrix, entry: int, knots: FloatMatrix) -> float:
    """Return the highest rate at which no amount gains, for an entry with only a curve."""
    knot = int(entries[entry, FIRST_KNOT])
    ratio = knots[knot, VALUE]
    while knots[knot, POSITION] < entries[entry, LIMIT]:
        knot += 1
        ratio = min(ratio, knots[knot, VALUE] / knots[knot, POSITION])
    return float(ratio)


@inline
def _list_segments(
    entries: FloatMatrix,
    entry: int,
    knots: FloatMatrix,
    rate: float,
    scale: float,
    segments: FloatMatrix,
    end: int,
) -> int:
    """Append the runs of an entry's amounts that are within the budget. Return the new end."""
    base = min(entries[entry, LEAST], 0.0)
    unit, limit = entries[entry, UNIT_COST] - rate, entries[entry, LIMIT]
    knot, low, high, cost, slope = int(entries[entry, FIRST_KNOT]) - 1, 0.0, 0.0, -base * scale, 0.0
    while True:
        if min(cost, cost + slope * (high - low)) <= _BUDGET_CELLS:
            cut = np.floor((cost - _BUDGET_CELLS) / -slope) if cost > _BUDGET_CELLS else 0.0
            cut = min(cut, high - low)
            segments[end, LOW], segments[end, COST] = low + cut, cost + slope * cut
            reach = low + np.floor((_BUDGET_CELLS - cost) / slope) if slope > 0 else high
            segments[end, HIGH], segments[end, SLOPE] = min(high, reach), slope
            segments[end, ENTRY], segments[end, KNOT] = entry, knot
            end += 1
        if high >= limit:
            return end
        knot, low = knot + 1, high + 1
        high, incline = min(knots[knot, POSITION], limit), knots[knot, INCLINE]
        cost = knots[knot, VALUE] + incline * (low - knots[knot, POSITION])
        cost = (entries[entry, CHARGE] + unit * low + cost - base) * scale
        slope = (unit + incline) * scale


@helper
def _fill_table(
    nodes: FloatMatrix,
    node: int,
    entries: FloatMatrix,
    knots: FloatMatrix,
    budget: float,
    table: Cells,
    width: int,
    segments: FloatMatrix,
    stages: Ints,
) -> tuple[int, int]:
    """Run the recursion within a budget. Return the number of stages, and the work.

    `stages` receives each stage's first segment and the end of its segments.
    """
    rate, scale = nodes[node, RATE], _BUDGET_CELLS / budget
    largest, last = math.ceil(nodes[node, AMOUNT]), int(nodes[node, END_ENTRY]) - 1
    count = end = work = 0
    for entry in range(int(nodes[node, FIRST_ENTRY]), last + 1):
        if entries[entry, LEAST] > budget:
            continue
        first, end = end, _list_segments(entries, entry, knots, rate, scale, segments, end)
        for copy in range(int(nodes[node, COPIES]) if entry == last else 1):
            if copy and recursion.repeats_row(table, width, count, largest):
                break
            work += recursion.add_stage(table, width, count, segments, first, end, largest)
            stages[2 * count], stages[2 * count + 1] = first, end
            count += 1
    return count, work


@inline
def _record_split(
    knots: FloatMatrix,
    table: Cells,
    width: int,
    segments: FloatMatrix,
    stages: Ints,
    count: int,
    total: int,
    weight: float,
    knot_use: Floats,
    entry_use: Floats,
) -> None:
    """Trace the best split of a total back, and add it to the use of entries and knots."""
    for row in range(count - 1, -1, -1):
        first, end = stages[2 * row], stages[2 * row + 1]
        segment, amount = recursion.best_choice(table, width, row, segments, first, end, total)
        if amount:
            knot, total = int(segments[segment, KNOT]), total - amount
            entry_use[int(segments[segment, ENTRY])] += weight
            knot_use[knot] += weight
            if amount < knots[knot, POSITION]:
                gap = knots[knot, POSITION] - knots[knot - 1, POSITION]
                share = weight * (knots[knot, POSITION] - amount) / gap
                knot_use[knot] -= share
                knot_use[knot - 1] += share


@inline
def _move_rate(nodes: FloatMatrix, node: int, lacking: float, charge: float) -> None:
    """Step towards the rate at which the cheapest amounts fit, which rules out the most."""
    step = nodes[node, RATE_STEP]
    step *= _STEP_GROWTH if step * lacking > 0 else _STEP_REVERSAL
    step = math.copysign(max(abs(step), _LEAST_STEP * charge / nodes[node, AMOUNT]), lacking)
    nodes[node, RATE_STEP] = step
    nodes[node, RATE] += step if lacking else 0.0


@kernel
def split_all(
    nodes: FloatMatrix,
    entries: FloatMatrix,
    knots: FloatMatrix,
    charge: float,
    table: Cells,
    width: int,
    segments: FloatMatrix,
    stages: Ints,
    knot_use: Floats,
    entry_use: Floats,
) -> tuple[float, int]:
    """Return a bound on the summed costs of all nodes' best splits, and a count of the work.

    An amount that is not whole is a mix of the two whole amounts beside it. `charge` is a
    typical one. The bound is minus infinity if some node has no split.
    """
    value, work = 0.0, 0
    for node in range(len(nodes)):
        amount, last = nodes[node, AMOUNT], int(nodes[node, END_ENTRY]) - 1
        if nodes[node, COPIES] > 1:
            nodes[node, RATE] = _least_ratio(entries, last, knots)
        rate, lacking = nodes[node, RATE], amount
        value += rate * amount
        for entry in range(int(nodes[node, FIRST_ENTRY]), last + 1):
            least, taken = _cheapest_amount(entries, entry, knots, rate)
            entries[entry, LEAST] = least
            work += _WORK_PER_KNOT * int(min(entries[entry, LIMIT], 10))
            if least < 0:
                value, lacking = value + least, lacking - taken

        smaller, larger = math.floor(amount), math.ceil(amount)
        budget = _BUDGET_SLACK * nodes[node, EXCESS] + _LEAST_BUDGET * charge
        for _ in range(_MOST_ATTEMPTS):
            count, cells = _fill_table(
                nodes, node, entries, knots, budget, table, width, segments, stages
            )
            row, work = recursion.row_start(width, count), work + cells
            worst = max(table[row + smaller], table[row + larger])
            if worst <= _BUDGET_CELLS:
                break
            budget *= _BUDGET_GROWTH if worst == UNREACHED else _BUDGET_SLACK
        else:
            return -np.inf, work
        nodes[node, EXCESS] = worst * budget / _BUDGET_CELLS
        for total in range(smaller, larger + 1):
            weight = 1 - abs(total - amount)
            value += weight * table[row + total] * budget / _BUDGET_CELLS
            _record_split(
                knots, table, width, segments, stages, count, total, weight, knot_use, entry_use
            )
        if nodes[node, COPIES] == 1:
            _move_rate(nodes, node, lacking, charge)
    return value, work
