"""Choose the cheapest whole sites that have room for an echelon's demand.

This knapsack is solved by dynamic programming outwards from the greedy choice, after
Pisinger, "A minimal algorithm for the 0-1 knapsack problem", Operations Research 45 (1997).
"""

import numpy as np

from fcnet.kernels import Floats, Ints, helper, inline, kernel
from fcnet_plugins.bounders.sites.filling import CLOSED, FREE, OPEN, States

# Each site's cost if open, its room and its state.
Items = tuple[Floats, Floats, States]
# Two lists of partial choices, by falling surplus: the surplus room, cost and last change of each.
# Then each change's site and the change before it, and the undecided sites by cost for their room.
Space = tuple[Floats, Floats, Ints, Ints, Ints, Ints]
# The best choice's cost and last change, the least bound of any that was given up, and the
# number of changes that are stored.
Record = tuple[float, int, float, int]

_MOST_CHOICES, _MOST_CHANGES = 1000, 8000
_MOST_PROBING = 500_000  # Steps.
_WORTH_PROBING, _PROBE_TOLERANCE = 0.4, 0.1  # As shares of the gap.


def new_space(sites: int) -> Space:
    """Return scratch space for the kernels."""
    surpluses, costs = np.empty((2, 2 * _MOST_CHOICES))
    changed, earlier = np.empty((2, _MOST_CHANGES), dtype=np.int64)
    lasts = np.empty(2 * _MOST_CHOICES, dtype=np.int64)
    return surpluses, costs, lasts, changed, earlier, np.empty(sites, dtype=np.int64)


@inline
def _sort_by_ratio(order: Ints, items: Items, ratios: Floats) -> None:
    """Shell sort, which is quick on the last call's order."""
    values, rooms, states = items
    for site in order:
        is_useful = states[site] == FREE and rooms[site] > 0
        ratios[site] = values[site] / rooms[site] if is_useful else np.inf
    stride = len(order)
    while stride > 1:
        stride = (stride // 5) | 1
        for start in range(stride, len(order)):
            site, place = order[start], start
            while place >= stride and ratios[order[place - stride]] > ratios[site]:
                order[place] = order[place - stride]
                place -= stride
            order[place] = site


@inline
def _choose_greedily(
    order: Ints, items: Items, demand: float, lack_price: float, queue: Ints, chosen: Floats
) -> tuple[float, float, int, int, float]:
    """Take the sites that are open or gain, queue the rest, and take from the queue what fits.

    Return the surplus room, the cost, the numbers of sites queued and taken from the queue, and
    the price of room in the linear relaxation.
    """
    values, rooms, states = items
    surplus, cost, queued, taken = -demand, 0.0, 0, 0
    for site in order:
        chosen[site] = states[site] == OPEN or (states[site] == FREE and values[site] <= 0)
        if chosen[site]:
            surplus, cost = surplus + rooms[site], cost + values[site]
        elif states[site] == FREE and rooms[site] > 0 and values[site] < lack_price * rooms[site]:
            queue[queued] = site
            queued += 1
    ratio = 0.0
    while surplus < 0:
        if taken == queued:
            return surplus, cost, queued, taken, lack_price
        site = queue[taken]
        ratio = values[site] / rooms[site]
        if surplus + rooms[site] > 0:
            break
        chosen[site], surplus, cost = 1.0, surplus + rooms[site], cost + values[site]
        taken += 1
    return surplus, cost, queued, taken, ratio


@inline
def _completed(surplus: float, cost: float, buying: float, selling: float) -> float:
    """Return a choice's cost once its lack of room is bought, or its surplus sold, at a price."""
    return cost - surplus * (buying if surplus < 0 else selling)


@inline
def _branch(
    site: int,
    room: float,
    value: float,
    rates: tuple[float, float, float, float],
    space: Space,
    old: int,
    count: int,
    record: Record,
) -> tuple[int, Record]:
    """Merge the list at `old` with a copy in which `site` is changed, into the other list.

    The rates are the prices at which other sites can add and give up room, the price of room
    that is lacking, and the tolerance. Return the new list's length, and the new record.
    """
    surpluses, costs, lasts, changed, earlier, _ = space
    buying, selling, lack_price, tolerance = rates
    best, best_last, least_dropped, changes = record
    plain, moved, end, new, kept, cheapest = old, old, old + count, _MOST_CHOICES - old, 0, np.inf
    for _ in range(2 * count):
        is_moved = plain == end or (moved < end and surpluses[moved] + room > surpluses[plain])
        at = moved if is_moved else plain
        plain, moved = plain + 1 - is_moved, moved + is_moved
        surplus, cost, last = (
            surpluses[at] + room * is_moved,
            costs[at] + value * is_moved,
            lasts[at],
        )
        if cost >= cheapest:  # A choice with less room must also cost less.
            continue
        cheapest, bound = cost, _completed(surplus, cost, buying, selling)
        if bound >= best:
            continue
        if changes == _MOST_CHANGES or kept == _MOST_CHOICES:
            least_dropped = min(least_dropped, bound)
            continue
        if is_moved:
            changed[changes], earlier[changes] = site, last
            last, changes = changes, changes + 1
        if _completed(surplus, cost, lack_price, 0.0) < best:
            best, best_last = _completed(surplus, cost, lack_price, 0.0), last
        if bound >= best - tolerance:
            least_dropped = min(least_dropped, bound)
        else:
            surpluses[new + kept], costs[new + kept], lasts[new + kept] = surplus, cost, last
            kept += 1
    return kept, (best, best_last, least_dropped, changes)


@helper
def _cover(
    order: Ints,
    items: Items,
    terms: tuple[float, float, float, float],
    space: Space,
    chosen: Floats,
) -> tuple[float, int]:
    """Mark a cheap choice, and return a bound on the cheapest and a count of the work.

    The terms are the demand, the price of room that is lacking, a tolerance within which the
    bound need not be raised, and a cost from which choices are of no interest.
    """
    values, rooms, _ = items
    demand, lack_price, tolerance, cutoff = terms
    surpluses, costs, lasts, changed, earlier, queue = space
    surplus, cost, queued, taken, ratio = _choose_greedily(
        order, items, demand, lack_price, queue, chosen
    )
    surpluses[0], costs[0], lasts[0] = surplus, cost, -1
    record = min(cutoff, _completed(surplus, cost, lack_price, 0.0)), -1, np.inf, 0
    linear = _completed(surplus, cost, ratio, 0.0)
    to_add, to_drop, old, count, work = taken, taken - 1, 0, int(surplus < 0), len(order)
    while count and (to_add < queued or to_drop >= 0):
        if to_add < queued and (to_drop < 0 or to_add - taken <= taken - 1 - to_drop):
            site, sign, to_add = queue[to_add], 1.0, to_add + 1
        else:
            site, sign, to_drop = queue[to_drop], -1.0, to_drop - 1
        room, value = sign * rooms[site], sign * values[site]
        if ratio < np.inf and linear + value - ratio * room >= record[0]:
            continue
        buying = values[queue[to_add]] / rooms[queue[to_add]] if to_add < queued else lack_price
        selling = values[queue[to_drop]] / rooms[queue[to_drop]] if to_drop >= 0 else 0.0
        work += 8 * count
        rates = buying, selling, lack_price, tolerance
        count, record = _branch(site, room, value, rates, space, old, count, record)
        old = _MOST_CHOICES - old
    best, best_last, least_dropped, _ = record
    while best_last >= 0:
        chosen[changed[best_last]] = 1.0 - chosen[changed[best_last]]
        best_last = earlier[best_last]
    return min(best, least_dropped), work


@kernel
def cover_echelons(
    order: Ints,
    starts: Ints,
    demands: Floats,
    items: Items,
    terms: tuple[float, float, float],
    space: Space,
    chosen: Floats,
    bounds: Floats,
) -> tuple[float, float, int]:
    """Mark the sites to open, and set a bound on the cost of each echelon.

    The terms are what is short already, the price of being short of more, and a tolerance.
    Return a bound on the cost of all sites, the room that they lack, and a count of the work.
    """
    values, rooms, states = items
    short, lack_price, tolerance = terms
    total, lacking, work = 0.0, 0.0, 0
    for echelon in range(len(demands)):
        members, demand = order[starts[echelon] : starts[echelon + 1]], demands[echelon] - short
        _sort_by_ratio(members, items, chosen)
        own_terms = demand, lack_price, tolerance, np.inf
        bounds[echelon], steps = _cover(members, items, own_terms, space, chosen)
        for site in members:
            demand -= chosen[site] * rooms[site]
        total, lacking, work = total + bounds[echelon], lacking + max(demand, 0.0), work + steps
    for site in range(starts[-1], len(states)):
        chosen[site] = states[site] == OPEN or (states[site] == FREE and values[site] <= 0)
        total += values[site] if chosen[site] else 0.0
    return total, lacking, work + 4 * len(order)


@kernel
def probe_sites(
    order: Ints,
    starts: Ints,
    demands: Floats,
    items: Items,
    terms: tuple[float, float, float],
    space: Space,
    chosen: Floats,
    bounds: Floats,
    gap: float,
    penalties: Floats,
) -> int:
    """After `cover_echelons`, find how far the bound rises if a free site's choice is reversed.

    The linear relaxation gives a part of each rise. The knapsack is solved again only where
    that may take it to `gap`. The result counts the work.
    """
    values, rooms, states = items
    short, lack_price, _ = terms
    scratch, queue, work = np.empty(len(states)), space[5], 0
    for site in range(starts[-1], len(states)):
        penalties[site] = abs(values[site])
    for echelon in range(len(demands)):
        members, demand = order[starts[echelon] : starts[echelon + 1]], demands[echelon] - short
        surplus, cost, _, _, ratio = _choose_greedily(
            members, items, demand, lack_price, queue, scratch
        )
        slack = bounds[echelon] - (cost - surplus * ratio)
        own_terms = demand, lack_price, _PROBE_TOLERANCE * gap, bounds[echelon] + 1.2 * gap
        for site in members:
            if states[site] != FREE:
                continue
            reduced = (values[site] - ratio * rooms[site]) * (1 - 2 * chosen[site])
            penalties[site] = reduced - slack if reduced > slack else 0.0
            is_promising = max(reduced, 0.0) + slack > _WORTH_PROBING * gap
            if is_promising and penalties[site] < gap and work < _MOST_PROBING:
                states[site] = CLOSED if chosen[site] else OPEN
                bound, steps = _cover(members, items, own_terms, space, scratch)
                states[site], work = FREE, work + steps
                penalties[site] = max(penalties[site], bound - bounds[echelon])
    return work
