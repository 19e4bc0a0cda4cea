"""Collect the columns of one table, block by block."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable

import numpy as np

from fcnet.arrays import Floats
from fcnet.errors import InputError
from fcnet.formats import limits
from fcnet.formats.notices import Notices
from fcnet.formats.tables.headings import Header
from fcnet.formats.tables.numbers import Numbers
from fcnet.formats.tables.sheet import Block, Cell, Cells, as_list, as_text, column_letters
from fcnet.formats.tables.vocabulary import MARKED_EXTRA
from fcnet.formats.tables.wording import without_unit
from fcnet.network.columns import STATES, TEXT, Column, state_code

FLAGS = dict.fromkeys(
    ("true", "yes", "y", "x", "1", "wahr", "vrai", "ja", "oui"), 1
) | dict.fromkeys(("false", "no", "n", "0", "", "falsch", "faux", "nein", "non"), 0)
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
        self._values = {k: array("d") for k, u in header.uses.items() if u.field.content != "name"}
        self._extras: dict[int, list[Column]] = {}
        self._is_text: set[int] = set()

    def add(self, block: Block) -> None:
        """Take the rows of a block."""
        header, rows = self.header, block.numbers
        extra_cells = (self.length + len(rows)) * (len(block.columns) - len(header.uses))
        limits.check_count(extra_cells, "extra cells", limits.MOST_CELLS)
        for column, values in sorted(self._values.items()):
            field = header.uses[column].field
            if field.is_numeric:
                values.frombytes(self._amounts(block, column).tobytes())
            else:
                read = _state if field.name == "state" else _flag
                values.frombytes(self._words(block, field.name, read).tobytes())
        for column, cells in enumerate(block.columns):
            if column not in header.uses and column not in header.given_up:
                self._add_extra(column, cells)
        self._row_numbers.append(rows if isinstance(rows, range) else np.array(rows))
        self.length += len(rows)

    def _amounts(self, block: Block, column: int) -> Floats:
        sheet, heading = self.header.sheet, self.header.headings[column]
        return self.numbers.column(
            block.columns[column],
            sheet,
            lambda k: sheet.place(block.numbers[k], column, heading),
            lambda text: without_unit(text, self.header.uses[column].words),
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

    def error(self, cause: object, index: int, field: str) -> InputError:
        """Return an error that names the cell that an entry came from."""
        return self.header.error(cause, self.row_number(index), field)

    def values(self, column: int) -> Floats:
        """Return a column's numbers, with NaN for a gap. Changes to them are kept."""
        return np.frombuffer(self._values[column])

    def field(self, name: str) -> Floats:
        """Return the sum of a field's columns, with NaN where all have a gap."""
        total, *others = map(self.values, self.header.columns(name))
        for values in others:
            total = np.where(np.isnan(total), values, total + np.nan_to_num(values, posinf=np.inf))
        return total

    def own_texts(self, column: int) -> set[str]:
        """Return the distinct texts in one of the user's own columns."""
        return {text for part in self._extras.get(column, ()) for text in part.tolist()}

    def own_columns(self) -> list[int]:
        """Return the user's own columns, but for those that are empty."""
        return sorted(self._extras)

    def extras(self, notices: Notices) -> dict[str, Column]:
        """Hand over the `own_columns`, by heading."""
        result: dict[str, Column] = {}
        sheet = self.header.sheet
        for column in self.own_columns():
            self._pad(column)
            values = np.concatenate(self._extras.pop(column))
            if column not in self._is_text:
                values[values == ""] = "nan"
                values = values.astype(np.float64)
            heading = self.header.key(column).removesuffix(MARKED_EXTRA)
            if column and not any(self.header.headings[column : column + 1]):
                cause = "it has no heading, so it is carried along but is not part of the problem"
                notices.warn(sheet.title, "no heading", f"{sheet.place(None, column)}: {cause}")
            while heading in result:
                heading += f" ({column_letters(column)})"
            result[heading] = values
        return result


def _state(cell: Cell) -> int:
    text = as_text(cell)
    return state_code(text) if text else STATES["free"]


def _flag(cell: Cell) -> int:
    if as_text(cell).lower() not in FLAGS:
        raise InputError(f"expected true or false, not {as_text(cell)[:40]!r}")
    return FLAGS[as_text(cell).lower()]
