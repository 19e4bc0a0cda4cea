"""Make a network's products from what the lists say product by product."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fcnet.arrays import Floats, Ints, sum_by
from fcnet.errors import InputError, unknown
from fcnet.formats import fields, limits
from fcnet.formats.notices import Notices, stray_product
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.columns import Columns
from fcnet.formats.tables.joining import NOWHERE, Joined
from fcnet.formats.tables.matrix import folded
from fcnet.formats.tables.sites import Sites
from fcnet.formats.tables.vocabulary import BY_PRODUCT, EXTRA, NODES
from fcnet.network.products import ByProduct, Products, pair_keys
from fcnet.network.ranges import net_range
from fcnet.words import counted, figure, listed

_MOST_LISTED = 8
_MOST_COMPARED = 500


class _Part(NamedTuple):
    """The cells of one column that are for a product: their rows, sites or lanes, and values."""

    table: Columns
    column: int
    rows: Ints
    entry: Ints
    product: Ints
    value: Floats

    def error(self, cause: object, index: int) -> InputError:
        return self.table.cell_error(cause, self.rows[index], self.column)


class _Cell(NamedTuple):
    value: float
    part: _Part
    place: int

    def error(self, cause: object) -> InputError:
        return self.part.error(cause, self.place)


class ProductReading:
    """The products of some sites and lanes.

    Making it puts totals in the place of the sites' amounts, so that the checks of a plain
    network apply. `finish` then makes the products.
    """

    def __init__(self, sites: Sites, lanes: Joined[Any], chosen: Choices, notices: Notices) -> None:
        self._sites, self._lanes, self._chosen, self._notices = sites, lanes, chosen, notices
        self._numbers: dict[str, int] = {}
        # For each pair of a node and a product, its fields.
        self._pairs: defaultdict[tuple[int, int], dict[str, _Cell]] = defaultdict(dict)
        for field in BY_PRODUCT[NODES]:
            for part in self._parts(sites.joined, field):
                self._take(field, part)
        self._arc_cost = self._lane_costs()
        self._has_amounts = np.zeros(len(sites.names), dtype=bool)
        for field in (*fields.NODE_AMOUNTS, "cost"):
            self._put_totals(field)

    def _parts(self, joined: Joined[Any], field: str) -> Iterator[_Part]:
        for table in joined.tables:
            for column in table.header.columns(field):
                if table.is_by_product(column):
                    yield self._part(joined, table, column, table.values(column))

    def _part(self, joined: Joined[Any], table: Columns, column: int, values: Floats) -> _Part:
        labels, codes = table.products(column)
        numbers = self._numbered(labels)
        entries = joined.entries(table)
        rows = np.flatnonzero((codes >= 0) & ~np.isnan(values) & (entries != NOWHERE))
        product = np.array(numbers, dtype=np.int32)[codes[rows]]
        return _Part(table, column, rows, entries[rows], product, values[rows])

    def _numbered(self, labels: list[str]) -> list[int]:
        """Return the products of a column. Letter case counts only where it tells two apart."""
        numbers = self._numbers
        alike = {folded(name): numbers[name] for name in sorted(numbers.keys() - set(labels))}
        return [
            alike[folded(label)]
            if label not in numbers and folded(label) in alike
            else numbers.setdefault(label, len(numbers))
            for label in labels
        ]

    def _take(self, field: str, part: _Part) -> None:
        cells = zip(part.entry.tolist(), part.product.tolist(), part.value.tolist(), strict=True)
        for place, (node, product, value) in enumerate(cells):
            cell = _Cell(abs(value) if field == "amount" else value, part, place)
            if not (meant := self._meaning(field, node, cell)):
                continue
            before = self._pairs[node, product].setdefault(meant, cell)
            if before is not cell and (before.value != value or before.part.table is part.table):
                raise cell.error(
                    f"the {meant} of {list(self._numbers)[product]!r} at"
                    f" {self._sites.names[node]!r} is given twice; give it once, or add them up"
                )

    def _meaning(self, field: str, node: int, cell: _Cell) -> str:
        """Return the field that an amount or a capacity stands for, given how the lanes run."""
        sites, name = self._sites, self._sites.names[node]
        if field not in ("amount", "capacity"):
            return field
        header, column = cell.part.table.header, cell.part.column
        if not (sites.is_fed if field == "amount" else sites.is_destination)[node]:
            line = f"{header.key(column)!r} is a supply, at the sites that nothing feeds"
            self._notices.note(header.sheet.title, field, f"{header.sheet.label}: {line}")
            return "supply"
        if field == "amount":
            if sites.sends[node] and cell.value:
                cause = (
                    f"the lanes do not tell whether this is the supply or the demand of {name!r}"
                )
                raise cell.error(f"{cause}; head its column Supply or Demand")
            return "demand"
        capacity = sites.joined.own("capacity")
        if header.uses[column].of or abs(capacity[node] - cell.value) > 0:
            cause = f"lanes feed {name!r}, so it has one capacity for all products together"
            raise cell.error(f"{cause}; if it makes this much itself, head the column Supply")
        capacity[node] = cell.value
        line = f"the capacity of {name!r} is for all products together"
        self._notices.warn(header.sheet.title, "shared", str(cell.error(line)))
        return ""

    def _lane_costs(self) -> ByProduct:
        lanes = self._lanes
        parts = list(self._parts(lanes, "cost"))
        for part in parts:
            for index in np.flatnonzero(~np.isnan(lanes.get("cost")[part.entry]))[:1]:
                cause = "this lane also has a cost for all products; give it one kind of cost"
                raise part.error(cause, index)
        for table in (each for each in lanes.tables if "product" in each.header.fields):
            # A row without a cost still says that its lane carries the product.
            own = table.header.fields
            is_free = np.isnan(table.field("cost")) if "cost" in own else np.ones(table.length)
            parts.append(self._part(lanes, table, own["product"], np.where(is_free, 0, np.nan)))
            line = "rows with the same ends are one lane, with one charge and one capacity"
            self._notices.note("", "lanes", f"{table.header.sheet.label}: {line}")
        if not parts:
            return ByProduct()
        entry, product, value = map(np.concatenate, list(zip(*parts, strict=True))[-3:])
        firsts = np.unique(pair_keys(entry, product), return_index=True)[1]
        for index in np.setdiff1d(np.arange(len(entry)), firsts)[:1]:
            for part in parts:
                if index < len(part.rows):
                    cause = "an earlier row has this lane and product; for parallel lanes"
                    raise part.error(f"{cause}, give each product a column of costs", index)
                index -= len(part.rows)  # noqa: PLW2901
        lanes.own("cost")[entry] = np.nan_to_num(lanes.get("cost")[entry])
        return ByProduct(entry, product, value)

    def _table(self, field: str) -> ByProduct:
        rows = [(*pair, own[field].value) for pair, own in self._pairs.items() if field in own]
        return ByProduct(*zip(*rows, strict=True))

    def _put_totals(self, field: str) -> None:
        sites, table = self._sites, self._table(field)
        is_given = np.bincount(table.index, minlength=len(sites.names)) > 0
        totals = table.totals(len(sites.names)) * (field != "cost")
        plain = np.nan_to_num(sites.joined.get(field))
        for node in np.flatnonzero(is_given & (plain != 0) & ~np.isclose(plain, totals))[:1]:
            cause = f"{sites.names[node]!r} has a {field} by product, and another for all products"
            raise sites.joined.error(cause, node, field)
        if is_given.any():
            sites.put(field, is_given, totals)
        self._has_amounts |= is_given & (field != "cost")

    def finish(self) -> tuple[Products, float, float]:
        """Return the products, the total supply and the total demand."""
        ranges = {pair: self._range(pair[0], own) for pair, own in self._pairs.items()}
        highs = np.array([high for _, high in ranges.values()])
        supply = float(highs[highs > 0].sum()) + self._share_supplies(ranges)
        ranges = {pair: each for pair, each in ranges.items() if self._has_amounts[pair[0]]}
        node, product = np.array(list(ranges), dtype=int).reshape(-1, 2).T
        low, high = np.array(list(ranges.values())).reshape(-1, 2).T
        products = Products(
            names=list(self._numbers),
            min_net=ByProduct(node, product, low),
            max_net=ByProduct(node, product, high),
            arc_cost=self._arc_cost,
            node_cost=self._table("cost"),
            shortage_cost=self._table("shortage_cost"),
        )
        demand = sum_by(product, np.maximum(-high, 0), len(products))
        self._tell(products, sum_by(product, np.maximum(high, 0), len(products)), demand)
        return products, supply, float(demand.sum())

    def _range(self, node: int, own: dict[str, _Cell]) -> tuple[float, float]:
        cells = {field: own[field] for field in fields.NODE_AMOUNTS if field in own}
        amounts: dict[str, Any] = {field: cell.value for field, cell in cells.items()}
        try:
            return net_range(exact=self._sites.joined.get("exact")[node] == 1, **amounts)
        except InputError as error:
            cell = min(cells.values(), key=lambda each: each.value)
            raise cell.error(f"node {self._sites.names[node]!r}: {error}") from None

    def _share_supplies(self, ranges: dict[tuple[int, int], tuple[float, float]]) -> float:
        """Let a source whose supply names no product send any, and return those supplies."""
        sites, get = self._sites, self._sites.joined.get
        is_shared = (get("supply") > 0) & ~self._has_amounts & ~sites.is_fed & (get("exact") != 1)
        for field in fields.NODE_AMOUNTS:
            is_named = np.bincount(self._table(field).index, minlength=len(is_shared)) > 0
            is_allowed = is_named | is_shared if field == "supply" else is_named
            for node in np.flatnonzero((np.abs(get(field)) > 0) & ~is_allowed)[:1]:
                raise self._unnamed(int(node), field)
        if not is_shared.any():
            return 0.0
        limits.check_count(is_shared.sum() * len(self._numbers), "supplies", limits.MOST_NODES)
        prices = self._table("cost")
        starts = prices.starts(len(is_shared))
        keep = self._notices.warn if len(self._table("supply")) else self._notices.note
        for node in np.flatnonzero(is_shared).tolist():
            priced = prices.product[starts[node] : starts[node + 1]].tolist()
            for product in priced or range(len(self._numbers)):
                ranges[node, product] = 0.0, float(get("supply")[node])
        sites.put("capacity", is_shared, np.fmin(get("capacity"), get("supply")))
        self._has_amounts |= is_shared
        which = "the products that each has a cost for" if is_shared[prices.index].any() else "any"
        keep("", "shared", f"the supply of {sites.some(is_shared)} is for all products: {which}")
        return float(get("supply")[is_shared].sum())

    def _unnamed(self, node: int, field: str) -> InputError:
        cause = (
            f"the {field} of {self._sites.names[node]!r} names no product, but there are products"
        )
        for table in (*self._sites.joined.tables, *self._lanes.tables):
            if (column := table.header.fields.get("product")) is not None:
                cause += f"; {table.header.option(column, EXTRA, self._chosen)} solves without them"
                break
        return self._sites.joined.error(cause, node, field)

    def _tell(self, products: Products, supply: Floats, demand: Floats) -> None:
        names = products.names
        each = [f"{name!r} ({figure(demand[k])})" for k, name in enumerate(names[:_MOST_LISTED])]
        line = f"{counted(len(names), 'product')}, with their demands: {listed(each, len(names))}"
        self._notices.note("", "products", line)
        for lack, own, other in ("supplies", demand, supply), ("demands", supply, demand):
            for product in np.flatnonzero((own > 0) & (other == 0))[:1]:
                having = [names[k] for k in np.flatnonzero(other > 0)[:_MOST_COMPARED]]
                cause = unknown("product", names[product], having)
                self._notices.warn("", lack, f"no site {lack} a product that another has: {cause}")
        if doubt := stray_product(products):
            self._notices.warn("", "stray", doubt)
