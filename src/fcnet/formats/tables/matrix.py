"""A matrix, as up to three lists: its lanes, the sites down its side, and those across its top."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

import attrs

from fcnet.formats.names import composed
from fcnet.formats.notices import Notices
from fcnet.formats.tables import wording
from fcnet.formats.tables.captions import role_of
from fcnet.formats.tables.choices import Choice, Choices, sheet_option
from fcnet.formats.tables.claims import Claim, claim
from fcnet.formats.tables.grid import Grid, says_no_lane
from fcnet.formats.tables.headings import Header, Use, read_header
from fcnet.formats.tables.sheet import Cell, Row, View, as_text, mentions_total, says_total
from fcnet.formats.tables.vocabulary import ARCS, NODES, Field, Rank
from fcnet.network.builder import unknown_node

UNCAPTIONED = "cells"
_NUMBERED = re.compile(r"[\s_#-]([A-Z]|\d{1,3})$|[a-z]\d{1,3}$")
_SUMMARIES = {"total", "average", "avg", "mean"}
_AT_MOST = re.compile(r"'?(<=?|=<|≤)")


@attrs.define
class Side:
    """The rows or the columns. Each dict has the label of each of its lines."""

    is_rows: bool
    sites: dict[int, Cell]
    margins: dict[int, Cell]
    sums: dict[int, Cell]

    def fields(self) -> set[str]:
        """Return the fields that the margins among these lines hold."""
        claims = (claim(as_text(label), NODES) for label in self.margins.values())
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

    def __init__(
        self, grid: Grid, known: Collection[str], chosen: Choices, given: Choice | None
    ) -> None:
        self.grid, self.sheet, self._chosen = grid, grid.sheet, chosen
        self.rows = self._side(grid.down, known, is_rows=True)
        self.columns = self._side(grid.across, known, is_rows=False)
        self.role, self.caption = role_of(self.sheet.title, grid.captions)
        self.is_given = given is not None
        if given and given.meaning != self.role:
            self.caption = "cells, as chosen"
        self.role = given.meaning if given else self.role
        self.factor = given.factor if given else None
        corner = wording.tokens(grid.captions[0][:200]) if grid.captions else []
        ends = [word for word in corner if word in ("from", "origin", "to", "destination")]
        # Whether the rows are the destinations.
        self.is_turned = len(ends) == 2 and ends[0] in ("to", "destination")

    def _side(self, labels: Mapping[int, Cell], known: Collection[str], is_rows: bool) -> Side:
        side = Side(is_rows, {}, {}, {})
        texts = {line: self.sheet.name(label) for line, label in labels.items()}
        claims = {line: claim(text, NODES) for line, text in texts.items()}
        plain = {found.fields for found in claims.values() if found and found.is_plain}
        for line, text in texts.items():
            is_aside = not is_rows and (line < self.grid.start or line in self.grid.worded)
            if is_aside or self._chosen.column(self.sheet.title, text, NODES):
                lines = side.margins
            elif text in known:
                lines = side.sites
            elif _names_margin(text, claims[line], plain):
                lines = side.margins
            else:
                is_sum = says_total(text) or not _SUMMARIES.isdisjoint(
                    wording.tokens(text[:20])[:1]
                )
                lines = side.sums if is_sum else side.sites
            lines[line] = labels[line]
        return side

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

    def presume_margins(self, notices: Notices) -> list[str]:
        """Take the last row and column for demand and supply, if they stand as margins do.

        Return the labels that were taken.
        """
        rows, columns = self.rows, self.columns
        if not (rows.sites and columns.sites):
            return []
        lasts = [max([*side.sites, *side.sums, *side.margins]) for side in (rows, columns)]
        is_turned = "demand" in columns.fields() or bool(rows.fields() & {"supply", "capacity"})
        fields = ("supply", "demand") if is_turned else ("demand", "supply")
        is_corner, taken = self._is_corner(*lasts), []
        for side, last, field in zip((rows, columns), lasts, fields, strict=True):
            is_last_site = is_corner and last in side.sites and len(side.sites) > 1
            if not side.fields() and (last in side.sums or is_last_site):
                taken.append(self.sheet.name(side.sums.pop(last, "") or side.sites.pop(last)))
                side.margins[last] = field
                line = f"the last {'row' if side.is_rows else 'column'}, {taken[-1]!r}"
                notices.warn(
                    self.sheet.title, field, f"{self.sheet.label}: {line}, is read as the {field}"
                )
        return taken

    def _is_corner(self, row: int, column: int) -> bool:
        """Whether a cell is where two margins meet: it has no number, or the sum of one."""
        corner = self.grid.cell(row, column)
        if isinstance(corner, str):
            return not (says_no_lane(corner) or re.fullmatch(r"\W?[\d.,]+\W*", corner.strip()))
        lines = (
            [self.grid.cell(row, k) for k in self.columns.sites if k != column],
            [self.grid.cell(k, column) for k in self.rows.sites if k != row],
        )
        sums = (sum(cell for cell in cells if not isinstance(cell, str)) for cells in lines)
        return any(math.isclose(corner, each) for each in sums)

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
                    if self.role == "cost" and cell in (0, "0") and origin != destination:
                        line = f"{self.sheet.place(*place)}: a 0 is a lane that costs nothing"
                        notices.note(self.sheet.title, "free", line)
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


def _names_margin(label: str, found: Claim | None, plain: Collection[tuple[Field, ...]]) -> bool:
    """Whether a label is a field, unlike "Demand 2", "Split", or "Acme Supply" beside "Supply"."""
    if not found or len(label) < 3 or _NUMBERED.search(label):
        return label.lower() in ("latitude", "longitude", "lat", "lon")
    field = found.fields[0]
    if field.content == "name" or (found.rank == Rank.VAGUE and not field.is_numeric):
        return False
    if found.is_plain or (found.rank == Rank.CLEAR and found.fields not in plain):
        return True
    return bool(wording.parse(label).unit.currency) and not mentions_total(label)


def folded(name: str) -> str:
    """Return a name as it is compared between a matrix and another table."""
    return composed(name).casefold()
