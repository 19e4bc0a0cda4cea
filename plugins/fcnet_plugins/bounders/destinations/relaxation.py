"""The relaxation with a flow for each destination, in which all balances are priced.

A destination has a price of 0 or more at each node of a set near it, and of 0 elsewhere. So its
flow may start anywhere outside the set, and only the arcs into the set matter to it. Each arc
is then a knapsack of destinations, and opens if what they gain repays its charge.
"""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import Bools, Floats, Int32s, Ints, helper, inline, kernel, wide
from fcnet.toolkit import RootedArcs, RootedNetwork

# A destination that gains from an arc: its price's place at the head, and what a unit gains.
_OFFER = np.dtype([("place", "i8"), ("rate", "f8")])
_Offers = Annotated[NDArray[Any], _OFFER]


class Relaxation:
    """The pairs of an arc and a destination, for given sets of nodes.

    Parameters
    ----------
    network, is_open
        The network, and which of its arcs may be used.
    ends, nodes
        The destination and the node of each price, sorted by node and then by destination.
        There is one more price, which stays at 0 and stands for all the other nodes.

    Attributes
    ----------
    places
        The arcs that are in some pair. A solution says which of them are used.
    work
        The pairs that have been looked at.
    """

    def __init__(self, network: RootedNetwork, is_open: Bools, ends: Ints, nodes: Ints) -> None:
        self.work = 0
        counts = np.bincount(nodes, minlength=network.root + 1)
        self.places = np.flatnonzero(is_open & (counts[network.arcs["head"]] > 0))
        self._network, self._arcs = network, network.arcs[self.places]
        self._first = np.append(0, counts.cumsum())
        self._demand, self._own = network.demand[ends], np.flatnonzero(ends == nodes)
        self._at_tail = np.empty(counts[self._arcs["head"]].sum(), dtype=np.int32)
        _match_tails(self._arcs, self._first, ends, self._at_tail)
        self._offers = np.empty(counts.max(), _OFFER)

    def evaluate(self, prices: Floats, subgradient: Floats, solution: Floats) -> float:
        """Solve the relaxation, as `VolumeAscent` asks. The bound lacks the `base_cost`."""
        return self._solve(prices, subgradient, solution, np.empty(0))

    def unpaid(self, prices: Floats) -> Floats:
        """Return what it adds to the bound to open each arc of the network."""
        unpaid, own = self._network.arcs["fixed"].copy(), np.empty(len(self.places))
        self._solve(prices, np.empty_like(prices), np.empty_like(own), own)
        unpaid[self.places] = np.maximum(own, 0)
        return unpaid

    def _solve(self, prices: Floats, subgradient: Floats, solution: Floats, net: Floats) -> float:
        pairs = self._arcs, self._first, self._at_tail, self._demand, self._offers
        value, work = _fill_arcs(*pairs, self._own, prices, subgradient, solution, net)
        self.work += work
        return value


@kernel
def _match_tails(arcs: RootedArcs, first: Ints, ends: Ints, at_tail: Int32s) -> None:
    """Find, for each price at each arc's head, the same destination's price at its tail."""
    pair = 0
    for arc in range(len(arcs)):
        tail, head = arcs[arc]["tail"], arcs[arc]["head"]
        other, last = first[tail], first[tail + 1]
        for place in range(first[head], first[head + 1]):
            while other < last and ends[other] < ends[place]:
                other += 1
            at_tail[pair] = other if other < last and ends[other] == ends[place] else len(ends)
            pair += 1


@kernel
def _fill_arcs(
    arcs: RootedArcs,
    first: Ints,
    at_tail: Int32s,
    demand: Floats,
    offers: _Offers,
    own: Ints,
    prices: Floats,
    subgradient: Floats,
    solution: Floats,
    net_charges: Floats,
) -> tuple[float, int]:
    """Return the bound and the work. Fill in `net_charges` too, unless it is empty."""
    value, at_head, head, pair, work = 0.0, 0.0, -1, 0, 3 * (len(prices) + len(arcs))
    subgradient[:] = 0.0
    for place in own:
        value, subgradient[place] = value + prices[place], 1.0
    for index in range(len(arcs)):
        arc = arcs[index]
        start, end = first[arc["head"]], first[arc["head"] + 1]
        shift, pair, solution[index] = pair - start, pair + end - start, 0.0
        if arc["head"] != head:
            head, at_head = wide(arc["head"]), 0.0
            for place in range(start, end):
                at_head += prices[place]
        if at_head <= arc["fixed"] and not len(net_charges):
            continue  # No destination gains more than its price at the head.
        count, gain, wanted, cost = 0, 0.0, 0.0, arc["cost"]
        for place in range(np.uint32(start), np.uint32(end)):
            tail_price = prices[np.uint32(at_tail[np.uint64(place + shift)])]
            profit = prices[place] - tail_price - cost * demand[place]
            offers[np.uint32(count)]["place"], offers[np.uint32(count)]["rate"] = place, profit
            count, gain = count + (profit > 0), gain + max(profit, 0.0)
        work += end - start + 2 * count
        if gain <= arc["fixed"] and not len(net_charges):
            continue
        for offer in range(count):
            wanted += demand[offers[offer]["place"]]
        last_share = 1.0
        if wanted > arc["limit"]:
            count, last_share, gain = _choose(offers, count, demand, arc["limit"])
        if len(net_charges):
            net_charges[index] = arc["fixed"] - gain
        if gain > arc["fixed"]:
            value, solution[index] = value + arc["fixed"] - gain, 1.0
            for offer in range(count):
                share, place = last_share if offer == count - 1 else 1.0, offers[offer]["place"]
                subgradient[place] -= share
                subgradient[at_tail[place + shift]] += share
    subgradient[len(prices) - 1] = 0.0
    return value, work


@helper
def _choose(offers: _Offers, count: int, demand: Floats, limit: float) -> tuple[int, float, float]:
    """Put first the offers that fill `limit` best. Return their count, last share and gain."""
    for offer in range(count):
        offers[offer]["rate"] /= demand[offers[offer]["place"]]
    # Invariant: those before `low` are taken whole, and those from `high` on are refused.
    low, high, gain = 0, count, 0.0
    while low < high:
        middle = _partition(offers, low, high)
        amount = worth = 0.0
        for offer in range(low, middle):
            amount += demand[offers[offer]["place"]]
            worth += demand[offers[offer]["place"]] * offers[offer]["rate"]
        if amount > limit:
            high = middle
            continue
        next_amount = demand[offers[middle]["place"]]
        taken = min(limit - amount, next_amount)
        gain += worth + taken * offers[middle]["rate"]
        if taken < next_amount:
            return middle + 1, taken / next_amount, gain
        low, limit = middle + 1, max(limit - amount - taken, 0.0)
    return low, 1.0, gain


@inline
def _partition(offers: _Offers, low: int, high: int) -> int:
    """Move an offer to its place in falling order, as quickselect does, and return that."""
    _swap(offers, (low + high) // 2, high - 1)
    middle, pivot = low, offers[high - 1]["rate"]
    for offer in range(low, high - 1):
        # Ties go to both sides in turn, or many equal rates would take quadratic time.
        if offers[offer]["rate"] > pivot or (offers[offer]["rate"] == pivot and offer & 1):
            _swap(offers, offer, middle)
            middle += 1
    _swap(offers, middle, high - 1)
    return middle


@inline
def _swap(offers: _Offers, one: int, other: int) -> None:
    first, second = offers[one], offers[other]
    first["place"], second["place"] = second["place"], first["place"]
    first["rate"], second["rate"] = second["rate"], first["rate"]
