"""What the kernels work on, and the first look at an arc."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import Floats, Ints, inline
from fcnet_plugins.bounders.balances.loading import (
    Candidates,
    Choices,
    Offers,
    list_offers,
    most_gain,
    sort_offers,
)
from fcnet_plugins.bounders.balances.places import Items
from fcnet_plugins.bounders.balances.table import Arcs

FREE, OPEN, CLOSED = range(3)
States = NDArray[np.int8]


class Space(NamedTuple):
    """The table, the prices and the solution. An arc has three terms, in the order of `Term`.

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
    candidates, choices, offers
        Room for one site's lanes, with three choices for each.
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
    choices: Choices
    offers: Offers


@inline
def nominate(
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
