"""Solve the subproblems of all arcs and sites, and price the rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import Floats, helper, inline, kernel, wide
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
    states: States
    prices: Floats
    lack: Floats
    term_prices: Floats
    terms: Floats
    tolls: Floats
    candidates: Candidates
    offers: Offers


@kernel
def evaluate(
    space: Space,
    rows: Rows,
    demand: Floats,
    scales: Floats,
    scaled: Floats,
    subgradient: Floats,
    rises: Floats,
) -> tuple[float, int]:
    """Return the bound at some prices of the places and then of the rows, and a count of the work.

    Unless `rises` is empty, set in it how far the bound rises if each arc must open.
    """
    prices, lack, terms, term_prices = space.prices, space.lack, space.terms, space.term_prices
    value, places = 0.0, len(prices)
    for place in range(places):
        prices[place], lack[place] = scaled[place] * scales[place], demand[place]
        value += prices[place] * demand[place]
    for entry in range(len(rows.row)):
        term_prices[3 * rows.arc[entry] + rows.term[entry]] = 0.0
    for entry in range(len(rows.row)):
        row = places + rows.row[entry]
        price = scaled[row] * scales[row] * rows.weight[entry]
        term_prices[3 * rows.arc[entry] + rows.term[entry]] += price

    cost, work = _solve_all(borrowed(space), rises)

    for place in range(places):
        subgradient[place] = lack[place] * scales[place]
    for row in range(places, len(scales)):
        subgradient[row] = -rows.upper[row - places] * scales[row]
        value += subgradient[row] * scaled[row]
    for entry in range(len(rows.row)):
        row, term = places + rows.row[entry], terms[3 * rows.arc[entry] + rows.term[entry]]
        subgradient[row] += term * rows.weight[entry] * scales[row]
    return value + cost, work + 6 * (len(scales) + len(rows.row))


@inline
def _solve_all(space: Space, rises: Floats) -> tuple[float, int]:
    arcs, cost, work, index = space.arcs, 0.0, len(space.items) + 6 * len(space.arcs), 0
    for arc in arcs:
        at = 3 * wide(arc["number"])
        space.terms[at] = space.terms[at + 1] = space.terms[at + 2] = 0.0
        if arc["lanes"]:
            _price_site(arc, space)
    while index < len(arcs):
        solve_site = arcs[index]["lanes"] > 0
        own, steps = (
            _solve_site(index, space, rises) if solve_site else _solve_arc(index, space, rises)
        )
        cost, work, index = cost + own, work + steps, index + 1 + wide(arcs[index]["lanes"])
    for arc in arcs:
        if arc["lanes"]:
            _feed_site(arc, space)
    return cost, work


@inline
def _price_site(gate: Any, space: Space) -> None:
    """Set the prices behind a gate, where the balances are kept and need no prices of their own."""
    load_price = space.term_prices[3 * wide(gate["number"])]
    for index in range(gate["first"], gate["last"]):
        item = space.items[index]
        space.prices[item["head"]] = space.prices[item["tail"]] + item["cost"] + load_price


@inline
def _feed_site(gate: Any, space: Space) -> None:
    """Bring over a gate all that has been taken behind it."""
    for index in range(gate["first"], gate["last"]):
        item = space.items[index]
        space.lack[item["tail"]] += space.lack[item["head"]]
        space.terms[3 * wide(gate["number"])] += space.lack[item["head"]]


@inline
def _nominate(index: int, space: Space, slot: int, first: int, is_lane: bool, is_thorough: bool) -> bool:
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
    if not _nominate(index, space, 0, 0, False, len(rises) > 0):
        return 0.0, 0
    cost = if_open(candidate, space.offers, 0.0)[0]
    if len(rises):
        rises[arc["number"]] = 0.0 if candidate["is_forced"] else max(cost, 0.0)
        space.tolls[arc["number"]] = 0.0
    work = 30 + 2 * wide(arc["last"] - arc["first"]) + 6 * candidate["last"]
    if cost >= 0 and not candidate["is_forced"]:
        return 0.0, work
    offers, items = space.offers, space.items
    space.tolls[arc["number"]] = ship(
        arc, candidate, offers, items, 0.0, 1.0, space.lack, space.terms
    )
    return cost, work


@helper
def _solve_site(index: int, space: Space, rises: Floats) -> tuple[float, int]:
    """Solve a gate and its lanes. Return their cost and the work."""
    gate, candidates, offers = space.arcs[index], space.candidates, space.offers
    number, is_thorough, count, last = wide(gate["number"]), len(rises) > 0, 0, 0
    state, at = space.states[number], 3 * number
    for lane in range(index + 1, index + 1 + wide(gate["lanes"])):
        if _nominate(lane, space, count, last, True, is_thorough):
            count, last = count + 1, candidates[count]["last"]
    charge = gate["fixed"] + space.term_prices[at + 1] + space.term_prices[at + 2]
    idle = _total(space, count, np.inf)[0]  # A lane may be open while its gate is closed.
    enough = np.inf if is_thorough or state == OPEN else idle - charge
    cost, low, high, low_share, passes = np.inf, np.inf, np.inf, 0.0, 0
    if state != CLOSED:
        cost, low, high, low_share, passes = _find_toll(gate, space, count, idle, enough)
    is_open = state == OPEN or charge + cost < idle
    if is_open:
        space.terms[at + 1] = space.terms[at + 2] = 1.0
    else:
        high, low_share = np.inf, 0.0
    if is_thorough:
        rises[number] = 0.0 if is_open else charge + cost - idle
    for slot in range(count):
        candidate = candidates[slot]
        arc = space.arcs[candidate["index"]]
        for toll, share in (low, low_share), (high, 1 - low_share):
            if share > 0:
                ship(arc, candidate, offers, space.items, toll, share, space.lack, space.terms)
        if is_thorough:
            own, load, _ = if_open(candidate, offers, space.tolls[number])
            loss = 0.0 if candidate["is_forced"] else max(own + space.tolls[number] * load, 0.0)
            rises[arc["number"]] = rises[number] + loss
    return (charge + cost if is_open else idle), (passes + 6) * (6 * count + 2 * last)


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
