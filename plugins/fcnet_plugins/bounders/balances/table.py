"""Lay the arcs and their items out for the kernels, and find the first prices."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import Bools, Floats, kernel
from fcnet_plugins.bounders.balances.model import Model
from fcnet_plugins.bounders.balances.places import Items, Places

_COLUMNS = "tail_multiplier", "gain", "fixed", "limit", "minimum", "load_size"
# An arc's number in the model, its items, and for a gate the number of lanes that follow it.
_ARC = np.dtype(
    [(each, "u4") for each in ("number", "first", "last", "lanes")]
    + [(each, "f8") for each in _COLUMNS]
)
Arcs = Annotated[NDArray[Any], _ARC]
_TIGHTENINGS = 4
_ROUNDING = 1 + 1e-12
_LEAST_PASSES, _MOST_LOOKS = 8, 3e7  # In the search for shortest paths.


def lay_out(model: Model, places: Places) -> tuple[Arcs, Items]:
    """Return the holders and their items: the arcs of no site, then each gate and its lanes."""
    rank = 2 * (model.site + 1)
    rank[model.gates] = 2 * np.arange(len(model.gates)) + 1
    order = np.lexsort((model.holder, rank))  # A reverse follows its holder.
    items, starts = places.items(order)
    own = np.flatnonzero(model.holder[order] == order)
    arcs, number = np.zeros(len(own), _ARC), order[own]
    arcs["number"], arcs["first"] = number, starts[own]
    arcs["last"] = starts[np.append(own[1:], len(order))]
    lanes = np.zeros(len(model), dtype=np.int64)
    lanes[model.gates] = np.bincount(model.site[model.site >= 0], minlength=len(model.gates))
    arcs["lanes"] = lanes[number]
    for column in _COLUMNS:
        arcs[column] = getattr(model, column)[number]
    if model.is_directed:
        is_outside = places.node == model.outside
        may_send = may_receive = np.full(len(places), np.inf)
        for remaining in reversed(range(_TIGHTENINGS)):
            if not remaining:  # Only a gate's item gives a price to the place behind it.
                may_send = np.where(places.is_behind_gate, may_send, np.inf)
                may_receive = np.full(len(places), np.inf)
            arriving = np.where(is_outside, np.inf, 0.0)
            leaving = arriving + places.demand
            count = _tighten(arcs, items, may_send, may_receive, arriving, leaving)
            items, may_send, may_receive = items[:count], arriving, leaving
    return arcs, items


def largest_amounts(arcs: Arcs, items: Items, places: Places) -> Floats:
    """Return the most that one item or the demand moves at each place."""
    largest = places.demand.copy()
    _raise_to_amounts(arcs, items, largest)
    return largest


def distances(model: Model, places: Places, arcs: Arcs, items: Items) -> Floats:
    """Return about the least that a unit costs at each place, with the charges spread."""
    prices = np.where(places.node == model.outside, 0.0, np.inf)
    if not model.is_directed:
        return np.zeros(len(prices))
    spread, is_fixed = model.spread_charges(), places.node == model.outside
    for _ in range(_LEAST_PASSES + int(_MOST_LOOKS / (len(items) + 100 * len(prices)))):
        if not _lower_prices(arcs, items, spread, is_fixed, prices):
            break
    is_reached = np.isfinite(prices)
    return np.where(is_reached, prices, prices[is_reached].max())


@kernel
def _tighten(
    arcs: Arcs,
    items: Items,
    may_send: Floats,
    may_receive: Floats,
    arriving: Floats,
    leaving: Floats,
) -> int:
    """Cut the items to what their places can pass, and add up what is left at each place.

    Drop the items that can carry nothing, and return how many remain.
    """
    count = 0
    for arc in arcs:
        first, taken, gain = count, arc["tail_multiplier"], arc["gain"]
        for index in range(arc["first"], arc["last"]):
            item = items[index]
            most = min(may_send[item["tail"]] / taken, may_receive[item["head"]] / gain)
            item["amount"] = amount = min(item["amount"], most * _ROUNDING)
            leaving[item["tail"]] += taken * amount
            arriving[item["head"]] += gain * amount
            if amount > 0:
                items[count], count = item, count + 1
        arc["first"], arc["last"] = first, count
    return count


@kernel
def _raise_to_amounts(arcs: Arcs, items: Items, largest: Floats) -> None:
    for arc in arcs:
        for index in range(arc["first"], arc["last"]):
            tail, head, amount = items[index]["tail"], items[index]["head"], items[index]["amount"]
            largest[tail] = max(largest[tail], abs(arc["tail_multiplier"]) * amount)
            largest[head] = max(largest[head], abs(arc["gain"]) * amount)


@kernel
def _lower_prices(
    arcs: Arcs, items: Items, spread: Floats, is_fixed: Bools, prices: Floats
) -> bool:
    """Make one pass of Bellman and Ford's algorithm, and say whether it lowered a price."""
    has_changed = False
    for arc in arcs:
        for index in range(arc["first"], arc["last"]):
            item = items[index]
            cost = max(item["cost"], 0.0) + spread[arc["number"]]
            price = (arc["tail_multiplier"] * prices[item["tail"]] + cost) / arc["gain"]
            if price < prices[item["head"]] and not is_fixed[item["head"]]:
                prices[item["head"]], has_changed = price, True
    return has_changed
