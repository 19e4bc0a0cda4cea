"""The sheets of an .xlsx workbook, read through openpyxl."""

from __future__ import annotations

import datetime
import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from fcnet.errors import InputError
from fcnet.formats import limits
from fcnet.formats.sheet_writing import MOST_SHEET_ROWS
from fcnet.formats.tables.sheet import Cell, Row, Sheet
from fcnet.formats.text import ZIP, refuse_old_workbook

_MOST_MERGED_CELLS = 2_000_000
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_ESCAPED_RETURN = re.compile("_x000D_\n?")


class Workbook:
    """An open workbook. `sheets` are its sheets of cells."""

    def __init__(self, data: bytes, label: str) -> None:
        refuse_old_workbook(data)
        if not data:
            raise InputError("the file is empty")
        if not data.startswith(ZIP):
            raise InputError("it is not a workbook; if it is a text table, give --format csv")
        self._data = data
        with _reporting_damage():
            # zipfile never unpacks more than an entry states, so the statements can be trusted.
            archive = zipfile.ZipFile(io.BytesIO(data))
            entries = archive.infolist()
            limits.check_unpacked(sum(entry.file_size for entry in entries), len(data))
            if not any(entry.filename == "[Content_Types].xml" for entry in entries):
                raise InputError("it is an archive, but not an .xlsx workbook; save it as one")
            # A library that writes formulas saves 0 for each, and asks for them to be worked out.
            self.was_calculated = not any(
                _UNCALCULATED.search(archive.read(entry))
                for entry in entries
                if entry.filename == "xl/workbook.xml"
            )
            self.sheets = [
                Worksheet(self, each, label) for each in self._open(results=False).worksheets
            ]

    @functools.cached_property
    def results(self) -> Any:
        """The workbook again, with each formula's saved result in its place."""
        return self._open(results=True)

    def _open(self, results: bool) -> Any:
        import openpyxl  # noqa: PLC0415

        book = openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=results, keep_links=False
        )
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Many programs state a wrong size, and rows would be lost.
        return book


@contextmanager
def _reporting_damage() -> Iterator[None]:
    """Make an `InputError` of whatever openpyxl, or the parsers under it, raise."""
    try:
        with warnings.catch_warnings():  # They are about styles and the like, which go unread.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0][:200]}"
        raise InputError(f"the workbook is damaged ({cause})") from None


class Worksheet(Sheet):
    """One sheet. Its rows are parsed anew each time, and never all held."""

    def __init__(self, book: Workbook, sheet: Any, label: str) -> None:
        super().__init__(f"{label}: sheet {sheet.title!r}")
        self.title = str(sheet.title)
        self._book, self._sheet = book, sheet

    def rows(self) -> Iterator[Row]:
        """Yield the rows that are not empty."""
        rows = self._rows()
        while True:
            with _reporting_damage():
                some = list(islice(rows, 100))
            if not some:
                return
            yield from some

    def _rows(self) -> Iterator[Row]:
        results: Iterator[tuple[int, Any]] | None = None
        firsts: dict[tuple[int, int], Cell] = {}
        count = 0
        for number, stored in enumerate(self._sheet.iter_rows(), start=1):
            count += len(stored)
            if number > MOST_SHEET_ROWS or count > limits.MOST_CELLS:
                raise self.error(
                    f"it has more than {MOST_SHEET_ROWS:,} rows or {limits.MOST_CELLS:,} cells"
                )
            cells = ["" if cell.value is None else _value(cell) for cell in stored]
            if any(cell.data_type == "f" for cell in stored):
                results = results or enumerate(self._book.results[self.title].iter_rows(), start=1)
                saved = next(row for at, row in results if at == number)
                cells = [self._result(*each) for each in zip(stored, saved, cells, strict=True)]
            for column, first in self._merged.get(number, ()):
                cells += [""] * (column + 1 - len(cells))
                value = firsts.setdefault(first, cells[column])
                # Text merged across columns is a title, not an entry in each of them.
                if column == first[1] or not isinstance(value, str):
                    cells[column] = value
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                yield number, cells

    def _result(self, formula: Any, saved: Any, cell: Cell) -> Cell:
        """Return a formula's saved result. Without one, its text stays, and is no number."""
        if formula.data_type != "f" or (saved.value == 0 and not self._book.was_calculated):
            return cell
        if saved.value is not None:
            return _value(saved)
        return "" if saved.data_type in ("s", "str") else cell

    @functools.cached_property
    def _merged(self) -> dict[int, list[tuple[int, tuple[int, int]]]]:
        """For each row, its merged cells: the column, and the cell that holds their value."""
        from openpyxl.utils import range_boundaries  # noqa: PLC0415

        # openpyxl does not tell of merged cells when it streams, and they would read as gaps.
        ranges: set[bytes] = set()
        tail = b""
        with self._sheet._get_source() as source:
            while piece := source.read(2**20):
                ranges.update(_MERGE.findall(tail + piece) if b"mergeCell" in tail + piece else ())
                tail = piece[-100:]
        merged: dict[int, list[tuple[int, tuple[int, int]]]] = {}
        count = 0
        for left, top, right, bottom in (range_boundaries(each.decode()) for each in ranges):
            count += abs((right - left + 1) * (bottom - top + 1))
            if count > _MOST_MERGED_CELLS:
                raise self.error(f"it has more than {_MOST_MERGED_CELLS:,} merged cells")
            for row in range(top, bottom + 1):
                merged.setdefault(row, []).extend(
                    (k, (top, left - 1)) for k in range(left - 1, right)
                )
        return merged


def _value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED_RETURN.sub("\n", value) if "_x" in value else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        shown = cell.number_format
        # A postcode may be a number that is shown with zeros in front.
        is_padded = shown.startswith("00") and not shown.strip("0") and value >= 0
        return (
            str(value).zfill(len(shown))
            if is_padded
            else value
            if abs(value) < 2**53
            else str(value)
        )
    if isinstance(value, float):
        return value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(getattr(value, "text", None) or "=") if cell.data_type == "f" else str(value)
