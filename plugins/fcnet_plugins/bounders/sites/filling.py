"""With a price on flow at each node, each site fills its room with its most profitable lanes."""

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import Floats, Int32s, Ints, ReadOnly, brief, inline, kernel

States = NDArray[np.int8]
CLOSED, FREE, OPEN = -1, 0, 1

# Each arc's tail, head, unit cost and bound.
Arcs = tuple[Int32s, Int32s, Floats, Floats]
# Where each site's lanes begin, and each lane's head, unit cost and bound. Last comes the head's
# price less that cost when the lanes were sorted, which falls within each site.
Lanes = tuple[Ints, Int32s, Floats, Floats, Floats]
# From the place of its first lane on, the lanes that a site has picked and their profits for a
# unit. Then for each site how many there are, and by how much they overfill it.
Picks = tuple[Int32s, Floats, Ints, Floats]


@inline
def _sift(picked: Int32s, profits: Floats, base: int, count: int, place: int) -> None:
    """Move an entry down a heap that has the least profit on top."""
    lane, profit = picked[base + place], profits[base + place]
    while 2 * place + 1 < count:
        left, right = 2 * place + 1, min(2 * place + 2, count - 1)
        child = right if profits[base + right] < profits[base + left] else left
        if profits[base + child] >= profit:
            break
        picked[base + place], profits[base + place] = picked[base + child], profits[base + child]
        place = child
    picked[base + place], profits[base + place] = lane, profit


@inline
def _lift(picked: Int32s, profits: Floats, base: int, place: int) -> None:
    """Move an entry up that heap."""
    lane, profit = picked[base + place], profits[base + place]
    while place > 0 and profits[base + (place - 1) // 2] > profit:
        parent = (place - 1) // 2
        picked[base + place], profits[base + place] = picked[base + parent], profits[base + parent]
        place = parent
    picked[base + place], profits[base + place] = lane, profit


@inline
def _fill(
    site: int, entry: float, room: float, prices: Floats, drift: float, lanes: Lanes, picks: Picks
) -> tuple[float, float, int]:
    """Return a site's profit, what a unit more of room would add, and the lanes looked at."""
    first, heads, costs, limits, margins = lanes
    picked, profits, counts, excesses = picks
    base, end = first[site], first[site + 1]
    lane, count, excess, total = base, 0, -room, 0.0
    # No price has risen by more than `drift`, so the scan can end at a margin that is too low.
    while lane < end and excess <= 0 and margins[np.uint64(lane)] + drift > entry:
        at, place = np.uint64(lane), np.uint64(base + count)
        profit = max(prices[np.uint32(heads[at])] - costs[at] - entry, 0.0)
        picked[place], profits[place] = lane, profit
        amount = limits[at] * (profit > 0)
        count, excess, total = count + (profit > 0), excess + amount, total + profit * amount
        lane += 1
    if excess <= 0:
        counts[site], excesses[site] = count, 0.0
        return total, 0.0, lane - base
    for parent in range(count // 2 - 1, -1, -1):
        _sift(picked, profits, base, count, parent)
    while True:
        while count > 1 and excess >= limits[picked[base]]:
            excess, count = excess - limits[picked[base]], count - 1
            picked[base], profits[base] = picked[base + count], profits[base + count]
            _sift(picked, profits, base, count, 0)
        bar, margin = profits[base] + entry, -np.inf
        while margin <= bar and lane < end and margins[np.uint64(lane)] + drift > bar:
            margin = prices[np.uint32(heads[np.uint64(lane)])] - costs[np.uint64(lane)]
            lane += 1
        if margin <= bar:
            break
        picked[base + count], profits[base + count] = lane - 1, margin - entry
        _lift(picked, profits, base, count)
        count, excess = count + 1, excess + limits[lane - 1]
    counts[site], excesses[site] = count, excess
    total = -excess * profits[base]
    for entry_place in range(base, base + count):
        total += profits[entry_place] * limits[picked[entry_place]]
    return total, profits[base], lane - base + 4 * count


@kernel
def fill_sites(
    prices: Floats,
    sorted_at: Floats,
    states: States,
    gates: Arcs,
    charges: Floats,
    lanes: Lanes,
    picks: Picks,
    values: Floats,
    tolls: Floats,
) -> int:
    """Find what each site that is not closed would cost if open, and the price of its room.

    `sorted_at` holds the prices at which the lanes were sorted. The result counts the work.
    """
    tails, _, costs, rooms = gates
    drift, work = -np.inf, 0
    for node in range(len(prices)):
        drift = max(drift, prices[node] - sorted_at[node])
    for site in range(len(states)):
        if states[site] != CLOSED:
            entry = prices[tails[site]] + costs[site]
            profit, toll, steps = _fill(site, entry, rooms[site], prices, drift, lanes, picks)
            values[site], tolls[site] = charges[site] - profit, toll
            work += steps
    return work


@brief
def ship_from_sites(
    chosen: Floats,
    gates: Arcs,
    lanes: Lanes,
    picks: Picks,
    imbalance: Floats,
    usage: Floats,
    weight: float,
) -> None:
    """Add the chosen sites' flows to each node's imbalance, and `weight` to their lanes' usage."""
    first, heads, _, limits, _ = lanes
    picked, _, counts, excesses = picks
    for site in range(len(chosen)):
        if chosen[site] and counts[site]:
            base, sent = first[site], -excesses[site]
            imbalance[heads[picked[base]]] -= sent
            for place in range(base, base + counts[site]):
                lane = np.uint32(picked[place])
                sent += limits[lane]
                imbalance[np.uint32(heads[lane])] -= limits[lane]
                usage[lane] += weight
            imbalance[gates[0][site]] += sent


@brief
def ship_on_others(
    prices: Floats, others: Arcs, shortages: int, imbalance: Floats, usage: Floats, weight: float
) -> tuple[float, float, float, int]:
    """Fill the arcs outside the sites that gain. The first `shortages` of them are shortages.

    Return their cost, the amount that is short, and the price and the node of the next
    unit of shortage.
    """
    tails, heads, costs, limits = others
    total, short, next_price, next_node = 0.0, 0.0, np.inf, -1
    for arc in range(len(tails)):
        reduced = costs[arc] + prices[tails[arc]] - prices[heads[arc]]
        if reduced < 0:
            total += reduced * limits[arc]
            short += limits[arc] * (arc < shortages)
            imbalance[tails[arc]] += limits[arc]
            imbalance[heads[arc]] -= limits[arc]
            usage[arc] += weight
        elif arc < shortages and reduced < next_price:
            next_price, next_node = reduced, heads[arc]
    return total, short, next_price, next_node


@brief
def set_prices(
    scaled: Floats,
    scales: Floats,
    supply: ReadOnly[Floats],
    inlets: Ints,
    states: States,
    prices: Floats,
    imbalance: Floats,
) -> tuple[float, float]:
    """Set the prices, and the imbalances of no flow. Return their cost, and the top price.

    No flow goes to a node whose only way on is closed.
    """
    total = dearest = 0.0
    for node in range(len(supply)):
        prices[node], imbalance[node] = scaled[node] * scales[node], -supply[node]
        total -= prices[node] * supply[node]
        dearest = max(dearest, abs(prices[node]))
    for site in range(len(states)):
        if states[site] == CLOSED and inlets[site] >= 0:
            prices[inlets[site]] = -np.inf
    return total, dearest


@kernel
def spread_sites(
    order: Ints, lanes: Lanes, picks: Picks, needs: Floats, least_new: float
) -> Floats:
    """Take each site in turn if a share of what it has picked is still needed, and mark it by 1."""
    first, heads, _, limits, _ = lanes
    picked, _, counts, _ = picks
    taken = np.zeros(len(counts))
    for site in order:
        own, offered, new = picked[first[site] : first[site] + counts[site]], 0.0, 0.0
        for lane in own:
            offered, new = offered + limits[lane], new + min(limits[lane], needs[heads[lane]])
        if new > least_new * offered:
            taken[site] = 1.0
            for lane in own:
                needs[heads[lane]] = max(needs[heads[lane]] - limits[lane], 0.0)
    return taken


@kernel
def group_by_site(order: Ints, sites: Int32s, first: Ints) -> Ints:
    """Regroup an order of all lanes by their sites, and keep it within each."""
    grouped, free = np.empty_like(order), first.copy()
    for lane in order:
        grouped[free[sites[lane]]] = lane
        free[sites[lane]] += 1
    return grouped
