"""Make a network from lists of lanes and of sites, and say what was understood."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.formats import fields
from fcnet.formats.notices import Notices, overview_log
from fcnet.formats.tables import gaps, version_1
from fcnet.formats.tables.by_product import ProductReading
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.columns import Columns
from fcnet.formats.tables.conversion import Conversion
from fcnet.formats.tables.doubts import Doubts
from fcnet.formats.tables.flat import site_lists
from fcnet.formats.tables.headings import read_header
from fcnet.formats.tables.joining import Joined, join_lanes
from fcnet.formats.tables.lists import LaneList, SiteList
from fcnet.formats.tables.matrix import MatrixCells
from fcnet.formats.tables.node_index import NodeIndex
from fcnet.formats.tables.numbers import COMMA, Numbers, decimal_mark
from fcnet.formats.tables.product_columns import presume_products
from fcnet.formats.tables.remarks import check_remarks
from fcnet.formats.tables.roles import Tables, holds_lanes
from fcnet.formats.tables.rule_lists import RuleList, Rules
from fcnet.formats.tables.rule_tables import find_rule_tables, warn_if_titled
from fcnet.formats.tables.sheet import Sheet
from fcnet.formats.tables.sites import Sites
from fcnet.formats.tables.table_uses import table_uses
from fcnet.formats.tables.towns import part_towns
from fcnet.formats.tables.vocabulary import ARCS, NODES
from fcnet.network.columns import collapse
from fcnet.network.interpretation import Interpretation, TableUse
from fcnet.network.network import Network
from fcnet.network.rule_validation import RuleError
from fcnet.network.validation import FieldError


def two_lists(
    arcs: Sheet, nodes: Sheet, chosen: Choices, notices: Notices, others: Sequence[Sheet] = ()
) -> Tables:
    """Take two sheets as they are: one list of lanes, and one of sites.

    The `others` may hold groups and limits.
    """
    rules = find_rule_tables([arcs, nodes, *others], chosen) if others else []
    left_out = [each for each in others if all(each is not header.sheet for header in rules)]
    for sheet in left_out:
        warn_if_titled(sheet, notices)
    is_version_1 = not rules and version_1.wrote(arcs, nodes)
    if not is_version_1:
        presume_products([arcs, nodes], chosen)
    lanes = read_header(arcs, ARCS, chosen, is_version_1=is_version_1)
    if holds_lanes(nodes, chosen) and not is_version_1 and "name" not in next(nodes.rows())[1]:
        raise nodes.error("this is the arcs table, not the nodes table")
    names = {text for end in ARCS.required for text in lanes.texts(lanes.fields[end])}
    sites = [read_header(nodes, NODES, chosen, is_version_1=is_version_1, names=names)]
    within = [] if is_version_1 else site_lists([lanes], sites, chosen, notices)
    return Tables([lanes], sites + within, [each.title for each in left_out], rules=rules)


def assemble(find: Callable[[Notices], Tables], chosen: Choices, decimal: str | None) -> Network:
    """Return the network in the tables that `find` gives, and log what was understood."""
    notices = Notices()
    try:
        network = _Assembly(find(notices), chosen, decimal_mark(decimal), notices).network()
        for line in network.interpretation.overview() if network.interpretation else ():
            overview_log.info("%s", line)
        return network
    finally:  # A notice may explain an error.
        notices.log()


class _Assembly:
    def __init__(self, tables: Tables, chosen: Choices, mark: str | None, notices: Notices) -> None:
        self._tables, self._chosen, self._notices = tables, chosen, notices
        headers = [*tables.lanes, *tables.sites]
        self._has_products = any(header.has_products for header in headers)
        for header in (*headers, *tables.rules):
            if not isinstance(header.sheet, MatrixCells):
                chosen.meet(header.sheet.title, map(header.key, range(len(header.headings))))
        chosen.check_columns()
        self._doubts = {header: Doubts(header, chosen, notices) for header in headers}
        for doubts in self._doubts.values():
            doubts.raise_or_warn()
        headers += tables.rules
        check_remarks(tables.sheets, headers, chosen, notices)
        self._factors = Conversion(headers, chosen, notices, bool(tables.maker)).factors
        # Files with different separators come from different programs, and may differ in this too.
        numbers = {h.sheet.separator: Numbers(h.sheet.separator, mark) for h in headers}
        self._read_cells(numbers)
        if any(each.needs_second_reading for each in numbers.values()):
            marks = {k: COMMA if each.needs_second_reading else mark for k, each in numbers.items()}
            numbers = {separator: Numbers(separator, each) for separator, each in marks.items()}
            self._lanes.clear()
            self._read_cells(numbers)
        for each in numbers.values():
            each.finish(notices)

    def _read_cells(self, numbers: Mapping[str, Numbers]) -> None:
        tables, notices = self._tables, self._notices
        self._sites = [SiteList(h, numbers[h.sheet.separator], notices) for h in tables.sites]
        self._names = self._sites[0].names
        if len(self._sites) > 1 or self._sites[0].has_repeats:
            nodes: dict[str, int] = {}
            for table in self._sites:
                table.nodes = np.array(
                    [nodes.setdefault(n, len(nodes)) for n in table.names], dtype=np.intp
                )
            self._names = list(nodes)
        index = NodeIndex(self._names, (tables.lanes or tables.sites)[0].sheet.name)
        self._lanes: list[LaneList] = [
            LaneList(h, numbers[h.sheet.separator], notices, index, tables.sites)
            for h in tables.lanes
        ]
        has_lanes = np.zeros(len(self._names), dtype=bool)
        for lanes in self._lanes:
            has_lanes[lanes.ends] = True
        for table in self._sites:
            table.read_values(has_lanes)
        self._rules = [RuleList(h, numbers[h.sheet.separator]) for h in tables.rules]

    def network(self) -> Network:
        """Check the values and return the network."""
        for table in (*self._lanes, *self._sites, *self._rules):
            self._convert(table)
        for table in (*self._lanes, *self._sites):
            self._check_all_rows(table)
        uses = table_uses([*self._lanes, *self._sites, *self._rules])
        uses = [*map(self._tables.maker.with_places, uses), *self._tables.maker.uses]
        uses += [TableUse(name=title, role="left out") for title in self._tables.left_out]
        sites, ends, lanes = self._join()
        gaps.check_strays(sites)
        products = None
        if self._has_products:
            products = ProductReading(sites, lanes, self._chosen, self._notices)
        self._complete(sites, lanes)
        if maker := self._tables.maker:
            maker.tell_of_gaps(lanes, self._notices)
        arguments, supply, demand = _amounts(sites, products)
        rules = Rules(self._rules, lanes, sites.joined, sites.names, self._notices)
        arguments |= {"groups": rules.groups(), "limits": rules.limits()}
        arguments |= _with_defaults(lanes.values, fields.ARC_DEFAULTS)
        for field, values in _with_defaults(sites.joined.values, fields.NODE_DEFAULTS).items():
            arguments[fields.NODE_ATTRIBUTES.get(field, field)] = values
        arguments["arc_extras"] = lanes.extras(self._notices)
        arguments["node_extras"] = sites.joined.extras(self._notices)
        interpretation = Interpretation(
            tables=tuple(uses),
            scope=maker.scope,
            supply=supply,
            demand=demand,
            notes=self._notices.lines(logging.INFO),
            warnings=self._notices.lines(logging.WARNING),
        )
        try:
            network = Network(
                tail=ends[0],
                head=ends[1],
                names=sites.names,
                interpretation=interpretation,
                **arguments,
            )
        except RuleError as error:
            raise rules.error(error, error.kind, error.number, error.field) from None
        except FieldError as error:
            if error.arc is None:
                raise sites.joined.error(error, error.node or 0, error.field) from None
            raise lanes.error(error, error.arc, error.field) from None
        return maker.finish(network)

    def _convert(self, table: Columns) -> None:
        for column in table.header.uses:
            if (factor := self._factors.get((table.header, column), 1.0)) != 1:
                with np.errstate(over="ignore"):
                    table.values(column)[:] *= factor

    def _check_all_rows(self, table: Columns) -> None:
        """Repeat on all of a list's rows what the first rows were asked."""
        header, doubts = table.header, self._doubts[table.header]
        for second, use in header.uses.items():
            for first in (k for k in header.rivals(use) if k < second):
                if (~np.isnan(table.values(first)) & ~np.isnan(table.values(second))).any():
                    doubts.check_rivals(first, second)
        for column in doubts.undecided() if table.length > len(header.sample) else ():
            if doubts.may_be_rule(column):
                doubts.check_rule(column, table.own_texts(column))

    def _join(self) -> tuple[Sites, Ints, Joined[LaneList]]:
        names = list(self._names)
        maker = self._tables.maker
        seconds = part_towns(names, self._sites, self._lanes, self._notices, bool(maker))
        # Nodes are numbered as the lists name them, and a totals row is none.
        listed = np.concatenate(
            [*(t.nodes for t in self._sites), np.array([*seconds.values()], dtype=np.intp)]
        )
        order = listed[np.sort(np.unique(listed, return_index=True)[1])]
        number = np.zeros(len(names), dtype=np.int32)
        number[order] = np.arange(len(order))
        ends, lanes = join_lanes(self._lanes, self._notices)
        if not np.array_equal(order, np.arange(len(order))):
            ends = number[ends]
        places: dict[SiteList, Ints | slice] = {table: number[table.nodes] for table in self._sites}
        joined = Joined(len(order), places)
        names = [names[node] for node in order.tolist()]
        seconds = {int(number[a]): int(number[b]) for a, b in seconds.items()}
        every = (
            maker.all_ends(names, joined, seconds, (ends, lanes), self._notices) if maker else ends
        )
        turned = ends[:, lanes.get("two_way") == 1]
        sites = Sites(names, joined, every, turned, self._chosen, self._notices)
        sites.move_demands(seconds)
        return sites, ends, lanes

    def _complete(self, sites: Sites, lanes: Joined[LaneList]) -> None:
        """Work out what the tables leave unsaid, and ask about what is missing."""
        notices = self._notices
        for table in lanes.tables:
            has_costs = "cost" in table.header.fields or (
                "cost" in lanes.values
                and not np.isnan(lanes.get("cost")[lanes.entries(table)]).all()
            )
            gaps.check_costs(self._doubts[table.header], has_costs, "cost" in lanes.values, notices)
        sites.split_amounts()
        sites.supply_from_capacity()
        is_driven = bool((lanes.get("cost") < 0).any() or (lanes.get("lower") > 0).any())
        is_driven = is_driven or bool((sites.joined.get("exact") == 1).any())
        gaps.check_amounts(sites, [self._doubts[t.header] for t in self._sites], is_driven, notices)
        gaps.check_matrix_sites(sites, self._chosen)
        gaps.check_unknown_columns(sites, lanes, self._doubts)
        gaps.point_out_lane_blanks(lanes, notices)
        gaps.point_out_site_blanks(sites, notices)


def _amounts(sites: Sites, reading: ProductReading | None) -> tuple[dict[str, Any], float, float]:
    """Return the arguments of `Network` for the nodes' ranges, the total supply and demand."""
    with np.errstate(over="ignore", invalid="ignore"):
        if reading:
            products, supply, demand = reading.finish()
            low, high = (
                each.totals(len(sites.names)) for each in (products.min_net, products.max_net)
            )
            return {"min_net": low, "max_net": high, "products": products or None}, supply, demand
        low, high = sites.net_ranges()
        supply, demand = float(high[high > 0].sum()), 0.0 - float(high[high < 0].sum())
    return {"min_net": low, "max_net": high}, supply, demand


def _with_defaults(
    values: Mapping[str, Floats], defaults: Mapping[str, float]
) -> dict[str, Floats]:
    """Return those of some fields that the lists have, with the default in each gap."""
    result = {}
    for field, default in {**defaults, "state": 0}.items():
        if field in values:
            values[field][np.isnan(values[field])] = default
            result[field] = collapse(values[field])
    return result
