"""The part that rates play while tables are made into a network."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import attrs
import numpy as np

from fcnet.arrays import Bools, Ints
from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables import wording
from fcnet.formats.tables.headings import ROWS_SEARCHED
from fcnet.formats.tables.joining import Joined
from fcnet.formats.tables.lists import LaneList, SiteList
from fcnet.formats.tables.rate_sheet import RateSheet
from fcnet.formats.tables.scenario_sheet import header_of
from fcnet.formats.tables.sheet import Sheet, as_text, cell_at
from fcnet.formats.tables.vocabulary import LONGEST_HEADING, TIERS
from fcnet.network.columns import TEXT, Column
from fcnet.network.interpretation import TableUse
from fcnet.network.network import Network
from fcnet.network.places import axis_of
from fcnet.study.lanes import with_lanes
from fcnet.study.node_sets import TYPE_HEADING, NodeSets
from fcnet.study.place_checks import some
from fcnet.study.rates import MadeLanes, Rate, RateError
from fcnet.words import counted, figure

_ROLES = "supplies", "plants", "sources", "depots", "warehouses", "customers"
_PRICES = "cost", "fixed", "fixed_per"
_TYPES_SEARCHED = 100_000


def has_places(sheet: Sheet) -> bool:
    """Whether a table has headings for coordinates."""
    for _, cells in islice(sheet.rows(), ROWS_SEARCHED if sheet.is_typed else 1):
        axes = {axis_of(cell) for cell in cells[:200] if isinstance(cell, str) and cell}
        if "point" in axes or axes >= {"x", "y"} or axes >= {"latitude", "longitude"}:
            return True
    return False


class LaneMaker:
    """Makes the lanes of one reading, from `rate` and from the tables of rates that it takes.

    It is false if it has neither. `uses` says what it has made of the tables that it took.
    """

    def __init__(
        self, rate: float | None = None, nearest: int | None = None, decimal: str | None = None
    ) -> None:
        self._plain = None if rate is None else Rate(rate)
        self._nearest, self._decimal = nearest, decimal
        self._rows: list[tuple[RateSheet, int, Rate]] = []
        self._gaps: dict[str, Bools] = {}
        self._made: MadeLanes | None = None
        self.uses: list[TableUse] = []
        self.taken: set[str] = set()  # The labels of the sheets.

    def __bool__(self) -> bool:
        return bool(self._plain or self._rows)

    @property
    def scope(self) -> str:
        """Which lanes there are, if some were left out for their number."""
        return self._made.scope if self._made else ""

    def without_own(
        self, tables: Sequence[Sheet], apart: Sequence[Sheet], roles: Mapping[str, str]
    ) -> list[Sheet]:
        """Take the tables of rates and of scenarios, and return the others.

        `apart` are the tables in a nodes file.
        """
        others = []
        types = _Types([*tables, *apart])
        for sheet in tables:
            role = roles.get(sheet.title, "")
            if role in ("", "rates") and (table := RateSheet.found_in(sheet, types, bool(role))):
                rates = table.rates(self._decimal)
                self._rows += [(table, row, rate) for row, rate in rates.items()]
                columns = tuple((table.headings[k], field) for field, k in table.columns.items())
                use = TableUse(name=sheet.title, role=counted(len(rates), "rate"), columns=columns)
            elif not role and header_of(sheet):
                use = TableUse(name=sheet.title, role="scenarios, for `fcnet scenarios`")
            else:
                others.append(sheet)
                continue
            self.uses.append(use)
            self.taken.add(sheet.label)
        return others

    def all_ends(
        self,
        names: list[str],
        sites: Joined[SiteList],
        seconds: Mapping[int, int],
        listed: tuple[Ints, Joined[LaneList]],
        notices: Notices,
    ) -> Ints:
        """Make the lanes, and return their ends after those that are listed.

        `seconds` are the nodes that hold the demand of a site that also sends, by that site.
        """
        ends, lanes = listed
        nodes = _node_sets(names, sites, seconds, notices)
        try:
            self._made = made = MadeLanes(nodes, self._rates(notices), self._nearest, ends)
        except RateError as error:
            table, row, _ = self._rows[error.number]
            raise table.error(error, row, error.field) from None
        except InputError as error:
            raise error if error.node is None else sites.error(error, error.node, "") from None
        for keep, lines in (notices.note, made.notes), (notices.warn, made.warnings):
            for line in lines:
                keep("", line, line)
        self._gaps = {field: np.isnan(lanes.get(field)) for field in _PRICES}
        self._gaps["fixed_per"] &= self._gaps["fixed"]
        return np.append(ends, made.ends, axis=1)

    def tell_of_gaps(self, lanes: Joined[LaneList], notices: Notices) -> None:
        """Take back what was said of blanks in listed lanes, where the rates fill them."""
        assert self._made
        for table in lanes.tables:
            title, entries = table.header.sheet.title, lanes.entries(table)
            notices.drop(title, "empty")
            is_gap = self._gaps["cost"][entries]
            if (self._made.listed_rate[entries[is_gap]] >= 0).all():
                for kind in "absent", "blank cost", "blank fixed":
                    notices.drop(title, kind)
                line = f"{table.header.sheet.label}: the rates give each cost and charge left blank"
                if is_gap.any() or (self._rows and self._gaps["fixed"][entries].any()):
                    notices.note(title, "rates", line)

    def with_places(self, use: TableUse) -> TableUse:
        """Count a table's coordinates among the columns that are part of the problem."""
        axes = {heading: axis for heading in use.left_out if self and (axis := axis_of(heading))}
        axes |= {h: "type" for h in use.left_out if self._rows and TYPE_HEADING.fullmatch(h)}
        left_out = tuple(heading for heading in use.left_out if heading not in axes)
        return attrs.evolve(use, columns=(*use.columns, *axes.items()), left_out=left_out)

    def finish(self, network: Network) -> Network:
        """Return the network of the listed lanes with those that were made."""
        if not self._made:
            return network
        gaps = dict(self._gaps)
        if network.products:
            gaps["cost"][network.products.arc_cost.index] = False
        return with_lanes(network, self._made, gaps)

    def _rates(self, notices: Notices) -> list[Rate]:
        rates = [rate for _, _, rate in self._rows]
        if not self._plain:
            return rates
        if rates:
            line = f"--rate {figure(self._plain.rate)} takes the place of the rate in every row"
            notices.note("", "--rate", f"{self._rows[0][0].sheet.label}: {line}")
        return [attrs.evolve(each, rate=self._plain.rate) for each in rates] or [self._plain]


class _Types:
    """The words that some tables have for types of site. They are found when first wanted."""

    def __init__(self, tables: Sequence[Sheet]) -> None:
        self._tables = tables

    def __iter__(self) -> Iterator[str]:
        for sheet in filter(has_places, self._tables):
            yield from (sheet.title.partition(":")[0], *_ROLES, "*")
            columns: list[int] = []
            for _, cells in islice(sheet.rows(), _TYPES_SEARCHED):
                yield from (as_text(cell_at(cells, column)) for column in columns)
                columns = columns or [
                    k for k, cell in enumerate(cells) if TYPE_HEADING.fullmatch(as_text(cell))
                ]


def _node_sets(
    names: list[str], sites: Joined[SiteList], seconds: Mapping[int, int], notices: Notices
) -> NodeSets:
    """Tell sources, depots and customers apart by their amounts, and then by their types."""
    extras, (firsts, lasts) = (
        sites.extras(notices),
        np.array([*seconds.items()], int).reshape(-1, 2).T,
    )
    is_second = np.isin(np.arange(len(names)), lasts)
    for heading, cells in extras.items():  # A town's second node may have no row.
        is_gap = cells[lasts] == "" if cells.dtype == TEXT else np.isnan(cells[lasts])
        if not TYPE_HEADING.fullmatch(heading):
            cells[lasts[is_gap]] = cells[firsts[is_gap]]
    titled: dict[str, Bools] = {}
    for table in sites.tables:
        title = table.header.sheet.title.partition(":")[0]
        is_listed = titled.setdefault(title, np.zeros(len(names), dtype=bool))
        is_listed[sites.entries(table)] = True
        if "demand" in table.header.fields:
            is_listed[lasts] |= is_listed[firsts]
    tiers, get = _tiers(sites, extras), sites.largest
    is_signed = (get("amount") < 0).any() and (get("amount") > 0).any()
    has_site_data = (get("fixed") > 0) | (get("capacity") > 0) | ~np.isnan(get("cost"))
    has_supply = (get("supply") > 0) | (get("max_net") > 0) | ((get("amount") > 0) & is_signed)
    customers = (get("demand") > 0) | (get("max_net") < 0) | (get("amount") < 0)
    is_customer_row = (tiers == "customer") | (~np.isnan(get("demand")) & np.isnan(get("supply")))
    customers |= is_customer_row & ~has_supply & ~has_site_data & np.isin(tiers, ["", "customer"])
    customers = (customers | is_second) & ~np.isin(np.arange(len(names)), firsts)
    is_plant = np.isin(tiers, ["supplier", "plant"]) & ~customers
    supplies = has_supply | (~np.isnan(get("supply")) & np.isnan(get("demand")) & ~has_site_data)
    if not has_supply.any():
        supplies = is_plant if is_plant.any() and (tiers == "depot").any() else ~customers
    is_bare = ~customers & ~has_supply & ~has_site_data & (tiers == "")
    if is_bare.any() and has_site_data.any():
        line = f"no supply, demand, charge or type is given for {some(names, is_bare)}"
        notices.warn("", "bare", f"{line}, so goods can leave there free of charge")
    return NodeSets(names, extras, supplies, customers, titled)


def _tiers(sites: Joined[SiteList], extras: Mapping[str, Column]) -> Column:
    """Return each node's word from `TIERS`: by its type, its name's heading, or its sheet."""
    tiers = np.full(sites.length, "", dtype=object)
    for table in sites.tables:
        header = table.header
        for text in header.sheet.title.rpartition("/")[2], header.key(header.fields["name"]):
            if tier := _tier(text):
                tiers[sites.entries(table)] = tier
    for heading, cells in extras.items():
        if TYPE_HEADING.fullmatch(heading) and cells.dtype == TEXT:
            known = {text: _tier(text) for text in set(cells.tolist())}
            own = np.array([known[text] for text in cells.tolist()], dtype=object)
            tiers = np.where(own == "", tiers, own)
    return tiers


def _tier(text: str) -> str:
    found = {word for word in wording.tokens(text[:LONGEST_HEADING]) if word in TIERS}
    return found.pop() if len(found) == 1 else ""
