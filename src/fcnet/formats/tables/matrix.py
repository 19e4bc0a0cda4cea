"""A matrix, as up to three lists: its lanes, the sites down its side, and those across its top."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

import attrs

from fcnet.formats.names import composed
from fcnet.formats.notices import Notices
from fcnet.formats.tables import vocabulary, wording
from fcnet.formats.tables.choices import Choices, sheet_option
from fcnet.formats.tables.grid import Grid, says_no_lane
from fcnet.formats.tables.headings import Header, Use, read_header
from fcnet.formats.tables.sheet import Cell, Row, View, as_text, mentions_total, says_total
from fcnet.formats.tables.vocabulary import ARCS, NODES, Rank
from fcnet.network.builder import unknown_node

# What a matrix may hold, by a word in its caption. The first that fits counts.
_ROLES = {
    "profit": "profit",
    "cost": "unit variable",
    "fixed": "fixed setup opening rent",
    "total": "total assignment assigning serve serving",
    "charge": "charge",
    "price": "cost rate price freight",
    "capacity": "capacity limit max upper",
    "rule": "min moq allowed",
    "distance": "distance km mile miles time",
    "plan": "shipment shipped flow quantity plan decision solution result allocation",
}
_NUMBERED = re.compile(r"[\s_#-]([A-Z]|\d{1,3})$|[a-z]\d{1,3}$")
_AT_MOST = re.compile(r"'?(<=?|=<|≤)")


def role_in(caption: str) -> str:
    """Return what a caption says that a matrix holds: a field of the lanes, or another word."""
    parsed = wording.parse(caption[:200])
    words, unit = {*parsed.words, *parsed.asides}, parsed.unit
    is_money = unit.currency or words & {"cost", "rate", "price", "freight", "charge"}
    if is_money and unit.basis == "other":
        return "total"
    words |= {"unit"} if is_money and unit.basis == "unit" else set()
    words |= {"cost"} if unit.currency else set()
    words -= set() if is_money else {"unit", "variable", "total", "serve", "assignment"}
    words -= {"fixed", "charge"} if words & {"problem", "model", "example"} else set()
    words |= {"cost"} if parsed.words in (("unit",), ("variable",)) else set()
    role = next((role for role, each in _ROLES.items() if words & set(each.split())), "")
    if role == "charge" and words & {"freight", "shipping", "transport", "delivery"}:
        return ""  # Either kind of cost goes by that name.
    return {"charge": "fixed", "price": "cost"}.get(role, role)


@attrs.define
class Side:
    """The rows or the columns. Each dict has the label of each of its lines."""

    is_rows: bool
    sites: dict[int, Cell]
    margins: dict[int, Cell]
    sums: dict[int, Cell]

    def fields(self) -> set[str]:
        """Return the fields that the margins among these lines hold."""
        claims = (vocabulary.claim(as_text(label), NODES) for label in self.margins.values())
        return {found.field.name for found in claims if found and found.field}


class MatrixCells(View):
    """The cells of a matrix as a list of lanes. `on_both_sides` has the names that are."""

    on_both_sides: Collection[str] = ()

    def option(self, role: str) -> str:
        """Return the option that gives the matrix a role."""
        return sheet_option(self.title, role)


class Margins(View):
    """The sites of one side of a matrix, with what the margins say of them."""


class Matrix:
    """A grid with sites on both sides, and with margins such as a row of demands."""

    def __init__(self, grid: Grid, known: Collection[str], chosen: Choices) -> None:
        self.grid, self.sheet, self._chosen = grid, grid.sheet, chosen
        self.rows = self._side(grid.down, known, is_rows=True)
        self.columns = self._side(grid.across, known, is_rows=False)
        self.role, self.caption = self._role()
        self.factor: float | None = None
        self.is_given = False  # Whether the user named the role.
        # Whether the rows are the destinations.
        corner = wording.tokens(grid.captions[0][:200]) if grid.captions else []
        ends = [word for word in corner if word in ("from", "origin", "to", "destination")]
        self.is_turned = len(ends) == 2 and ends[0] in ("to", "destination")

    def _side(self, labels: Mapping[int, Cell], known: Collection[str], is_rows: bool) -> Side:
        side = Side(is_rows, {}, {}, {})
        texts = {line: self.sheet.name(label) for line, label in labels.items()}
        claims = {line: vocabulary.claim(text, NODES) for line, text in texts.items()}
        plain = {found.fields for found in claims.values() if found and found.is_plain}
        for line, text in texts.items():
            found = claims[line]
            is_margin = (
                found is not None
                and found.fields[0].content != "name"
                and (found.rank != Rank.VAGUE or found.fields[0].is_numeric)
                and (found.is_plain or (found.rank == Rank.CLEAR and found.fields not in plain))
                and len(text) > 2
                and not _NUMBERED.search(text)
            ) or text.lower() in ("latitude", "longitude", "lat", "lon")
            is_chosen = self._chosen.column(self.sheet.title, text, NODES)
            is_sum = says_total(text) or (
                mentions_total(text) and wording.tokens(text)[0] == "total"
            )
            if is_chosen or (
                is_margin
                and text not in known
                and not (is_sum and "cost" in text.lower() and found and not found.field)
            ):
                side.margins[line] = labels[line]
            else:
                (side.sums if is_sum and text not in known else side.sites)[line] = labels[line]
        return side

    def _role(self) -> tuple[str, str]:
        """Return the role, and the words that gave it. A title counts for a sheet's only table."""
        title, captions = self.sheet.title, self.grid.captions
        texts = [*captions, *([] if ":" in title else [title])]
        found = [(role, text) for text in texts if (role := role_in(text))]
        costs = [each for each in found if each[0] in ("cost", "fixed")]
        if found and found[-1] in costs and found[-1][1] == title != found[0][1]:
            is_agreed = found[0][0] == found[-1][0] or found[-1][0] == "cost"
            return found[0] if is_agreed else found[-1]
        return found[0] if found else ("", title)

    def names(self, side: Side) -> set[str]:
        """Return the names of a side's sites."""
        return set(self.sheet.names(side.sites.values()))

    def pairs(self) -> Iterator[tuple[str, str]]:
        """Yield the ends of every lane that has a cell, be it empty."""
        tails, heads = map(self.names, self.ends())
        return ((tail, head) for tail in tails for head in heads)

    def ends(self) -> tuple[Side, Side]:
        """Return the origins and the destinations."""
        return (self.columns, self.rows) if self.is_turned else (self.rows, self.columns)

    def is_empty(self) -> bool:
        """Whether there is nothing but zeros between the sites."""
        cells = (self.grid.cell(r, c) for r in self.rows.sites for c in self.columns.sites)
        return all(as_text(cell) in ("", "0") for cell in cells)

    def respell(self, spellings: dict[str, Cell]) -> None:
        """Spell names as earlier tables did, where only the letter case differs, and add ours."""
        exact = set(self.sheet.names(spellings.values()))
        own = self.names(self.rows) | self.names(self.columns)
        keys = Counter(map(folded, own))
        for side in self.rows, self.columns:
            for line, label in side.sites.items():
                name = self.sheet.name(label)
                if name not in exact and keys[folded(name)] == 1:
                    side.sites[line] = spellings.setdefault(folded(name), label)

    def check_names(self, known: Collection[str] | None = None) -> None:
        """Refuse a name that is missing, that is there twice, or that is none of the `known`."""
        for side in self.rows, self.columns:
            counts = Counter(self.sheet.names(side.sites.values()))
            for line, label in side.sites.items():
                name = self.sheet.name(label)
                place = (line, self.grid.side) if side.is_rows else (self.grid.top, line)
                if not name:
                    cause = "the node's name is missing; a line of sums needs the label Total"
                    raise self.sheet.error(cause, *place)
                if counts[name] > 1:
                    raise self.sheet.error(f"{name!r} is there twice", *place)
                if known is not None and name not in known:
                    raise self.sheet.error(unknown_node(name, list(known)), *place)

    def keep_only(self, known: Collection[str]) -> None:
        """Drop the lines that are no known site's, such as a solver's subtotals."""
        for side in self.rows, self.columns:
            side.sites = {k: c for k, c in side.sites.items() if self.sheet.name(c) in known}

    def presume_margins(self, notices: Notices) -> None:
        """Take the last row and column for demand and supply, if they stand as margins do."""
        rows, columns = self.rows, self.columns
        lasts = [
            max([*side.sites, *side.sums, *side.margins], default=0) for side in (rows, columns)
        ]
        corner = self.grid.cell(*lasts) if all(map(self.names, (rows, columns))) else 0.0
        totals = (
            [self.grid.cell(lasts[0], k) for k in columns.sites if k != lasts[1]],
            [self.grid.cell(k, lasts[1]) for k in rows.sites if k != lasts[0]],
        )
        sums = [sum(cell for cell in cells if not isinstance(cell, str)) for cells in totals]
        is_corner = isinstance(corner, str) and not corner.strip().isdigit() and "." not in corner
        is_corner = is_corner or any(
            not isinstance(corner, str) and math.isclose(corner, s) for s in sums
        )
        is_turned = "demand" in columns.fields() or bool(rows.fields() & {"supply", "capacity"})
        fields = ("supply", "demand") if is_turned else ("demand", "supply")
        for side, last, field in zip((rows, columns), lasts, fields, strict=True):
            if not side.margins and (last in side.sums or (is_corner and len(side.sites) > 1)):
                label = as_text(side.sums.pop(last, "") or side.sites.pop(last))
                side.margins[last] = field
                line = "row" if side.is_rows else "column"
                notice = f"{self.sheet.label}: the last {line}, {label!r}, is read as the {field}"
                notices.warn(self.sheet.title, field, notice)

    def check_signs(self) -> None:
        """Refuse demands that a solver's template makes upper limits."""
        for row in self.grid.rows_with(_AT_MOST) if "demand" in self.rows.fields() else ():
            raise self.sheet.error(
                "these signs make each demand an upper limit, but fcnet meets a demand in full;"
                " remove them if that is meant",
                row,
            )

    def lanes(self, notices: Notices) -> Header:
        """Return the cells that have a number, as a list."""
        tails, heads = self.ends()
        places: list[tuple[int, int]] = []
        rows: list[Row] = []
        for tail, origin in tails.sites.items():
            for head, destination in heads.sites.items():
                place = (head, tail) if self.is_turned else (tail, head)
                cell = self.grid.cell(*place)
                if as_text(cell) and not says_no_lane(cell):
                    places.append(place)
                    rows.append((len(places), [origin, destination, cell]))
                elif self.role == "cost" or not as_text(cell):
                    meaning = {"cost": "no lane", "fixed": "no charge"}.get(self.role, "no limit")
                    line = f"{self.sheet.place(*place)}: a cell without a number means {meaning}"
                    notices.note(self.sheet.title, "blank", line)
        sheet = MatrixCells(
            self.sheet,
            rows,
            self.sheet.title,
            lambda row, _: places[row - 1] if row else (None, None),
        )
        sheet.on_both_sides = self.names(tails) & self.names(heads)
        words = ["rows", "columns"][:: -1 if self.is_turned else 1]
        header = Header(sheet, ARCS, 0, [*words, self.caption], [cells for _, cells in rows[:1]])
        for column, field in enumerate(("from", "to", self.role)):
            factor = self.factor if field == self.role else None
            header.uses[column] = Use(
                ARCS.fields[field], Rank.CHOSEN, header.headings[column], factor
            )
        return header

    def sites(self) -> list[Header]:
        """Return a list of the origins and a list of the destinations."""
        return [self._list(side) for side in self.ends() if side.sites]

    def _list(self, side: Side) -> Header:
        grid = self.grid
        margins = (self.columns if side.is_rows else self.rows).margins
        first, lines = (
            (grid.top, [grid.side, *margins]) if side.is_rows else (grid.side, [grid.top, *margins])
        )
        numbers = [first, *side.sites]

        def place(row: int | None, column: int | None) -> tuple[int | None, int | None]:
            along, across = (
                None if row is None else numbers[row],
                None if column is None else lines[column],
            )
            return (along, across) if side.is_rows else (across, along)

        def cells(line: int) -> list[Cell]:
            found = (grid.cell(line, k) if side.is_rows else grid.cell(k, line) for k in margins)
            return ["" if as_text(cell) in ("-", "\u2013") else cell for cell in found]

        rows: list[Row] = [(0, ["name", *margins.values()])]
        rows += [(n, [label, *cells(k)]) for n, (k, label) in enumerate(side.sites.items(), 1)]
        return read_header(Margins(self.sheet, rows, self.sheet.title, place), NODES, self._chosen)


def folded(name: str) -> str:
    """Return a name as it is compared between a matrix and another table."""
    return composed(name).casefold()
