"""Find a table's header and labels from where its numbers are, whatever its words."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from fcnet.formats.limits import MOST_CELLS
from fcnet.formats.tables import vocabulary
from fcnet.formats.tables.claims import claim, only_describes
from fcnet.formats.tables.sheet import (
    Cell,
    Row,
    Sheet,
    as_text,
    cell_at,
    filled,
    looks_numeric,
)

# What people put in a matrix where there is no lane.
_NO_LANE = re.compile(r"[-\u2013\u2014]+|x|m|n/?a|n\.a\.|none|no|inf|infinity|∞", re.IGNORECASE)
# What a spreadsheet solver's template puts between a sum and its limit.
_RELATION = re.compile(r"'?([<>=]=?|=[<>]|[≤≥])")
_LABELS_WITHIN = 3


def says_no_lane(cell: Cell) -> bool:
    """Whether a cell of a matrix is a mark in place of a number."""
    return isinstance(cell, str) and _NO_LANE.fullmatch(cell.strip()) is not None


def is_relation(cell: Cell) -> bool:
    """Whether a cell is a sign such as ``<=``."""
    return isinstance(cell, str) and _RELATION.fullmatch(cell.strip()) is not None


def is_entry(cell: Cell) -> bool:
    """Whether a cell is a number, or stands for the lack of one."""
    return says_no_lane(cell) or (looks_numeric(cell) and not is_relation(cell))


def heads_names(cell: Cell) -> bool:
    """Whether a cell is a heading for the names of sites."""
    found = claim(as_text(cell), vocabulary.NODES)
    return found is not None and found.fields[0].content == "name"


def _numeric_columns(cells: Sequence[Cell]) -> set[int]:
    return {k for k in filled(cells) if looks_numeric(cells[k]) and not is_relation(cells[k])}


def header_index(rows: Sequence[Row]) -> int | None:
    """Return which row is the header: the first that reaches over most columns of numbers.

    It is None if there are no numbers, or if they begin with no header above them.
    """
    numeric = {k for _, cells in rows if len(filled(cells)) > 1 for k in _numeric_columns(cells)}

    def reaches(index: int) -> bool:
        return 2 * len(numeric.intersection(filled(rows[index][1]))) > len(numeric)

    index = next(filter(reaches, range(len(rows) - 1)), None)
    if index is None:
        return None
    cells, below = rows[index][1], rows[index + 1][1]
    used = filled(cells)
    if len(used) == 2 and looks_numeric(cells[used[1]]) and not heads_names(cells[used[0]]):
        return None if used[0] == filled(below)[0] else index
    # Words such as "To" may stand over the names of the columns.
    names = {as_text(below[k]) for k in numeric.intersection(filled(below))}
    is_upper = len(numeric - set(used)) > 0 and index + 2 < len(rows) and reaches(index + 1)
    return index + (is_upper and len(names) > 1 and not any(map(is_entry, names)))


class Grid:
    """A table as labels down its side, labels across its top, and the cells between.

    Attributes
    ----------
    top, side
        The row of the labels across, and the column of the labels down.
    start
        The first column that may be a site's. It is left of `side` if the labels come last.
    down, across
        The label of each row and of each column but those of signs.
    worded
        The columns that have words in place of numbers.
    captions
        The corner's text and any above it, the nearest first.
    """

    def __init__(self, sheet: Sheet, rows: Sequence[Row], header: int) -> None:
        self.sheet = sheet
        self.top, headings = rows[header]
        self._rows = dict(rows[header + 1 :])
        in_use = sorted({k for _, cells in rows[header:] for k in filled(cells)})
        if len(self._rows) * len(in_use) > MOST_CELLS:
            raise sheet.error(f"it has more than the {MOST_CELLS:,} cells that fcnet reads")
        last = self._late_label_column(in_use, headings)
        self.side = last or self._label_column(in_use)
        self.start = 0 if last else self.side
        above = rows[header - 1][1] if header and rows[header - 1][0] == self.top - 1 else []
        self.across: dict[int, Cell] = {}
        self.worded: set[int] = set()
        for column in set(in_use) - {self.side}:
            label = cell_at(headings, column)
            label = label if as_text(label) else cell_at(above, column)
            if self._is_for_numbers(column, label):
                self.across[column] = label
            elif as_text(label) and column > self.side and not self._has_only_signs(column):
                self.across[column] = label
                self.worded.add(column)
        self.across = dict(sorted(self.across.items()))
        self.down = {
            number: self._label(cells)
            for number, cells in self._rows.items()
            if not self._is_remark(number)
        }
        corner = [*headings[last : self.side + 1]][::-1]
        upper = [
            c
            for _, cells in reversed(rows[:header])
            for c in cells
            if c not in self.across.values()
        ]
        self.captions = [c.strip() for c in (*corner, *upper) if isinstance(c, str) and c.strip()]

    def cell(self, row: int, column: int) -> Cell:
        """Return a cell below the header."""
        return cell_at(self._rows[row], column)

    def rows_with(self, sign: re.Pattern[str]) -> list[int]:
        """Return the rows in which every cell under a label is a certain sign, or empty."""
        texts = {n: {as_text(self.cell(n, k)) for k in self.across} - {""} for n in self._rows}
        return [n for n, each in texts.items() if each and all(map(sign.fullmatch, each))]

    def _label_column(self, in_use: list[int]) -> int:
        """Return the first column that tells the rows apart, with words if there is one."""
        return min(self._telling(in_use[:_LABELS_WITHIN]), default=(True, in_use[0]))[1]

    def _late_label_column(self, in_use: list[int], headings: Sequence[Cell]) -> int:
        """Return the column of names if it follows several columns of numbers, or else 0."""
        first = as_text(cell_at(headings, in_use[0]))
        if not first or heads_names(first) or only_describes(first):
            return 0
        column = next((k for is_numeric, k in self._telling(in_use) if not is_numeric), 0)
        heading = as_text(cell_at(headings, column))
        is_late = column in in_use[_LABELS_WITHIN:] and (not heading or heads_names(heading))
        return column if is_late else 0

    def _telling(self, columns: list[int]) -> Iterator[tuple[bool, int]]:
        """Yield the columns that tell the rows apart, each after whether it has numbers."""
        rows = [cells for cells in self._rows.values() if len(filled(cells)) > 1]
        for column in columns:
            labels = {as_text(cell_at(cells, column)) for cells in rows} - {""}
            if 2 * len(labels) > len(rows) and not any(map(is_relation, labels)):
                yield 2 * sum(map(is_entry, labels)) > len(labels), column

    def _is_for_numbers(self, column: int, label: Cell) -> bool:
        cells = [cell for n in self._rows if as_text(cell := self.cell(n, column))]
        if any(is_entry(cell) or as_text(cell).startswith("#") for cell in cells):
            return column > self.side or bool(as_text(label))
        is_unlimited = any(as_text(cell).lower() in ("unlimited", "no limit") for cell in cells)
        return column > self.side and bool(as_text(label)) and (is_unlimited or not cells)

    def _has_only_signs(self, column: int) -> bool:
        return all(is_relation(cell) for n in self._rows if as_text(cell := self.cell(n, column)))

    def _label(self, cells: list[Cell]) -> Cell:
        """Return a row's label. "Demand" may stand further left than the names."""
        first = 0 if self.start == self.side else self.side
        return next((c for c in reversed(cells[first : self.side + 1]) if as_text(c)), "")

    def _is_remark(self, row: int) -> bool:
        """Whether a row has only signs or units, or is a note below the last numbers."""
        cells = [cell for k in self.across if as_text(cell := self.cell(row, k))]
        if cells:
            is_unlabelled = not as_text(self._label(self._rows[row]))
            is_units = is_unlabelled and not any(map(looks_numeric, cells))
            return is_units or all(map(is_relation, cells))
        later = (each for number, each in reversed(self._rows.items()) if number > row)
        return not any(map(_numeric_columns, later)) or not as_text(self._label(self._rows[row]))
