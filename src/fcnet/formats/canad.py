"""The Canad format of multicommodity network design, in which each product has one trip."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.errors import InputError
from fcnet.formats import limits
from fcnet.formats.words import NumberStream
from fcnet.network.network import Network
from fcnet.network.products import ByProduct, Products
from fcnet.network.rule_validation import MOST_PRODUCTS

_TITLE = re.compile(r"\s*MULTIGEN\.DAT:?", re.IGNORECASE)
_COUNTS = {"nodes": limits.MOST_NODES, "arcs": limits.MOST_ARCS, "products": MOST_PRODUCTS}
_ARC = "tail", "head", "unit cost", "capacity", "fixed charge", "sixth number", "seventh number"
_PRODUCT = "origin", "destination", "amount"


def recognise(text: str) -> bool:
    """Whether a text starts with the format's title."""
    return _TITLE.match(text) is not None


def parse(text: str) -> Network:
    """Return the network, whose nodes and products are named by their numbers from 1."""
    if not (title := _TITLE.match(text)):
        raise InputError("line 1: expected 'MULTIGEN.DAT:'")
    stream = NumberStream("\n" * title[0].count("\n") + text[title.end() :])
    nodes, arcs, products = stream.counts(_COUNTS)
    limits.check_unlisted_nodes(nodes, len(text))
    trips_start = len(_COUNTS) + len(_ARC) * arcs
    meaning = partial(_meaning, trips_start)
    costs = slice(len(_COUNTS) + _ARC.index("unit cost"), trips_start, len(_ARC))
    values = stream.values(trips_start + len(_PRODUCT) * products, meaning, costs)
    arc_places = np.arange(len(_COUNTS), trips_start).reshape(arcs, len(_ARC))
    trip_places = np.arange(trips_start, len(values)).reshape(products, len(_PRODUCT))
    ends = np.concatenate([arc_places[:, :2].ravel(), trip_places[:, :2].ravel()])
    for index in ends[~np.isin(values[ends], np.arange(1, nodes + 1))][:1].tolist():
        line, word = stream.find(index)
        raise InputError(
            f"line {line}: {meaning(index)} is {word[:40]}, but the nodes are 1 to {nodes}"
        )
    tail, head, cost, capacity, fixed = values[arc_places[:, :5]].T
    origin, destination, amount = values[trip_places].T
    net = _net_outflows(origin.astype(int) - 1, destination.astype(int) - 1, amount)
    return Network.from_arrays(
        tail - 1,
        head - 1,
        net.totals(nodes),
        cost=cost,
        capacity=capacity,
        fixed=fixed,
        names=_numbered(nodes),
        products=Products(names=_numbered(products), min_net=net, max_net=net) or None,
    )


def _net_outflows(origin: Ints, destination: Ints, amount: Floats) -> ByProduct:
    moving = np.flatnonzero(origin != destination)
    return ByProduct(
        np.concatenate([origin[moving], destination[moving]]),
        np.tile(moving, 2),
        np.concatenate([amount[moving], -amount[moving]]),
    )


def _numbered(count: int) -> list[str]:
    return list(map(str, range(1, count + 1)))


def _meaning(trips_start: int, index: int) -> str:
    """Say what the number at some place in the file stands for."""
    if index < len(_COUNTS):
        return f"the number of {list(_COUNTS)[index]}"
    if index < trips_start:
        arc, field = divmod(index - len(_COUNTS), len(_ARC))
        return f"the {_ARC[field]} of arc {arc}"
    product, field = divmod(index - trips_start, len(_PRODUCT))
    return f"the {_PRODUCT[field]} of product {product + 1}"
