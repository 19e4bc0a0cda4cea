"""The fields that hold a list or a mapping: groups, weights, and amounts or prices by product."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from fcnet.arrays import Floats, Ints, sum_by
from fcnet.formats import fields
from fcnet.network.columns import Column
from fcnet.network.network import Network
from fcnet.network.products import ByProduct, Products, pair_keys, split_keys


@attrs.frozen(eq=False)
class Entries:
    """One such field: for each entry its arc or node, a number among `names`, and a value.

    They are in the order of `index`. The entries of a list have no values.
    """

    names: Sequence[str]
    index: Ints
    key: Ints
    value: Floats | None

    def cells(self, length: int) -> Iterator[dict[str, float] | list[str]]:
        """Yield what each arc or node has, which may be empty."""
        starts = np.searchsorted(self.index, np.arange(length + 1)).tolist()
        for start, end in pairwise(starts):
            names = [self.names[key] for key in self.key[start:end].tolist()] if end > start else []
            if self.value is None or not names:
                yield names
            else:
                yield dict(zip(names, self.value[start:end].tolist(), strict=True))


def arc_entries(network: Network) -> dict[str, Entries]:
    """Return the arcs' fields that are in use. A cost by product replaces the plain one."""
    found = _memberships(network, of_nodes=False)
    if products := network.products:
        prices = products.arc_cost
        total = prices.value + network.cost[prices.index]
        found = {"cost": Entries(products.names, prices.index, prices.product, total), **found}
    return {field: entries for field, entries in found.items() if len(entries.index)}


def node_entries(network: Network) -> dict[str, Entries]:
    """Return the nodes' fields that are in use, in the manner of `arc_entries`."""
    found = _memberships(network, of_nodes=True)
    if products := network.products:
        node, product = _priced_pairs(products, products.node_cost, network.node_cost != 0)
        cost = network.node_cost[node] + products.node_cost.get(node, product)
        prices = {"cost": Entries(products.names, node, product, cost)}
        may_lack = np.isfinite(network.shortage_cost)
        node, product = _priced_pairs(products, products.shortage_cost, may_lack)
        cost = products.shortage_cost.get(node, product, network.shortage_cost[node])
        prices["shortage_cost"] = Entries(products.names, node, product, cost)
        found = _amounts(products, network.num_nodes) | prices | found
    return {field: entries for field, entries in found.items() if len(entries.index)}


def records(
    columns: Mapping[str, Column], entries: Mapping[str, Entries], length: int
) -> Iterator[dict[str, Any]]:
    """Yield each arc or node as the keywords of `NetworkBuilder`."""
    flags = [field for field in fields.FLAGS if field in columns or field in entries]
    cells = {field: each.cells(length) for field, each in entries.items()}
    for record in fields.records(columns, length):
        for field, each in cells.items():
            if cell := next(each):
                record[field] = cell
        for field in flags:
            if field in record:
                record[field] = True
        yield record


def _priced_pairs(products: Products, prices: ByProduct, has_plain: Column) -> tuple[Ints, Ints]:
    """Return the pairs to list. A node that has a plain price too must list every product."""
    mixed = np.unique(prices.index[has_plain[prices.index]])
    every = pair_keys(mixed[:, None], np.arange(len(products))).ravel()
    return split_keys(np.union1d(prices.keys, every))


def _amounts(products: Products, nodes: int) -> dict[str, Entries]:
    node, product = split_keys(np.union1d(products.min_net.keys, products.max_net.keys))
    low, high = products.min_net.get(node, product), products.max_net.get(node, product)
    # A node is exact for all of its products, or for none.
    is_exact = np.bincount(node[low != high], minlength=nodes) == 0
    found = {}
    for field, cells in fields.amount_fields(low, high, is_exact[node]).items():
        is_flag = field in fields.FLAGS
        given = np.flatnonzero(cells != "" if is_flag else ~np.isnan(cells))
        values = None if is_flag else cells[given]
        found[field] = Entries(products.names, node[given], product[given], values)
    return found


def _memberships(network: Network, of_nodes: bool) -> dict[str, Entries]:
    groups, limits = network.groups, network.limits
    own = groups.is_node == of_nodes
    keys = np.sort(pair_keys(groups.member[own], groups.group[own]))
    found = {"groups": Entries(groups.names, *split_keys(keys), None)}
    for field, on_open in zip(fields.WEIGHTS, (False, True), strict=True):
        own = (limits.is_node == of_nodes) & (limits.on_open == on_open)
        terms = pair_keys(limits.member[own], limits.limit[own])
        keys, place = np.unique(terms, return_inverse=True)
        weights = sum_by(place, limits.weight[own], len(keys))
        found[field] = Entries(limits.names, *split_keys(keys), weights)
    return found
