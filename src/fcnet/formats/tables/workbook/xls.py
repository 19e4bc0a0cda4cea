"""The sheets of an Excel 97 workbook, read through xlrd."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

from fcnet.errors import InputError
from fcnet.formats.tables.sheet import Cell, Row
from fcnet.formats.tables.workbook.worksheet import Merge, Worksheet, whole_number


def sheets(data: bytes, label: str) -> list[Worksheet]:
    """Return the workbook's sheets of cells."""
    import xlrd  # noqa: PLC0415

    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
        )
    except Exception:
        # An .xlsx workbook with a password comes in the same container.
        raise InputError(
            "it has a password, or is a damaged .xls workbook; save it as a plain .xlsx"
        ) from None
    return [_Sheet(book, title, label) for title in book.sheet_names()]


class _Sheet(Worksheet):
    def __init__(self, book: Any, title: str, label: str) -> None:
        super().__init__(title, label)
        self._book = book

    def stored_rows(self) -> Iterator[Row]:
        sheet = self._book.sheet_by_name(self.title)
        for index in range(sheet.nrows):
            yield index + 1, [self._value(cell) for cell in sheet.row(index)]

    def merges(self) -> list[Merge]:
        merged = self._book.sheet_by_name(self.title).merged_cells
        return [(range(top + 1, end + 1), range(left, right)) for top, end, left, right in merged]

    def _value(self, cell: Any) -> Cell:
        import xlrd  # noqa: PLC0415

        book, value = self._book, cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(value, "#ERROR"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(value)).upper()
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(value, book.datemode)
            return str(moment.isoformat(" ").removesuffix(" 00:00:00"))
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
            return whole_number(int(value), shown) if value.is_integer() else float(value)
        # xlwt signs its files "None", and saves empty text as the result of every formula.
        if cell.ctype == xlrd.XL_CELL_TEXT and not value and book.user_name == "None":
            return "="
        return str(value)
