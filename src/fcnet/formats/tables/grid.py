"""One sheet of a tableau: where its names and numbers are."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from itertools import islice

import attrs
import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.errors import InputError
from fcnet.formats.limits import MOST_CELLS
from fcnet.formats.names import composed
from fcnet.formats.tables.headings import ROWS_SEARCHED
from fcnet.formats.tables.numbers import Numbers
from fcnet.formats.tables.sheet import Cell, Row, Sheet, as_text, is_blank, says_total
from fcnet.network.builder import unknown_node

SUPPLY = re.compile(r"\b(supply|supplies|capacity|available|availability)\b", re.IGNORECASE)
DEMAND = re.compile(r"\b(demands?|requirements?|required)\b", re.IGNORECASE)


def is_tableau(sheet: Sheet) -> bool:
    """Whether a sheet has a supply column after its destinations, and a demand row below."""
    top = islice(sheet.rows(), ROWS_SEARCHED)
    if not any(SUPPLY.search(as_text(cell)) for _, cells in top for cell in cells[2:][-2:]):
        return False
    return any(DEMAND.search(_label(cells)) for _, cells in islice(sheet.rows(), 1, None))


@attrs.frozen
class Side:
    """The origins or the destinations.

    `lines` has the row or column of each, and then that of the demands or supplies, if any.
    """

    names: list[str]
    lines: list[int]
    margin: str | None


class Grid:
    """A sheet's numbers, with NaN for a gap. The last column is supply, the last row demand.

    The sheet of charges, which is read beside the `costs`, may leave those two out.
    """

    def __init__(self, sheet: Sheet, numbers: Numbers, costs: Grid | None) -> None:
        self.sheet = sheet
        (self._header, top), *body = _table(sheet)
        rows = dict(body)
        self._side = min(next(k for k, c in enumerate(row) if as_text(c)) for row in rows.values())
        in_use = {k for row in (top, *rows.values()) for k, cell in enumerate(row) if as_text(cell)}
        if len(rows) * len(in_use) > MOST_CELLS:
            raise sheet.error(f"it has more than the {MOST_CELLS:,} cells that fcnet reads")
        across = {k: sheet.name(_at(top, k)) for k in sorted(in_use) if k > self._side}
        down = {number: sheet.name(_at(row, self._side)) for number, row in body}
        self.origins: Side = _side(down, DEMAND, costs.origins if costs else None)
        self.destinations: Side = _side(across, SUPPLY, costs.destinations if costs else None)
        self._check_names(self.origins, DEMAND, lambda row: (row, self._side))
        self._check_names(self.destinations, SUPPLY, lambda column: (self._header, column))
        shape = len(self.origins.names) + 1, len(self.destinations.names) + 1
        self.values: Floats = np.full(shape, np.nan)
        for index, number in enumerate(self.origins.lines):
            # The corner of supply and demand may hold their totals, or anything.
            columns = self.destinations.lines[: shape[1] - (index == shape[0] - 1)]
            self.values[index, : len(columns)] = self._read(numbers, number, rows[number], columns)

    def _read(self, numbers: Numbers, row: int, cells: list[Cell], columns: list[int]) -> Floats:
        wanted = [_at(cells, column) for column in columns]
        return numbers.column(wanted, self.sheet, lambda k: self.sheet.place(row, columns[k]))

    def _check_names(
        self, side: Side, margin: re.Pattern[str], place: Callable[[int], tuple[int, int]]
    ) -> None:
        counts = Counter(side.names)
        for name, line in zip(side.names, side.lines, strict=False):
            if not name or counts[name] > 1:
                cause = f"{name!r} is there twice" if name else "the node's name is missing"
                raise self.sheet.error(cause, *place(line))
            if margin.fullmatch(name):
                raise self.sheet.error(f"in a tableau, {name!r} must come last", *place(line))

    def place(self, origin: int, destination: int) -> str:
        """Say where one of the `values` is."""
        return self.sheet.place(self.origins.lines[origin], self.destinations.lines[destination])

    def error(self, cause: object, origin: int, destination: int) -> InputError:
        """Return an error that names the cell of one of the `values`."""
        row, column = self.origins.lines[origin], self.destinations.lines[destination]
        return self.sheet.error(cause, row, column)

    def order(self, costs: Grid) -> tuple[Ints, Ints]:
        """Return where this sheet has each row of the costs' values, and each column."""
        return (
            self._match(self.origins, costs.origins, lambda row: (row, self._side)),
            self._match(self.destinations, costs.destinations, lambda k: (self._header, k)),
        )

    def _match(self, ours: Side, theirs: Side, place: Callable[[int], tuple[int, int]]) -> Ints:
        is_case_telling = len(set(map(_folded, theirs.names))) < len(theirs.names)
        key = str if is_case_telling else _folded
        wanted, index = set(map(key, theirs.names)), {}
        for position, name in enumerate(ours.names):
            if key(name) not in wanted or key(name) in index:
                cause = unknown_node(name, theirs.names)
                raise self.sheet.error(cause, *place(ours.lines[position]))
            index[key(name)] = position
        for name in theirs.names:
            if key(name) not in index:
                raise self.sheet.error(f"{name!r} is missing, though the sheet of costs has it")
        return np.array([*(index[key(name)] for name in theirs.names), len(ours.names)])


def _at(cells: list[Cell], column: int) -> Cell:
    return cells[column] if column < len(cells) else ""


def _label(cells: list[Cell]) -> str:
    return next(filter(None, map(as_text, cells)), "")


def _filled(cells: list[Cell]) -> int:
    return sum(map(bool, map(as_text, cells)))


def _folded(name: str) -> str:
    return composed(name).casefold()


def _table(sheet: Sheet) -> list[Row]:
    """Return the header and the rows below it, without titles above or notes below."""
    rows = [row for row in sheet.rows() if not is_blank(row[1])]
    # The header names every column but the origins', so it is nearly the fullest row.
    fullest = max((_filled(cells) for _, cells in rows), default=0)
    reach = max((len(cells) for _, cells in rows), default=0)
    starts = (
        k
        for k, (_, cells) in enumerate(rows)
        if _filled(cells) >= max(fullest - 2, 1 + (fullest > 2)) and len(cells) >= max(reach - 1, 2)
    )
    start = next(starts, len(rows))
    if len(rows) - start < 2:
        raise sheet.error("a tableau needs a row of destinations, and below it the origins")
    table = rows[start:]
    if any(DEMAND.search(_label(cells)) for _, cells in table[1:]):
        while _filled(table[-1][1]) == 1 and not DEMAND.search(_label(table[-1][1])):
            table.pop()
    return table


def _side(labels: dict[int, str], margin: re.Pattern[str], theirs: Side | None) -> Side:
    """Tell the nodes from the margin among the rows or columns, leaving out a line of sums."""
    lines = list(labels)
    for sums, other in ((-1, -2), (-2, -1)) if len(lines) > 2 else ():
        label = labels[lines[sums]]
        if says_total(label) and not margin.search(label) and margin.search(labels[lines[other]]):
            del lines[sums]
            break
    names = [labels[line] for line in lines]
    has_margin = bool(names)
    if theirs and names:
        is_node = _folded(names[-1]) in map(_folded, theirs.names)
        has_margin = not is_node and (
            len(names) > len(theirs.names) or bool(margin.search(names[-1]))
        )
    return Side(names[:-1], lines, names[-1]) if has_margin else Side(names, lines, None)
