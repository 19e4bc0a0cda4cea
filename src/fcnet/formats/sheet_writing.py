"""Write tables as CSV or as a workbook, atomically, so that a spreadsheet runs none of the text."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from fcnet.arrays import plain_number, runs
from fcnet.errors import InputError
from fcnet.formats.names import guard
from fcnet.formats.text import PathLike, replacing
from fcnet.network.columns import Column

# Columns of one length, by heading. A cell is text, a number, or empty: None or NaN.
Table = Mapping[str, Sequence[Any] | Column]

MOST_SHEET_ROWS = 1_048_576
LONGEST_CELL = 32_767
# XML has no way to hold most of these, and a carriage return would come back as a newline.
UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")

_WIDEST_COLUMN = 50


def write_csv(path: PathLike, table: Table) -> None:
    """Write a table as UTF-8 text, with tabs if the file is named .tsv and else with commas."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        print_csv(file, table, "\t" if Path(path).suffix.lower() == ".tsv" else ",")


def print_csv(file: TextIO, table: Table, separator: str) -> None:
    """Write a table to an open file. Text that starts like a formula gets an apostrophe."""
    texts = (cell for row in _rows(table) for cell in row if isinstance(cell, str))
    if not all(map(str.isascii, texts)):
        file.write("\ufeff")  # Without the mark, Excel takes UTF-8 for a legacy code page.
    csv.writer(file, delimiter=separator, lineterminator="\n").writerows(
        [guard(cell) if isinstance(cell, str) else cell for cell in row] for row in _rows(table)
    )


def write_workbook(path: PathLike, sheets: Mapping[str, Table]) -> None:
    """Write a sheet for each table. Text is stored as text, whatever it looks like."""
    with replacing(path) as scratch, scratch.open("wb") as file:
        for title, table in sheets.items():
            if _length(table) >= MOST_SHEET_ROWS:
                raise InputError(
                    f"the sheet {title!r} needs {_length(table):,} rows, but a workbook holds"
                    f" {MOST_SHEET_ROWS - 1:,}; write CSV instead"
                )
        file.write(_packed(sheets))


def _packed(sheets: Mapping[str, Table]) -> bytes:
    """Return a workbook's bytes. An archive left open on a full disk would fail again later."""
    import openpyxl  # noqa: PLC0415

    workbook, packed = openpyxl.Workbook(write_only=True), io.BytesIO()
    try:
        for title, table in sheets.items():
            sheet = workbook.create_sheet(title)
            _fill(sheet, table)
            sheet.close()
        workbook.save(packed)
    except Exception as error:
        # openpyxl writes through lxml where it can, whose error for a full disk is no OSError.
        if not isinstance(error, OSError) and type(error).__name__ != "SerialisationError":
            raise
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"its sheets cannot be prepared in the folder for temporary files ({cause})"
        ) from None
    finally:
        for sheet in workbook.worksheets:
            _abandon(sheet)
    return packed.getvalue()


def _abandon(sheet: Any) -> None:
    """Close a sheet's streams, which would otherwise print their errors when they are collected."""
    for stream in sheet._rows, sheet._writer:
        with suppress(Exception):
            stream.close()


def _fill(sheet: Any, table: Table) -> None:
    from openpyxl.cell import WriteOnlyCell  # noqa: PLC0415
    from openpyxl.styles import Font  # noqa: PLC0415
    from openpyxl.utils import get_column_letter  # noqa: PLC0415

    def stored(value: Any, font: Any = None) -> Any:
        if value is None or isinstance(value, int):
            return value
        # openpyxl would take "=1+1" for a formula, and cut a float to 16 digits.
        cell = WriteOnlyCell(sheet, str(value))
        cell.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
        if font:
            cell.font = font
        return cell

    for number, (heading, cells) in enumerate(table.items(), start=1):
        longest = max(len(str(each)) for each in [heading, *cells[:100]])
        sheet.column_dimensions[get_column_letter(number)].width = min(longest + 3, _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    rows = _rows(table)
    sheet.append([stored(heading, Font(bold=True)) for heading in next(rows)])
    for row in rows:
        sheet.append([stored(value) for value in row])


def _length(table: Table) -> int:
    return max(map(len, table.values()), default=0)


def _rows(table: Table) -> Iterator[Iterable[Any]]:
    """Yield the headings, and then each row, without making all the cells at once."""
    yield map(_cell, table)
    for run in runs(_length(table)):
        parts = (column[run] for column in table.values())
        lists = (part.tolist() if isinstance(part, np.ndarray) else part for part in parts)
        yield from zip(*(map(_cell, cells) for cells in lists), strict=True)


def _cell(value: Any) -> str | float | None:
    if isinstance(value, str):
        if value.isprintable():
            return value or None
        return UNWRITABLE.sub(lambda found: ascii(found[0])[1:-1], value)
    if value is None or isinstance(value, bool):
        return value
    return None if math.isnan(value) else plain_number(value)
