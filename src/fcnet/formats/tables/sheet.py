"""A grid of cells, whatever holds it."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

import attrs
import numpy as np

from fcnet.arrays import plain_number
from fcnet.errors import InputError
from fcnet.formats.text import FileError
from fcnet.network.columns import Column

# Text, which is "" in an empty cell, or a number that the source stores as one.
Cell = str | float
# A row's number as the user sees it, and its cells.
Row = tuple[int, list[Cell]]
# Part of a column: any cells, or an array of UTF-8 bytes, or of numbers with NaN for a gap.
Cells = Sequence[Cell] | Column

_CELLS_AT_ONCE = 200_000
_SUM = (
    r"(grand |sub[- ]?)?(total[se]?|totaal|totalt|totaux|sum|summe|summa|suma|somme|gesamt|razem)"
)
_TOTAL = re.compile(rf"{_SUM}( (supply|demand|costs?|capacity|all))?( ?\(.*\))? ?:?", re.I)
_SUBTOTAL = re.compile(rf"\b{_SUM}\b", re.I)
# "2027 demand" is a heading, where "2027 pallets" is a number.
_DATED = r"(?i:20\d\d (demand|forecast|volume|sales|orders|qty|capacity|supply|output|cost|rent))"
_NUMERIC = re.compile(
    rf"(?!{_DATED})(\W{{0,4}}|[A-Z]{{3}} |kr\.? )\d[\d.,'\s]*([eE][+-]?\d+)?\D{{0,8}}|=.+"
)


@attrs.frozen
class Block:
    """Some rows of a sheet, column by column."""

    numbers: Sequence[int]
    columns: Sequence[Cells]

    def row(self, index: int) -> list[Cell]:
        """Return the cells of one row."""
        return [as_list(cells[index : index + 1])[0] for cells in self.columns]

    def only(self, kept: Sequence[int]) -> Block:
        """Return the rows at some indices."""
        return Block(
            [self.numbers[index] for index in kept],
            [
                cells[kept] if isinstance(cells, np.ndarray) else [cells[index] for index in kept]
                for cells in self.columns
            ],
        )


@attrs.define
class Wishes:
    """The columns that a reader can take as arrays, if a sheet has a quick way to make them."""

    numbers: set[int] = attrs.Factory(set)
    # Until a point is known to mark decimals, a number that has one must come as text.
    trusts_points: bool = False
    # For columns of names: a number of bytes that every known name stays below.
    widths: dict[int, int] = attrs.Factory(dict)


class Sheet(ABC):
    """A CSV file, a workbook's sheet or a data frame."""

    # What separates the cells, if they are text in a file. It hints at the decimal mark.
    separator = ""
    # People add totals and stray spaces. A program's names are taken as they are.
    is_typed = True

    def __init__(self, label: str, title: str = "") -> None:
        self.label = label  # What messages call it.
        self.title = title  # What options call it.

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Yield the rows from the top."""

    def blocks(self, header: int, width: int, wishes: Wishes) -> Iterator[Block]:
        """Yield the rows below the one numbered `header`, each with `width` cells or more."""
        rows = (row for row in self.rows() if row[0] > header)
        while some := take_rows(rows, width):
            yield block_of(some, width)

    def name(self, cell: Cell) -> str:
        """Return the name in a cell."""
        return unwrap(as_text(cell))

    def names(self, cells: Iterable[Cell]) -> list[str]:
        """Return the names in many cells, nearly all of which are just as they stand."""
        return [
            cell
            if isinstance(cell, str) and (not cell or (cell[0].isalnum() and cell[-1].isalnum()))
            else self.name(cell)
            for cell in cells
        ]

    def place(self, row: int | None = None, column: int | None = None, heading: str = "") -> str:
        """Say where something is, as in ``arcs.csv: row 7, column C (cost)``."""
        parts = [f"row {row}"] if row else []
        if column is not None:
            parts.append(f"column {column_letters(column)}" + (f" ({heading})" if heading else ""))
        return f"{self.label}: {', '.join(parts)}" if parts else self.label

    def error(
        self, cause: object, row: int | None = None, column: int | None = None, heading: str = ""
    ) -> InputError:
        """Return an error that names its place."""
        return FileError(f"{self.place(row, column, heading)}: {cause}")


class View(Sheet):
    """Some of a sheet's cells, as a table of their own.

    `locate` gives the sheet's row and column for the view's, if the cells have moved.
    """

    def __init__(
        self,
        source: Sheet,
        rows: list[Row],
        title: str,
        locate: Callable[[int | None, int | None], tuple[int | None, int | None]] | None = None,
    ) -> None:
        super().__init__(source.label, title)
        self.separator = source.separator
        self._source, self._rows, self._locate = source, rows, locate

    def rows(self) -> Iterator[Row]:
        """Yield the rows from the top."""
        return iter(self._rows)

    def name(self, cell: Cell) -> str:
        """Return the name in a cell, as the whole sheet would."""
        return self._source.name(cell)

    def place(self, row: int | None = None, column: int | None = None, heading: str = "") -> str:
        """Say where something is in the whole sheet."""
        if self._locate:
            return self._source.place(*self._locate(row, column))
        return self._source.place(row, column, heading)


def take_rows(rows: Iterator[Row], width: int) -> list[Row]:
    """Take as many rows as make a block, once all are as wide as the widest."""
    taken = []
    for row in rows:
        taken.append(row)
        width = max(width, len(row[1]))
        if len(taken) * width > _CELLS_AT_ONCE:
            break
    return taken


def block_of(rows: list[Row], width: int) -> Block:
    """Turn rows of any lengths into columns."""
    columns: list[Cells] = list(zip_longest(*(cells for _, cells in rows), fillvalue=""))
    columns += [[""] * len(rows)] * (width - len(columns))
    return Block([number for number, _ in rows], columns)


def as_list(cells: Cells) -> Sequence[Cell]:
    """Return any kind of column as plain cells."""
    if not isinstance(cells, np.ndarray):
        return cells
    values: list[Any] = cells.tolist()
    if cells.dtype.kind == "S":
        return [value.decode() for value in values]
    return ["" if value != value else value for value in values]


def as_text(cell: Cell) -> str:
    """Return a cell as text, without the spaces around it."""
    return cell.strip() if isinstance(cell, str) else str(plain_number(cell))


def is_blank(cells: Iterable[Cell]) -> bool:
    """Whether there is nothing in any of the cells."""
    return not any(map(as_text, cells))


def cell_at(cells: Sequence[Cell], column: int) -> Cell:
    """Return a row's cell, which is empty if the row ends before it."""
    return cells[column] if column < len(cells) else ""


def filled(cells: Iterable[Cell]) -> list[int]:
    """Return the columns in which a row has something."""
    return [k for k, cell in enumerate(cells) if not isinstance(cell, str) or cell.strip()]


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell is meant as a number, be it with a currency or a unit, or as a formula."""
    return not isinstance(cell, str) or _NUMERIC.fullmatch(cell.strip()[:60]) is not None


def says_total(cell: Cell) -> bool:
    """Whether a cell is the label of a totals row."""
    return isinstance(cell, str) and _TOTAL.fullmatch(cell.strip()) is not None


def mentions_total(cell: Cell) -> bool:
    """Whether a cell could label a subtotal, as "Oslo total" does. So could a firm's name."""
    return isinstance(cell, str) and _SUBTOTAL.search(cell) is not None


def is_fence(cell: Cell) -> bool:
    """Whether a cell is the line that Markdown puts round a table copied from it."""
    return isinstance(cell, str) and cell.startswith("```")


def column_letters(index: int) -> str:
    """Name a column as spreadsheets do: A, B, ..., AA."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def wrap(name: str) -> str:
    """Put apostrophes round a name that reading would trim, or take for a gap or a total."""
    return f"'{name}'" if _needs_wrapping(name) else name


def unwrap(text: str) -> str:
    """Undo `wrap`."""
    return text[1:-1] if _is_wrapped(text) and _needs_wrapping(text[1:-1]) else text


def _is_wrapped(text: str) -> bool:
    return len(text) >= 2 and text[0] == text[-1] == "'"


def _needs_wrapping(name: str) -> bool:
    pairs = min(
        len(name) - len(name.lstrip("'")), len(name) - len(name.rstrip("'")), len(name) // 2
    )
    name = name[pairs : len(name) - pairs]
    return not name or name != name.strip() or says_total(name) or is_fence(name)
