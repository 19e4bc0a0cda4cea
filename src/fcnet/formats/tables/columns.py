"""Collect the columns of one table, block by block."""

from __future__ import annotations

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.errors import InputError
from fcnet.formats import limits
from fcnet.formats.notices import Notices
from fcnet.formats.tables.flags import rule_holds
from fcnet.formats.tables.headings import Header
from fcnet.formats.tables.numbers import Numbers
from fcnet.formats.tables.sheet import Block, Cell, Cells, as_list, as_text, column_letters
from fcnet.formats.tables.vocabulary import BY_PRODUCT, LONGEST_HEADING, MARKED_EXTRA
from fcnet.formats.tables.wording import without_unit
from fcnet.network.columns import TEXT, Column, state_code

# People write these where a rule does not apply.
_NO_RULE = re.compile(r"(?i)\s*([-\u2013\u2014]|none|no|n/?a)\s*")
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
        self._labels: defaultdict[int, dict[str, int]] = defaultdict(dict)  # By column.

    def add(self, block: Block) -> None:
        """Take the rows of a block."""
        header, rows = self.header, block.numbers
        extra_cells = (self.length + len(rows)) * (len(block.columns) - len(header.uses))
        limits.check_count(extra_cells, "extra cells", limits.MOST_CELLS)
        for column, values in sorted(self._values.items()):
            read = self._amounts if header.uses[column].field.is_numeric else self._words
            values.frombytes(read(block, column).tobytes())
        for column, cells in enumerate(block.columns):
            if column not in header.uses and column not in header.given_up:
                self._add_extra(column, cells)
        self._row_numbers.append(rows if isinstance(rows, range) else np.array(rows))
        self.length += len(rows)

    def _amounts(self, block: Block, column: int) -> Floats:
        sheet, heading = self.header.sheet, self.header.headings[column]
        use = self.header.uses[column]
        is_rule = (
            use.field.name in ("min_if_open", "fixed_per") or self.header.kind not in BY_PRODUCT
        )
        return self.numbers.column(
            block.columns[column],
            sheet,
            lambda k: sheet.place(block.numbers[k], column, heading),
            lambda text: (
                "" if is_rule and _NO_RULE.fullmatch(text) else without_unit(text, use.words)
            ),
        )

    def _words(self, block: Block, column: int) -> Floats:
        cells, codes = as_list(block.columns[column]), {}
        for cell in dict.fromkeys(cells):
            try:
                codes[cell] = self._code(cell, column)
            except InputError as error:
                heading, row = self.header.headings[column], block.numbers[cells.index(cell)]
                cause = f'{error}. If the column is your own, give --column "{heading}=extra"'
                raise self.header.sheet.error(cause, row, column, heading) from None
        return np.fromiter(map(codes.__getitem__, cells), np.float64, len(cells))

    def _code(self, cell: Cell, column: int) -> float:
        """Return the number that stands for a word."""
        use, text = self.header.uses[column], as_text(cell)
        if not text:
            return math.nan
        if use.field.content == "label":
            labels = self._labels[column]
            return labels.setdefault(self.header.sheet.name(cell), len(labels))
        if use.field.name == "state":
            return state_code(text)
        return rule_holds(use.field.name, use.words[:LONGEST_HEADING], text)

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

    def cell_error(self, cause: object, index: int, column: int) -> InputError:
        """Return an error that names an entry's cell in one column."""
        header = self.header
        return header.sheet.error(cause, self.row_number(index), column, header.headings[column])

    def values(self, column: int) -> Floats:
        """Return a column's numbers, with NaN for a gap. Changes to them are kept."""
        return np.frombuffer(self._values[column])

    def labels(self, column: int) -> tuple[list[str], Ints]:
        """Return the distinct texts in a column of labels, and each row's number among them.

        That is -1 for a gap.
        """
        return list(self._labels[column]), np.nan_to_num(self.values(column), nan=-1).astype(int)

    def is_by_product(self, column: int) -> bool:
        """Whether a column's numbers may be for one product each."""
        header, use = self.header, self.header.uses[column]
        if use.field.name not in BY_PRODUCT.get(header.kind, ()):
            return False
        # Beside the supplies of a site's products, a capacity is for all of them.
        is_shared = use.field.name == "capacity" and "supply" in header.fields
        return bool(use.of) or ("product" in header.fields and not is_shared)

    def products(self, column: int) -> tuple[list[str], Ints]:
        """Return the products that the cells of such a column are for, as `labels` does."""
        if product := self.header.uses[column].of:
            return [product], np.zeros(self.length, dtype=int)
        return self.labels(self.header.fields["product"])

    def field(self, name: str) -> Floats:
        """Return the sum of a field's columns, with NaN where all have a gap."""
        return _sum(map(self.values, self.header.columns(name)))

    def shared(self, name: str) -> Floats:
        """Return a field as `field` does, without the cells that are for one product."""
        return _sum(
            np.where(self.products(k)[1] < 0, self.values(k), np.nan)
            if self.is_by_product(k)
            else self.values(k)
            for k in self.header.columns(name)
        )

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


def _sum(columns: Iterable[Floats]) -> Floats:
    total, *others = columns
    for values in others:
        total = np.where(np.isnan(total), values, total + np.nan_to_num(values, posinf=np.inf))
    return total
