"""Solve the subproblems of all arcs and sites, and price the rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import Bools, Floats, Ints, helper, inline, kernel, wide
from fcnet_plugins.bounders.balances.borrowing import borrowed
from fcnet_plugins.bounders.balances.loading import (
    Candidates,
    Offers,
    decide,
    if_open,
    list_offers,
    most_gain,
    ship,
    sort_offers,
)
from fcnet_plugins.bounders.balances.places import Items
from fcnet_plugins.bounders.balances.rows import Rows
from fcnet_plugins.bounders.balances.table import Arcs

FREE, OPEN, CLOSED = range(3)
States = NDArray[np.int8]
_MOST_TOLLS, _TOLL_STEP, _TOLL_TOLERANCE = 14, 0.1, 1e-4  # In the search for a site's toll.


class Space(NamedTuple):
    """What the kernels work on. Terms are held three to an arc, in the order of `Term`.

    Attributes
    ----------
    gates
        Where the gates stand in `arcs`.
    states
        Whether each arc of the model is decided.
    prices, lack
        For each place, its price and how much more is taken from it than is brought.
    term_prices, terms
        What the rows charge for each term, and its value in the solution.
    tolls
        For each arc, what one more unit of capacity would gain.
    """

    arcs: Arcs
    items: Items
    gates: Ints
    states: States
    prices: Floats
    lack: Floats
    term_prices: Floats
    terms: Floats
    tolls: Floats
    candidates: Candidates
    offers: Offers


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
            own, steps = _solve_site(active[start:end], space, rises)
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
def _nominate(
    index: int, space: Space, slot: int, first: int, is_lane: bool, is_thorough: bool
) -> bool:
    """Make an arc the candidate in `slot`, with offers from `first` on, unless it cannot open."""
    arc, term_prices = space.arcs[np.uint64(index)], space.term_prices
    state, at = space.states[arc["number"]], 3 * np.uint64(arc["number"])
    if state == CLOSED:
        return False
    load_price, opening = term_prices[at], term_prices[at + np.uint64(1)]
    per_load = arc["fixed"] + term_prices[at + np.uint64(2)]
    needs_gain = state == FREE and per_load >= 0 and not is_thorough
    if needs_gain and most_gain(arc, space.items, load_price, space.prices) <= opening + per_load:
        return False
    candidate = space.candidates[slot]
    candidate["index"], candidate["is_forced"] = index, state == OPEN
    candidate["opening"], candidate["per_load"] = opening, per_load
    candidate["minimum"], candidate["limit"] = arc["minimum"], arc["limit"]
    candidate["load_size"], candidate["first"] = arc["load_size"], first
    last, needs_order = list_offers(arc, space.items, load_price, space.prices, space.offers, first)
    if needs_order and (is_lane or arc["load_size"] < arc["limit"]):
        sort_offers(space.offers, first, last)
    candidate["last"] = last
    return True


@inline
def _solve_arc(index: int, space: Space, rises: Floats) -> tuple[float, int]:
    """Solve an arc that belongs to no site. Return its cost and the work."""
    arc, candidate = space.arcs[index], space.candidates[0]
    number, work = arc["number"], 6 + wide(arc["last"] - arc["first"])
    if not _nominate(index, space, 0, 0, False, len(rises) > 0):
        return 0.0, work
    cost, work = if_open(candidate, space.offers, 0.0)[0], 20 + 3 * work + 10 * candidate["last"]
    if len(rises):
        rises[number], space.tolls[number] = 0.0 if candidate["is_forced"] else max(cost, 0.0), 0.0
    if cost >= 0 and not candidate["is_forced"]:
        return 0.0, work
    offers, items = space.offers, space.items
    space.tolls[number] = ship(arc, candidate, offers, items, 0.0, 1.0, space.lack, space.terms)
    return cost, work


@helper
def _solve_site(indices: Ints, space: Space, rises: Floats) -> tuple[float, int]:
    """Solve a gate and the lanes that follow it. Return their cost and the work."""
    space = borrowed(space)
    gate, candidates, offers = space.arcs[indices[0]], space.candidates, space.offers
    number, is_thorough, count, last = wide(gate["number"]), len(rises) > 0, 0, 0
    state, at, may_idle, work = space.states[number], 3 * number, False, 0
    for lane in indices[1:]:
        work += 6 + wide(space.arcs[lane]["last"] - space.arcs[lane]["first"])
        if _nominate(lane, space, count, last, True, is_thorough):
            new = candidates[count]
            may_idle |= new["is_forced"] > 0 or min(new["opening"], new["per_load"]) < 0
            count, last = count + 1, new["last"]
    charge = gate["fixed"] + space.term_prices[at + 1] + space.term_prices[at + 2]
    idle = _total(space, count, np.inf)[0] if may_idle else 0.0  # Open behind a closed gate.
    enough = np.inf if is_thorough or state == OPEN else idle - charge
    cost, low, high, low_share, passes = np.inf, np.inf, np.inf, 0.0, 0
    if state != CLOSED:
        cost, low, high, low_share, passes = _find_toll(gate, space, count, idle, enough)
    is_open = state == OPEN or charge + cost < idle
    if is_open:
        space.terms[at + 1] = space.terms[at + 2] = 1.0
    else:
        high, low_share = np.inf, 0.0
    for slot in range(count * (is_open | may_idle)):
        arc = space.arcs[candidates[slot]["index"]]
        for toll, share in (low, low_share), (high, 1 - low_share):
            if share > 0:
                ship(
                    arc, candidates[slot], offers, space.items, toll, share, space.lack, space.terms
                )
    if is_thorough:
        _set_rises(number, 0.0 if is_open else charge + cost - idle, space, count, rises)
    work += (passes + 2 + 4 * is_open) * (8 * count + 2 * last)
    return (charge + cost if is_open else idle), work


@inline
def _set_rises(gate: int, rise: float, space: Space, count: int, rises: Floats) -> None:
    """Charge each lane the rise of its gate, and what it would lose at the gate's toll."""
    rises[gate], toll = rise, space.tolls[gate]
    for slot in range(count):
        lane = space.candidates[slot]
        cost, load, _ = if_open(lane, space.offers, toll)
        loss = 0.0 if lane["is_forced"] else max(cost + toll * load, 0.0)
        rises[space.arcs[lane["index"]]["number"]] = rise + loss


@helper
def _total(space: Space, count: int, toll: float) -> tuple[float, float]:
    """Return the cost without the toll, and the load, of the first `count` candidates."""
    cost = load = 0.0
    for slot in range(count):
        own_cost, own_load, _ = decide(space.candidates[slot], space.offers, toll)
        cost, load = cost + own_cost, load + own_load
    return cost, load


@inline
def _find_toll(
    gate: Any, space: Space, count: int, idle: float, enough: float
) -> tuple[float, float, float, float, int]:
    """Find the toll at which a site's lanes just fill its gate, starting from the last one.

    Any toll gives a bound on their cost, and the search ends early if that reaches `enough`.
    Return the bound, a toll that is too low and one that is not, the share of the first in a
    mix that fills the gate, and the number of tolls tried.
    """
    limit, toll, best, tried = gate["limit"], space.tolls[gate["number"]], -np.inf, 0
    low, low_cost, low_load, high, high_cost, high_load = -1.0, 0.0, 0.0, np.inf, idle, 0.0
    while tried < _MOST_TOLLS:
        cost, load = _total(space, count, toll)
        tried += 1
        if cost + toll * (load - limit) > best:
            best, space.tolls[gate["number"]] = cost + toll * (load - limit), toll
        if load > limit:
            low, low_cost, low_load = toll, cost, load
        else:
            high, high_cost, high_load = toll, cost, load
        if best >= enough or (low < 0 and toll == 0):
            break
        # The bound is concave in the toll. Try where its tangents on the two sides cross.
        if low < 0:
            toll = toll * (1 - _TOLL_STEP) if tried == 1 else 0.0
            continue
        crossing = max((high_cost - low_cost) / (low_load - high_load), 0.0)
        if low_cost + crossing * (low_load - limit) - best <= _TOLL_TOLERANCE * abs(best):
            break
        toll = min(crossing, toll * (1 + _TOLL_STEP)) if tried == 1 and toll else crossing
    share = (limit - high_load) / (low_load - high_load) if low >= 0 else 0.0
    return best, low, high, share, tried
