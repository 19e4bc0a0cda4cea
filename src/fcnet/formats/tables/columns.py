"""Collect the columns of one table, block by block."""

from __future__ import annotations

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from fcnet.arrays import Floats
from fcnet.errors import InputError
from fcnet.formats import limits
from fcnet.formats.notices import Notices
from fcnet.formats.tables.headings import Header
from fcnet.formats.tables.numbers import Numbers
from fcnet.formats.tables.sheet import Block, Cell, Cells, as_list, as_text, column_letters
from fcnet.network.columns import STATES, TEXT, Column, collapse, state_code

_FLAGS = dict.fromkeys(("true", "yes", "y", "x", "1", "wahr", "vrai"), 1) | dict.fromkeys(
    ("false", "no", "n", "0", "", "falsch", "faux"), 0
)
# Numbers that come out as they went in: not 007, 1.50 or a 20-digit code.
_PLAIN_NUMBERS = re.compile(
    r"(?:(?:-?(?:0|[1-9]\d{0,14})(?:\.\d{0,19}[1-9])?(?:e[+-]\d+)?)?\n)*+", re.A
)


class Columns:
    """The values of a table's rows, but for the names."""

    def __init__(self, header: Header, numbers: Numbers) -> None:
        self.header = header
        self.length = 0
        self.numbers = numbers
        self._row_numbers: list[range | Column] = []
        self._values: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        self._extras: dict[int, list[Column]] = {}
        self._is_text: set[int] = set()

    def add(self, block: Block) -> None:
        """Take the rows of a block."""
        header, rows = self.header, block.numbers
        extra_cells = (self.length + len(rows)) * (len(block.columns) - len(header.fields))
        limits.check_count(extra_cells, "extra cells", limits.MOST_CELLS)
        for field, column in sorted(header.fields.items(), key=lambda item: item[1]):
            if field in ("state", "exact"):
                read = _state if field == "state" else _flag
                self._values[field].frombytes(self._words(block, field, read).tobytes())
            elif field not in ("name", "from", "to"):
                self._values[field].frombytes(self._amounts(block, column).tobytes())
        for column, cells in enumerate(block.columns):
            if column not in header.fields.values():
                self._add_extra(column, cells)
        self._row_numbers.append(rows if isinstance(rows, range) else np.array(rows))
        self.length += len(rows)

    def _amounts(self, block: Block, column: int) -> Floats:
        sheet, heading = self.header.sheet, self.header.headings[column]
        return self.numbers.column(
            block.columns[column], sheet, lambda k: sheet.place(block.numbers[k], column, heading)
        )

    def _words(self, block: Block, field: str, read: Callable[[Cell], int]) -> Floats:
        column = self.header.fields[field]
        cells, codes = as_list(block.columns[column]), {}
        for cell in dict.fromkeys(cells):
            try:
                codes[cell] = read(cell)
            except InputError as error:
                heading = self.header.headings[column]
                cause = f'{error}. If the column is your own, give --column "{heading}=extra"'
                raise self.header.error(cause, block.numbers[cells.index(cell)], field) from None
        return np.fromiter(map(codes.__getitem__, cells), np.float64, len(cells))

    def _add_extra(self, column: int, cells: Cells) -> None:
        names = self.header.sheet.names(as_list(cells))
        if column not in self._extras:
            if not any(names):
                return
            self._extras[column] = []
        if column not in self._is_text:
            lines = "\n".join([*names, ""])
            if lines.count("\n") > len(names) or not _PLAIN_NUMBERS.fullmatch(lines):
                self._is_text.add(column)
        self._pad(column)
        self._extras[column].append(np.array(names, dtype=TEXT))

    def _pad(self, column: int) -> None:
        """Fill the gap left by blocks whose rows all ended before this column."""
        if missing := self.length - sum(map(len, self._extras[column])):
            self._extras[column].append(np.zeros(missing, dtype=TEXT))

    def row_number(self, index: int) -> int:
        """Return the number of the row that an entry came from."""
        return int(np.concatenate(self._row_numbers)[index])

    def take(self, field: str) -> Floats:
        """Hand over a field's values, with NaN for a gap."""
        if field not in self._values:
            return np.broadcast_to(np.nan, self.length)
        return np.frombuffer(self._values.pop(field))

    def take_all(self, defaults: Mapping[str, float]) -> dict[str, Floats]:
        """Hand over those of some fields that the table has, with the default in each gap."""
        result = {}
        for field in defaults.keys() & self._values.keys():
            values = self.take(field)
            values[np.isnan(values)] = defaults[field]
            result[field] = collapse(values)
        return result

    def extras(self, notices: Notices) -> dict[str, Column]:
        """Hand over the user's own columns, but for those that are empty."""
        result: dict[str, Column] = {}
        sheet = self.header.sheet
        for column in sorted(self._extras):
            self._pad(column)
            values = np.concatenate(self._extras.pop(column))
            if column not in self._is_text:
                values[values == ""] = "nan"
                values = values.astype(np.float64)
            heading = self.header.extra_heading(column)
            if column and not any(self.header.headings[column : column + 1]):
                cause = "it has no heading, so it is carried along but is not part of the problem"
                notices.warn(sheet.label, "no heading", f"{sheet.place(None, column)}: {cause}")
            while heading in result:
                heading += f" ({column_letters(column)})"
            result[heading] = values
        return result


def _state(cell: Cell) -> int:
    text = as_text(cell)
    return state_code(text) if text else STATES["free"]


def _flag(cell: Cell) -> int:
    if as_text(cell).lower() not in _FLAGS:
        raise InputError(f"expected true or false, not {as_text(cell)[:40]!r}")
    return _FLAGS[as_text(cell).lower()]
