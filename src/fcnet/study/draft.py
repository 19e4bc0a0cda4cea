"""A network whose columns can be edited. It is checked only when it is built again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.network.network import Network
from fcnet.network.products import ByProduct, pair_keys, split_keys
from fcnet.network.rules import Groups, Limits
from fcnet.study.fields import FIELDS, GROUP, LIMIT, NODE

_ENTRIES = {
    GROUP: ("group", "member", "is_node"),
    LIMIT: ("limit", "member", "is_node", "weight", "on_open"),
}


class Draft:
    """The `network`, and the columns that differ from it so far.

    `rules` has the arguments of `Groups` and of `Limits`, by kind.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.rules = {GROUP: _arguments(network.groups), LIMIT: _arguments(network.limits)}
        self._columns: dict[str, Any] = {}
        self._tables: dict[str, ByProduct] = {}

    def names(self, kind: str) -> Sequence[str]:
        """Return the names of the nodes, groups or limits."""
        return self.network.names if kind == NODE else tuple(self.rules[kind]["names"])

    def column(self, kind: str, attribute: str) -> Floats:
        """Return a column of numbers. What is written to it is kept."""
        if kind in self.rules:
            column: Floats = self.rules[kind][attribute]
            return column
        if attribute not in self._columns:
            self._columns[attribute] = np.array(getattr(self.network, attribute), dtype=np.float64)
        return np.asarray(self._columns[attribute])

    def table(self, attribute: str) -> ByProduct:
        """Return one of the products' tables, which is empty if there are no products."""
        own: ByProduct = getattr(self.network.products, attribute, ByProduct())
        return self._tables.get(attribute, own)

    def put(self, attribute: str, index: Ints, product: Ints | int, value: Floats) -> None:
        """Set or add entries in one of the products' tables."""
        old, keys = self.table(attribute), pair_keys(index, product)
        is_kept = ~np.isin(old.keys, keys)
        owners, products = split_keys(np.append(old.keys[is_kept], keys))
        self._tables[attribute] = ByProduct(owners, products, np.append(old.value[is_kept], value))

    def members(self, group: int, kind: str) -> Ints:
        """Return a group's nodes, or its lanes."""
        groups = self.rules[GROUP]
        is_own = (groups["group"] == group) & (groups["is_node"] == (kind == NODE))
        return np.asarray(groups["member"][is_own])

    def declare_group(self, name: str) -> int:
        """Return the number of a group, which is added without members or rules if it is new."""
        groups = self.rules[GROUP]
        if name not in groups["names"]:
            groups["names"] = np.append(groups["names"], np.array([name], dtype=object))
            for field in FIELDS[GROUP].values():
                groups[field.attribute] = np.append(groups[field.attribute], field.blank)
        return self.names(GROUP).index(name)

    def entries(self, kind: str, members: Ints, **alike: Any) -> Ints:
        """Return where some members stand among the entries of the groups or the limits."""
        columns = self.rules[kind]
        tests = [columns[key] == value for key, value in alike.items()]
        return np.flatnonzero(np.logical_and.reduce([np.isin(columns["member"], members), *tests]))

    def replace_entries(self, kind: str, dropped: Ints, members: Ints, **values: Any) -> None:
        """Drop some entries of the groups or the limits, and add one for each of `members`."""
        columns = self.rules[kind]
        for key in _ENTRIES[kind]:
            added = np.broadcast_to({**values, "member": members}[key], len(members))
            columns[key] = np.append(np.delete(columns[key], dropped), added)

    def build(self, **more: Any) -> Network:
        """Return the edited network, or raise `InputError` if its data are now wrong."""
        network, columns = self.network, dict(self._columns)
        products = network.products and attrs.evolve(network.products, **self._tables)  # type: ignore[arg-type]
        for key in self._tables.keys() & {"min_net", "max_net"}:
            columns[key] = self._tables[key].totals(network.num_nodes)
        groups, limits = Groups(**self.rules[GROUP]), Limits(**self.rules[LIMIT])
        return attrs.evolve(
            network, groups=groups, limits=limits, products=products, **columns, **more
        )


def _arguments(rules: Groups | Limits) -> dict[str, Any]:
    return {
        key: np.array(value, dtype=object if key == "names" else None)
        for key, value in attrs.asdict(rules, recurse=False).items()
    }
