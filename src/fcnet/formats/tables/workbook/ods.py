"""The sheets of an OpenDocument workbook, read through odfdo."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from fcnet.errors import InputError
from fcnet.formats import limits
from fcnet.formats.tables.sheet import Cell, Row
from fcnet.formats.tables.workbook.worksheet import Merge, Worksheet, whole_number


def sheets(data: bytes, archive: zipfile.ZipFile, label: str) -> list[Worksheet]:
    """Return the workbook's sheets."""
    import odfdo  # noqa: PLC0415

    limits.check_count(archive.getinfo("content.xml").file_size, "bytes of XML", limits.MOST_ODS)
    if b"<!ENTITY" in archive.read("content.xml"):
        raise InputError("the workbook is damaged (its XML defines entities)")
    return [_Sheet(table, label) for table in odfdo.Document(io.BytesIO(data)).body.tables]


class _Sheet(Worksheet):
    """A sheet, in which a row or a cell may stand for many. Those that are empty stay so."""

    def __init__(self, table: Any, label: str) -> None:
        super().__init__(str(table.name), label)
        self._table = table
        self._merges: list[Merge] = []

    def stored_rows(self) -> Iterator[Row]:
        number, count = 1, 0
        for row in self._table.get_elements("descendant::table:table-row"):
            cells, repeats = self._cells(row, number), row.repeated or 1
            if cells:
                count += repeats * len(cells)
                self.check_size(number + repeats - 1, count)
                limits.check_count(count, "cells", limits.MOST_ODS_CELLS)
                yield from ((number + k, cells.copy()) for k in range(repeats))
            number += repeats

    def merges(self) -> list[Merge]:
        return self._merges

    def _cells(self, row: Any, number: int) -> list[Cell]:
        cells: list[Cell] = []
        column = 0
        for cell in row.children:
            value, repeats = _value(cell), _count(cell, "columns-repeated")
            if value != "":
                limits.check_count(column + repeats, "columns", limits.MOST_COLUMNS)
                cells += [""] * (column - len(cells)) + [value] * repeats
                down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if down * across > 1:
                    merge = range(number, number + down), range(column, column + across)
                    self._merges.append(merge)
            column += repeats
        return cells


def _count(cell: Any, what: str) -> int:
    return max(int(cell.get_attribute_string(f"table:number-{what}") or 1), 1)


def _value(cell: Any) -> Cell:
    if cell.tag != "table:table-cell":  # It is covered by a merged cell.
        return ""
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float | Decimal):
        return float(value)
    if value not in (None, "") and not isinstance(value, int):
        return str(value)
    lines = [line.inner_text for line in cell.get_elements("text:p")]
    shown = "\n".join(lines)
    if isinstance(value, int):
        is_padded = shown.isdigit() and shown == str(value).zfill(len(shown)) != str(value)
        return shown if is_padded or shown in ("TRUE", "FALSE") else whole_number(value, "")
    if cell.formula and value is None and not lines:
        return "=" + str(cell.formula).partition("=")[2]
    return shown  # An error has no value, and only shows its code.
