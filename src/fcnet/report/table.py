"""A table for people to read, on a page or in a terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
from rich.cells import cell_len

from fcnet.words import decimals_for, figure, grouped, printable


@attrs.frozen
class Cell:
    """What a table shows, with the number that it sorts by and a class from the stylesheet."""

    text: str
    value: float | None = None
    style: str = ""


@attrs.frozen
class Table:
    """Rows under headings. A cell is text, a number, None or a `Cell`."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @property
    def cells(self) -> list[list[Cell]]:
        """The rows, with each entry as a `Cell`."""
        return [[_as_cell(entry) for entry in row] for row in self.rows]

    def is_numeric(self, column: int) -> bool:
        """Whether a column holds numbers, and so is set flush right."""
        return any(_as_cell(row[column]).value is not None for row in self.rows)

    def lines(self) -> Iterator[str]:
        """Yield aligned lines. However narrow the terminal, nothing is cut or wrapped."""
        rows = [self.headings, *([cell.text for cell in row] for row in self.cells)]
        columns = []
        for index, column in enumerate(zip(*rows, strict=True)):
            texts = [printable(text) for text in column]
            width, is_numeric = max(map(cell_len, texts)), self.is_numeric(index)
            pads = ((text, " " * (width - cell_len(text))) for text in texts)
            columns.append([pad + text if is_numeric else text + pad for text, pad in pads])
        for row in zip(*columns, strict=True):
            yield "  ".join(row).rstrip()


@attrs.frozen
class TitledTable:
    """A table as a section of a page, on which `key` is its id."""

    key: str
    title: str
    table: Table
    note: str = ""


def number_cells(values: Sequence[float | None]) -> list[Cell]:
    """Write a column of numbers with separators, and with the same decimals throughout."""
    decimals = decimals_for(value for value in values if value is not None)
    return [
        Cell("") if each is None or math.isnan(each) else Cell(grouped(each, decimals), each)
        for each in values
    ]


def _as_cell(entry: Any) -> Cell:
    if isinstance(entry, Cell):
        return entry
    if entry is None or isinstance(entry, str):
        return Cell(entry or "")
    return Cell(figure(entry), float(entry))
