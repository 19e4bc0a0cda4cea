"""Estimate moves on sites, in a model where capacities are priced and each node has one source."""

import numpy as np

from fcnet.kernels import Bools, Floats, Int32s, Ints, inline, kernel

# The nodes from the sources on, where the arcs out of each begin, and each arc's head and cost.
Arcs = tuple[Ints, Ints, Int32s, Floats]
# Each site's node, the tail and the cost of its gate, and its charge, room and echelon.
SiteColumns = tuple[Ints, Ints, Floats, Floats, Floats, Ints]
# For each node, the price of flow by its best and its second-best source, that best source,
# and the amount that it takes.
Sourcing = tuple[Floats, Floats, Ints, Floats]
# The best moves, from the lowest estimate on: the change in cost, the site that opens or -1,
# the site that closes or -1, and the toll of the one that opens.
Moves = tuple[Floats, Ints, Ints, Floats]

_BISECTIONS = 8


@kernel
def assign(
    arcs: Arcs,
    site_at: Ints,
    is_open: Bools,
    tolls: Floats,
    source_prices: Floats,
    demands: Floats,
    sourcing: Sourcing,
) -> float:
    """Give each node its two cheapest sources, and return what the demands then cost.

    `source_prices` holds a prohibitive price for the nodes with no supply.
    """
    order, first, heads, costs = arcs
    best, second, source, load = sourcing
    for node in range(len(best)):
        best[node] = second[node] = source_prices[node]
        source[node], load[node] = -1, demands[node]
    for node in order:
        site = site_at[node]
        if site >= 0 and not is_open[site]:
            continue
        price = best[node] + (tolls[site] if site >= 0 else 0.0)
        for arc in range(np.uint64(first[node]), np.uint64(first[node + 1])):
            head, offer = np.uint32(heads[arc]), price + costs[arc]
            source[head] = node if offer < best[head] else source[head]
            second[head] = min(second[head], max(offer, best[head]))
            best[head] = min(best[head], offer)
    total = 0.0
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        total += demands[node] * best[node]
        if source[node] >= 0:
            load[source[node]] += load[node]
    return total


@inline
def _enter(moves: Moves, change: float, opening: int, closing: int, toll: float) -> None:
    """List a move in its place, if it is among the best."""
    changes, opened, closed, tolls = moves
    place = len(changes) - 1
    if change < changes[place]:
        while place > 0 and change < changes[place - 1]:
            changes[place], tolls[place] = changes[place - 1], tolls[place - 1]
            opened[place], closed[place] = opened[place - 1], closed[place - 1]
            place -= 1
        changes[place], opened[place], closed[place], tolls[place] = change, opening, closing, toll


@inline
def _attract(
    node: int, price: float, arcs: Arcs, sourcing: Sourcing, relief: Floats, scratch: Floats
) -> tuple[float, float, int]:
    """Return what a site's lanes would save at a price, the load that would come, and its lanes.

    Each of these lanes leaves its saving for a unit, and its load, in `scratch`. The relief of
    an open site grows by what its nodes would save beyond that if it closed.
    """
    _, first, heads, costs = arcs
    best, second, source, load = sourcing
    saved, drawn, count = 0.0, 0.0, 0
    for arc in range(np.uint64(first[node]), np.uint64(first[node + 1])):
        head, offer = np.uint32(heads[arc]), price + costs[arc]
        if offer < second[head]:
            saving = max(best[head] - offer, 0.0)
            relief[source[head]] += load[head] * (second[head] - offer - saving)
            scratch[np.uint64(2 * count)], scratch[np.uint64(2 * count + 1)] = saving, load[head]
            saved, drawn = saved + saving * load[head], drawn + load[head] * (saving > 0)
            count += saving > 0
    return saved, drawn, count


@inline
def _clearing_toll(scratch: Floats, count: int, room: float) -> float:
    """Return about the toll at which the load that `_attract` has listed falls to `room`."""
    low = high = 0.0
    for lane in range(count):
        high = max(high, scratch[2 * lane])
    for _ in range(_BISECTIONS):
        toll, drawn = (low + high) / 2, 0.0
        for lane in range(count):
            drawn += scratch[2 * lane + 1] * (scratch[2 * lane] > toll)
        low, high = (toll, high) if drawn > room else (low, toll)
    return (low + high) / 2


@kernel
def rank(
    arcs: Arcs,
    sites: SiteColumns,
    is_open: Bools,
    tolls: Floats,
    spare: Floats,
    sourcing: Sourcing,
    candidates: Ints,
    is_tabu: Bools,
    aspiration: float,
    scratch: Floats,
    moves: Moves,
) -> int:
    """List the best openings, closings and swaps among the `candidates`, and count the work.

    `spare` is the room that each echelon can lose. A move of a tabu site is listed only if its
    change is below `aspiration`.
    """
    nodes, inlets, gate_costs, charges, rooms, echelons = sites
    best, second, source, load = sourcing
    # The last entry takes the nodes that have no source.
    losses, relief = np.zeros(len(best) + 1), np.zeros(len(best) + 1)
    for node in range(len(best)):
        losses[source[node]] += load[node] * (second[node] - best[node])
    moves[0][:] = np.inf
    closable, count, work = np.empty_like(candidates), 0, 0
    for site in candidates:
        if is_open[site]:
            losses[nodes[site]] += tolls[site] * rooms[site] - charges[site]
            closable[count], count, change = site, count + 1, losses[nodes[site]]
            if rooms[site] <= spare[echelons[site]] and (change < aspiration or not is_tabu[site]):
                _enter(moves, change, -1, site, 0.0)
    for site in candidates:
        if is_open[site]:
            continue
        node, toll, saved = nodes[site], 0.0, 0.0
        for _ in range(2):
            for other in closable[:count]:
                relief[nodes[other]] = 0.0
            price = best[inlets[site]] + gate_costs[site] + toll
            saved, drawn, lanes = _attract(node, price, arcs, sourcing, relief, scratch)
            work += arcs[1][node + 1] - arcs[1][node] + 2 * count
            if toll > 0 or drawn <= rooms[site]:
                break
            toll = _clearing_toll(scratch, lanes, rooms[site])
            work += _BISECTIONS * lanes
        opening = charges[site] - toll * rooms[site] - saved
        if opening < aspiration or not is_tabu[site]:
            _enter(moves, opening, site, -1, toll)
        for other in closable[:count]:
            change = opening + losses[nodes[other]] - relief[nodes[other]]
            if (
                change < moves[0][-1]
                and echelons[other] == echelons[site]
                and rooms[other] - rooms[site] <= spare[echelons[site]]
                and (change < aspiration or not (is_tabu[site] or is_tabu[other]))
            ):
                _enter(moves, change, site, other, toll)
    return work
