"""One arc's subproblem: which items to carry at given prices, and how often to pay the charge."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import Floats, helper, inline, wide
from fcnet_plugins.bounders.balances.places import Items

# An item that an arc might carry, with what each unit of it gains.
OFFER = np.dtype([("rate", "f8"), ("amount", "f8"), ("item", "i8")])
Offers = Annotated[NDArray[Any], OFFER]
# An arc that might open: its place in the table, its offers, and its prices and limits.
CANDIDATE = np.dtype(
    [(each, "i8") for each in ("index", "first", "last", "is_forced")]
    + [(each, "f8") for each in ("opening", "per_load", "minimum", "limit", "load_size")]
)
Candidates = Annotated[NDArray[Any], CANDIDATE]
# What a candidate does: its cost without a toll, its load, and how often it pays its charge.
CHOICE = np.dtype([("cost", "f8"), ("load", "f8"), ("times", "f8")])
Choices = Annotated[NDArray[Any], CHOICE]
_NEARLY = 1 - 1e-8  # A load that reaches this share of a minimum meets it.


@inline
def _rate(arc: Any, item: Any, load_price: float, prices: Floats) -> float:
    worth = arc["gain"] * prices[item["head"]] - arc["tail_multiplier"] * prices[item["tail"]]
    return float(worth - item["cost"] - load_price)


@inline
def most_gain(arc: Any, items: Items, load_price: float, prices: Floats) -> float:
    """Return what an arc's items would gain if it had no limit and no minimum."""
    gain = 0.0
    for index in range(arc["first"], arc["last"]):
        gain += items[index]["amount"] * max(_rate(arc, items[index], load_price, prices), 0.0)
    return gain


@inline
def list_offers(
    arc: Any, items: Items, load_price: float, prices: Floats, offers: Offers, first: int
) -> tuple[int, bool]:
    """List from `first` on the offers that an arc could take, and return their end.

    All but the last fit into the arc. Also say whether they have to be sorted before a toll
    or the size of a load can choose among them.
    """
    last, total, room = first, 0.0, arc["limit"]
    for least_rate in 0.0, -np.inf:  # Offers that lose are only taken to reach a minimum.
        last, total = first, 0.0
        for index in range(arc["first"], arc["last"]):
            rate, offer = _rate(arc, items[index], load_price, prices), offers[np.uint64(last)]
            offer["rate"], offer["amount"], offer["item"] = rate, items[index]["amount"], index
            last, total = last + (rate > least_rate), total + offer["amount"] * (rate > least_rate)
        if total >= arc["minimum"]:
            break
        room = arc["minimum"]
    is_cut = total * _NEARLY > room
    if is_cut:
        last = _select(offers, first, last, room)
    has_steps = 0 < arc["minimum"] < total * _NEARLY or arc["load_size"] < total
    return last, (is_cut or has_steps) and last - first > 1


@helper
def _select(offers: Offers, first: int, last: int, room: float) -> int:
    """Put first the best offers that fill `room`, with the worst of them last. Return their end."""
    # Invariant: those before `first` fit whole, and those from `last` on are not needed.
    while first < last:
        _swap(offers, (first + last) // 2, last - 1)
        middle, pivot, amount = first, offers[last - 1]["rate"], 0.0
        for index in range(first, last - 1):
            rate = offers[np.uint64(index)]["rate"]
            # Ties go to both sides in turn, or many equal rates would take quadratic time.
            is_better = (rate > pivot) | ((rate == pivot) & (index & 1))
            amount += offers[np.uint64(index)]["amount"] * is_better
            _swap(offers, index, middle)
            middle += is_better
        _swap(offers, middle, last - 1)
        if amount >= room and middle > first:
            last = middle
        elif amount + offers[middle]["amount"] >= room:
            return middle + 1
        else:
            first, room = middle + 1, room - amount - offers[middle]["amount"]
    return first


@inline
def _swap(offers: Offers, one: int, other: int) -> None:
    first, second = offers[np.uint64(one)], offers[np.uint64(other)]
    first["rate"], second["rate"] = second["rate"], first["rate"]
    first["amount"], second["amount"] = second["amount"], first["amount"]
    first["item"], second["item"] = second["item"], first["item"]


@helper
def sort_offers(offers: Offers, first: int, last: int) -> None:
    """Put offers in the order of falling rates, by Shell sort."""
    stride = last - first
    while stride > 1:
        stride = (stride // 4) | 1
        for start in range(first + stride, last):
            offer, place = offers[start], start
            rate, amount, item = offer["rate"], offer["amount"], offer["item"]
            while place - stride >= first and offers[np.uint64(place - stride)]["rate"] < rate:
                offers[np.uint64(place)] = offers[np.uint64(place - stride)]
                place -= stride
            offer = offers[place]
            offer["rate"], offer["amount"], offer["item"] = rate, amount, item


@inline
def _taken(offer: Any, toll: float, load: float, minimum: float, limit: float) -> float:
    """Return how much of an offer joins a load: what fits if it gains, or else what is needed."""
    room = (limit if offer["rate"] > toll else min(minimum, limit)) - load
    return float(max(min(offer["amount"], room), 0.0))


@inline
def _fill(arc: Any, offers: Offers, toll: float, limit: float) -> tuple[float, float]:
    """Return the gain, before the toll, and the size of the best load up to `limit`."""
    gain = load = 0.0
    for index in range(np.uint64(arc["first"]), np.uint64(arc["last"])):
        amount = _taken(offers[index], toll, load, arc["minimum"], limit)
        gain, load = gain + amount * offers[index]["rate"], load + amount
    return (gain if load >= _NEARLY * arc["minimum"] else -np.inf), load


@helper
def _if_open(arc: Any, offers: Offers, toll: float) -> tuple[float, float, float]:
    """Solve a candidate that is open and pays a toll for each unit. An infinite toll empties it.

    Return its cost without the toll, its load, and how often it pays its charge.
    """
    size, per_load, limit = arc["load_size"], arc["per_load"], arc["limit"]
    times = np.ceil(limit / size) if per_load < 0 and size < limit else 1.0
    if toll == np.inf:
        is_barred = arc["minimum"] > 0 and not arc["is_forced"]
        return (np.inf if is_barred else arc["opening"] + times * per_load), 0.0, times
    if size < limit and per_load >= 0:
        times = max(np.ceil(_NEARLY * arc["minimum"] / size), 1.0)
    if per_load < 0 or times * size >= limit:
        gain, load = _fill(arc, offers, toll, limit)
        return arc["opening"] + times * per_load - gain, load, times
    # The gain is concave in the number of loads, so the best is next to the best fraction.
    times = max(np.floor(_fill(arc, offers, toll + per_load / size, limit)[1] / size), times)
    gain, load = _fill(arc, offers, toll, min(times * size, limit))
    more_gain, more_load = _fill(arc, offers, toll, min((times + 1) * size, limit))
    if more_gain - toll * more_load - per_load > gain - toll * load:
        gain, load, times = more_gain, more_load, times + 1
    return arc["opening"] + times * per_load - gain, load, times


@inline
def decide(arc: Any, offers: Offers, toll: float, choice: Any) -> float:
    """Set a candidate's best choice at a toll. Return its cost with the toll, were it open."""
    cost, load, times = _if_open(arc, offers, toll)
    total = cost + (toll * load if load else 0.0)
    if not (arc["is_forced"] or total < 0):
        cost = load = times = 0.0
    choice["cost"], choice["load"], choice["times"] = cost, load, times
    return total


@inline
def ship(arc: Any, candidate: Any, toll: float, choice: Any, share: float, space: Any) -> float:
    """Book a share of the choice that was made at a toll, in the balances and the arc's terms.

    Return what one more unit of capacity would gain.
    """
    offers, items, lack, terms = space.offers, space.items, space.lack, space.terms
    load, at, shipped, last_rate = choice["load"], 3 * wide(arc["number"]), 0.0, 0.0
    terms[at] += share * load
    terms[at + 1] += share * (choice["times"] > 0)
    terms[at + 2] += share * choice["times"]
    for index in range(np.uint64(candidate["first"]), np.uint64(candidate["last"])):
        amount = _taken(offers[index], toll, shipped, candidate["minimum"], load)
        if amount > 0:
            item, shipped = items[np.uint64(offers[index]["item"])], shipped + amount
            lack[item["tail"]] += share * amount * arc["tail_multiplier"]
            lack[item["head"]] -= share * amount * arc["gain"]
            last_rate = offers[index]["rate"]
    return max(last_rate, 0.0) if load >= _NEARLY * arc["limit"] else 0.0
