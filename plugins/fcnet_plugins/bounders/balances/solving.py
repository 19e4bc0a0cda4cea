"""Solve the subproblems of all arcs and sites, and price the rows."""

from __future__ import annotations

from fcnet.kernels import Bools, Floats, Ints, inline, kernel, wide
from fcnet_plugins.bounders.balances.borrowing import borrowed
from fcnet_plugins.bounders.balances.loading import decide, most_gain, ship
from fcnet_plugins.bounders.balances.rows import Rows
from fcnet_plugins.bounders.balances.sites import solve_site
from fcnet_plugins.bounders.balances.space import CLOSED, OPEN, Space, nominate


@kernel
def set_prices(space: Space, rows: Rows, scales: Floats, scaled: Floats) -> None:
    """Take in the prices of the places and then of the rows, in the units of `scales`."""
    prices, term_prices, items = space.prices, space.term_prices, space.items
    for place in range(len(prices)):
        prices[place] = scaled[place] * scales[place]
    for entry in range(len(rows.row)):
        term_prices[3 * rows.arc[entry] + rows.term[entry]] = 0.0
    for entry in range(len(rows.row)):
        row = len(prices) + rows.row[entry]
        price = scaled[row] * scales[row] * rows.weight[entry]
        term_prices[3 * rows.arc[entry] + rows.term[entry]] += price
    for index in space.gates:  # The balances behind a gate are kept, so its prices pass through.
        gate = space.arcs[index]
        load_price = term_prices[3 * wide(gate["number"])]
        for item in items[gate["first"] : gate["last"]]:
            prices[item["head"]] = prices[item["tail"]] + item["cost"] + load_price


@kernel
def mark_near(space: Space, slack: float, is_near: Bools) -> None:
    """Mark the gates, the shared charges, and the arcs that `slack` more for a unit might open."""
    items, prices, term_prices = space.items, space.prices, space.term_prices
    for index in range(len(space.arcs)):
        arc = space.arcs[index]
        state, at = space.states[arc["number"]], 3 * wide(arc["number"])
        per_load = arc["fixed"] + term_prices[at + 2]
        gain = most_gain(arc, items, term_prices[at] - slack, prices)
        may_open = state == OPEN or per_load < 0 or gain > per_load + term_prices[at + 1]
        is_near[index] = arc["lanes"] > 0 or arc["limit"] == 0 or (may_open and state != CLOSED)


@kernel
def solve(
    space: Space,
    active: Ints,
    rows: Rows,
    demand: Floats,
    scales: Floats,
    subgradient: Floats,
    rises: Floats,
) -> tuple[float, int]:
    """Solve the `active` arcs, which include the gates. Return their cost and a count of the work.

    Unless `rises` is empty, set in it how far the bound rises if each arc must open.
    """
    space, lack, terms, items = borrowed(space), space.lack, space.terms, space.items
    for place in range(len(lack)):
        lack[place] = demand[place]
    for index in active:
        at = 3 * wide(space.arcs[index]["number"])
        terms[at] = terms[at + 1] = terms[at + 2] = 0.0

    cost, work, start = 0.0, 5 * (len(scales) + len(rows.row)), 0
    while start < len(active):
        index, end = active[start], start + 1
        lanes = wide(space.arcs[index]["lanes"])
        if lanes:
            while end < len(active) and active[end] <= index + lanes:
                end += 1
            own, steps = solve_site(active[start:end], space, rises)
        else:
            own, steps = _solve_arc(index, space, rises)
        cost, work, start = cost + own, work + steps, end

    for index in space.gates:  # A gate brings all that has been taken behind it.
        gate = space.arcs[index]
        for item in items[gate["first"] : gate["last"]]:
            lack[item["tail"]] += lack[item["head"]]
            terms[3 * wide(gate["number"])] += lack[item["head"]]
    _set_subgradient(lack, terms, rows, scales, subgradient)
    return cost, work


@inline
def _set_subgradient(
    lack: Floats, terms: Floats, rows: Rows, scales: Floats, subgradient: Floats
) -> None:
    for place in range(len(lack)):
        subgradient[place] = lack[place] * scales[place]
    for row in range(len(lack), len(scales)):
        subgradient[row] = -rows.upper[row - len(lack)] * scales[row]
    for entry in range(len(rows.row)):
        row, term = len(lack) + rows.row[entry], terms[3 * rows.arc[entry] + rows.term[entry]]
        subgradient[row] += term * rows.weight[entry] * scales[row]


@inline
def _solve_arc(index: int, space: Space, rises: Floats) -> tuple[float, int]:
    """Solve an arc that belongs to no site. Return its cost and the work."""
    arc, candidate, choice = space.arcs[index], space.candidates[0], space.choices[0]
    number, work = arc["number"], 6 + wide(arc["last"] - arc["first"])
    if not nominate(index, space, 0, 0, False, len(rises) > 0):
        return 0.0, work
    if_open, toll = decide(candidate, space.offers, 0.0, choice), 0.0
    if choice["times"]:
        toll = ship(arc, candidate, 0.0, choice, 1.0, space)
    if len(rises):
        rises[number], space.tolls[number] = 0.0 if choice["times"] else if_open, toll
    return choice["cost"], 20 + 3 * work + 10 * candidate["last"]
