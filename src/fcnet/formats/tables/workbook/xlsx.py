"""The sheets of an .xlsx workbook, read through openpyxl."""

from __future__ import annotations

import datetime
import functools
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from fcnet.formats.tables.sheet import Cell, Row
from fcnet.formats.tables.workbook.worksheet import Merge, Worksheet, whole_number

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
# A cell whose formula is followed by a value, even an empty one.
_EMPTY_RESULT = re.compile(
    rb"""\br=["']([A-Z]{1,3}\d{1,7})["'][^<>]*>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>)"""
    rb"""\s*<(?:\w+:)?v\b[^<>]*(?:/>|></)"""
)
_ARITHMETIC = re.compile(r"""=[^"'(&]*[-+*/^][^"'(&]*""")
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_ESCAPED_RETURN = re.compile("_x000D_\n?")
_OVERLAP = 40_000  # More than the XML of a cell with the longest formula that Excel allows.


def sheets(data: bytes, archive: zipfile.ZipFile, label: str) -> list[Worksheet]:
    """Return the workbook's sheets of cells."""
    book = _Book(data, archive)
    return [_Sheet(book, each, label) for each in book.open(results=False).worksheets]


class _Book:
    def __init__(self, data: bytes, archive: zipfile.ZipFile) -> None:
        self._data = data
        # A library that writes formulas saves 0 for each, and asks for them to be worked out.
        self.was_calculated = not (
            "xl/workbook.xml" in archive.namelist()
            and _UNCALCULATED.search(archive.read("xl/workbook.xml"))
        )

    @functools.cached_property
    def results(self) -> Any:
        """The workbook again, with each formula's saved result in its place."""
        return self.open(results=True)

    def open(self, results: bool) -> Any:
        import openpyxl  # noqa: PLC0415

        book = openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=results, keep_links=False
        )
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Many programs state a wrong size, and rows would be lost.
        return book


class _Sheet(Worksheet):
    def __init__(self, book: _Book, sheet: Any, label: str) -> None:
        super().__init__(str(sheet.title), label)
        self._book, self._sheet = book, sheet

    def stored_rows(self) -> Iterator[Row]:
        results: Iterator[tuple[int, Any]] | None = None
        for number, stored in enumerate(self._sheet.iter_rows(), start=1):
            cells = ["" if cell.value is None else _value(cell) for cell in stored]
            if any(cell.data_type == "f" for cell in stored):
                results = results or enumerate(self._book.results[self.title].iter_rows(), start=1)
                saved = next(row for at, row in results if at == number)
                cells = [self._result(*each) for each in zip(stored, saved, cells, strict=True)]
            yield number, cells

    def _result(self, formula: Any, saved: Any, cell: Cell) -> Cell:
        """Return a formula's saved result, or else `cell`, which is its text."""
        if formula.data_type != "f" or (saved.value == 0 and not self._book.was_calculated):
            return cell
        if saved.value is not None:
            return _value(saved)
        may_be_text = saved.data_type in ("s", "str") and not _ARITHMETIC.fullmatch(str(cell))
        return "" if may_be_text and formula.coordinate in self._empty_results else cell

    @functools.cached_property
    def _empty_results(self) -> set[str]:
        """The cells whose result is empty text, which openpyxl does not tell from no result."""
        return self._search(_EMPTY_RESULT)

    def merges(self) -> list[Merge]:
        from openpyxl.utils import range_boundaries  # noqa: PLC0415

        # openpyxl does not tell of merged cells when it streams.
        corners = map(range_boundaries, sorted(self._search(_MERGE)))
        return [
            (range(top, bottom + 1), range(left - 1, right)) for left, top, right, bottom in corners
        ]

    def _search(self, pattern: re.Pattern[bytes]) -> set[str]:
        """Return what a pattern finds in the sheet's XML."""
        found: set[bytes] = set()
        tail = b""
        with self._sheet._get_source() as source:
            while piece := source.read(2**20):
                found.update(pattern.findall(tail + piece))
                tail = piece[-_OVERLAP:]
        return {each.decode() for each in found}


def _value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED_RETURN.sub("\n", value) if "_x" in value else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return whole_number(value, cell.number_format)
    if isinstance(value, float):
        return value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(getattr(value, "text", None) or "=") if cell.data_type == "f" else str(value)
