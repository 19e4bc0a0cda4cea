"""Lay a network out as the tables that read back as it, for files and for data frames."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.errors import InputError
from fcnet.formats import fields, limits, nested
from fcnet.formats.tables.doubts import as_extra_heading
from fcnet.formats.tables.rule_tables import WEIGHT_COLUMNS
from fcnet.formats.tables.vocabulary import ARCS, MARKED_EXTRA, NODES, Kind
from fcnet.network.columns import TEXT, Column
from fcnet.network.network import Network
from fcnet.network.products import pair_keys, split_keys

Table = dict[str, Column]
MOST_WIDE_COLUMNS = 1_000
_HEADINGS = {"cost": "cost", "weights": "weight", "open_weights": "open weight"}


def tables_of(network: Network, as_cell: Callable[[str], str] = str) -> dict[str, Table]:
    """Return the tables arcs and nodes, and groups and limits if the network has any.

    `as_cell` gives the form in which a table keeps a name.
    """
    return _Layout(network, as_cell).tables()


class _Layout:
    def __init__(self, network: Network, as_cell: Callable[[str], str]) -> None:
        self._network, self._as_cell = network, as_cell
        self._names = self._cells(network.names)
        self._arc_entries = nested.arc_entries(network)
        self._node_entries = nested.node_entries(network)

    def tables(self) -> dict[str, Table]:
        tables = {"arcs": self._arcs(), "nodes": self._nodes()}
        for key in fields.LISTS:
            if record := getattr(self._network, key):
                own = fields.list_fields(self._network, key)
                del own["name"]
                always = dict.fromkeys(list(fields.LISTS[key])[1:2], _gaps(len(record)))
                tables[key] = {key.removesuffix("s"): self._cells(record.names), **always, **own}
        if "limits" in tables:
            tables["limits"] |= self._weight_headings()
        return tables

    def _cells(self, texts: Sequence[str]) -> Column:
        return np.array(list(map(self._as_cell, texts)), dtype=object)

    def _arcs(self) -> Table:
        network, entries = self._network, self._arc_entries
        ends = {"from": self._names[network.tail], "to": self._names[network.head]}
        cost = network.cost.copy()  # A blank among unit costs would get a warning.
        cost[entries["cost"].index if "cost" in entries else []] = np.nan
        table = ends | {"cost": cost, "fixed": _gaps(network.num_arcs)}
        table = table | fields.arc_fields(network) | ends | {"cost": cost}
        table |= self._wide(entries, network.num_arcs)
        return table | self._extras(network.arc_extras, ARCS)

    def _nodes(self) -> Table:
        network = self._network
        by_product = {k: v for k, v in self._node_entries.items() if k in fields.BY_PRODUCT}
        own = fields.node_fields(network) | {"name": self._names}
        if "exact" in self._node_entries:
            own["exact"] = np.zeros(network.num_nodes, dtype=TEXT)
            own["exact"][self._node_entries["exact"].index] = "true"
        is_unclear = self._has_unclear_capacity()
        if is_unclear.any():
            own["supply"] = np.where(is_unclear, 0.0, own.get("supply", np.nan))
        others = {k: v for k, v in self._node_entries.items() if k not in (*by_product, "exact")}
        own |= self._wide(others, network.num_nodes) | self._extras(network.node_extras, NODES)
        if network.products:
            own = self._with_product_rows(own, by_product)
        first = ["name", "supply", "demand"]
        # Tables that begin as the first release's did would lose a node's cost and any rule.
        if "cost" in own or network.rules_in_use:
            first = [
                *(each for each in ("name", "product", "cost") if each in own),
                "demand",
                "supply",
            ]
        return dict.fromkeys(first, _gaps(len(own["name"]))) | own

    def _has_unclear_capacity(self) -> Column:
        """Mark the nodes that need a supply of 0, as their capacity would pass for one."""
        network = self._network
        is_idle: Column = (network.min_net == 0) & (network.max_net == 0)
        is_idle[network.head[network.head != network.tail]] = False
        for field in self._node_entries.keys() & set(fields.NODE_AMOUNTS):
            is_idle[self._node_entries[field].index] = False
        is_idle &= np.isfinite(network.node_capacity)
        return is_idle

    def _with_product_rows(self, own: Table, entries: Mapping[str, nested.Entries]) -> Table:
        """Give each node a row of its own, and below it a row for each of its products."""
        network, products = self._network, self._network.products
        names = self._cells(["", *products.names] if products else [""])
        names[0] = ""
        keys = {field: pair_keys(each.index, each.key + 1) for field, each in entries.items()}
        named = np.concatenate([np.zeros(0, dtype=int), *(each.key for each in entries.values())])
        # A product that only lanes name must have a row too, or its columns would not be known.
        unnamed = pair_keys(0, np.setdiff1d(np.arange(len(names) - 1), named) + 1)
        every = pair_keys(np.arange(network.num_nodes), 0)
        rows = np.unique(np.concatenate([every, unnamed, *keys.values()]))
        node, product = split_keys(rows)
        table = {
            heading: np.where(product, np.nan if cells.dtype == float else "", cells[node])
            for heading, cells in own.items()
        }
        table |= {"name": own["name"][node], "product": names[product]}
        for field, each in entries.items():
            column = table.setdefault(field, np.full(len(rows), np.nan))
            column[np.searchsorted(rows, pair_keys(each.index, 0))] = np.nan
            column[np.searchsorted(rows, keys[field])] = each.value
        return table

    def _wide(self, entries: Mapping[str, nested.Entries], length: int) -> Table:
        """Return a column of groups, and a column for each product or limit of other fields."""
        table: Table = {}
        for field, each in entries.items():
            if each.value is None:
                _check_group_names(each.names)
                cells = ["; ".join(names) for names in each.cells(length)]
                table[field] = self._texts(np.array(cells, dtype=TEXT))
                continue
            keys, place = np.unique(each.key, return_inverse=True)
            _check_width(len(keys), length, field)
            columns = np.full((len(keys), length), np.nan)
            columns[place, each.index] = each.value
            table |= dict(zip(self._headings(field, each, keys), columns, strict=True))
        return table

    def _headings(self, field: str, entries: nested.Entries, keys: Ints) -> list[str]:
        return [self._as_cell(f"{_HEADINGS[field]} [{entries.names[key]}]") for key in keys]

    def _weight_headings(self) -> Table:
        table: Table = {}
        for heading, field in WEIGHT_COLUMNS.items():
            for entries in self._arc_entries, self._node_entries:
                if field in entries:
                    keys = np.unique(entries[field].key)
                    blanks = np.zeros(len(self._network.limits), dtype=TEXT)
                    column = table.setdefault(heading, blanks)
                    column[keys] = self._headings(field, entries[field], keys)
        return table

    def _texts(self, cells: Column) -> Column:
        return np.where(cells == "", "", self._cells(cells.tolist()))

    def _extras(self, extras: Mapping[str, Column], kind: Kind) -> Table:
        network, table = self._network, {}
        # Beside these, any heading could be taken for a group's, a limit's or a product's column.
        is_marked = network.groups or network.limits or network.products
        for heading, cells in extras.items():
            safe = heading + MARKED_EXTRA if is_marked else as_extra_heading(heading, cells, kind)
            table[self._as_cell(safe)] = cells if cells.dtype == float else self._texts(cells)
        return table


def _gaps(length: int) -> Floats:
    return np.broadcast_to(np.nan, length)


def _check_group_names(names: Sequence[str]) -> None:
    for name in names:
        if ";" in name or name != name.strip() or not name:
            raise InputError(f"a table cannot hold the name of the group {name[:40]!r}; JSON can")


def _check_width(columns: int, length: int, field: str) -> None:
    if columns > MOST_WIDE_COLUMNS or columns * length > limits.MOST_CELLS:
        things = "products" if field == "cost" else "limits"
        raise InputError(f"a table cannot hold a column for each of {columns:,} {things}; JSON can")
