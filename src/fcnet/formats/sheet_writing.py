"""Write tables as CSV or as a workbook, atomically, so that a spreadsheet runs none of the text."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from fcnet.arrays import plain_number, runs
from fcnet.errors import InputError
from fcnet.formats.names import guard
from fcnet.formats.text import PathLike, replacing
from fcnet.network.columns import Column
from fcnet.words import grouped

# Columns of one length, by heading. A cell is text, a number, or empty: None or NaN.
Table = Mapping[str, Sequence[Any] | Column]
# A table, or a function that fills one of openpyxl's write-only sheets in its own way.
Content = Table | Callable[[Any], None]

MOST_SHEET_ROWS = 1_048_576
LONGEST_CELL = 32_767
# XML has no way to hold most of these, and a carriage return would come back as a newline.
UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")

_WIDEST_COLUMN, _WIDEST_TEXT = 50, 150
_SAMPLE = 1000  # The rows that set a column's width and decimals.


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


def write_workbook(
    path: PathLike, sheets: Mapping[str, Content], measured: Collection[str] = ()
) -> None:
    """Write some sheets. Text is stored as text, whatever it looks like.

    The numbers under the `measured` headings are shown with separators, and keep every digit.
    """
    with replacing(path) as scratch, scratch.open("wb") as file:
        for title, table in sheets.items():
            if not callable(table) and _length(table) >= MOST_SHEET_ROWS:
                raise InputError(
                    f"the sheet {title!r} needs {_length(table):,} rows, but a workbook holds"
                    f" {MOST_SHEET_ROWS - 1:,}; write CSV instead"
                )
        file.write(_packed(sheets, measured))


def _packed(sheets: Mapping[str, Content], measured: Collection[str]) -> bytes:
    """Return a workbook's bytes. An archive left open on a full disk would fail again later."""
    import openpyxl  # noqa: PLC0415

    workbook, packed = openpyxl.Workbook(write_only=True), io.BytesIO()
    try:
        for title, table in sheets.items():
            sheet = workbook.create_sheet(title)
            if callable(table):
                table(sheet)
            else:
                _fill(sheet, table, measured)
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


def _fill(sheet: Any, table: Table, measured: Collection[str]) -> None:
    from openpyxl.utils import get_column_letter  # noqa: PLC0415

    from fcnet.formats import sheet_style as style  # noqa: PLC0415

    looks, headings, follows_numbers = [], [], False
    for number, (heading, cells) in enumerate(table.items(), start=1):
        sample = list(map(cell_value, cells[:_SAMPLE]))
        looks.append({"number_format": style.number_format(sample)} if heading in measured else {})
        texts = (grouped(c) if isinstance(c, int | float) else c or "" for c in [heading, *sample])
        width = min(max(map(len, texts)) + 4, _WIDEST_COLUMN if len(table) > 1 else _WIDEST_TEXT)
        sheet.column_dimensions[get_column_letter(number)].width = width
        is_numeric = any(sample) and not any(isinstance(each, str) for each in sample)
        if number == 1 and is_numeric:  # It numbers the rows, and would touch the text beside it.
            looks[0]["alignment"], is_numeric = style.LEFT, False
        headings.append(style.heading_cell(sheet, cell_value(heading), is_numeric=is_numeric))
        if follows_numbers and not is_numeric:
            looks[-1]["alignment"] = headings[-1].alignment = style.INDENTED
        follows_numbers = is_numeric
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    style.fit_to_paper(sheet, is_landscape=True)
    sheet.append(headings)
    for row in islice(_rows(table), 1, None):
        sheet.append(
            [
                value
                if value is None or (isinstance(value, int) and not look)
                else style.styled(sheet, value, **look)
                for value, look in zip(row, looks, strict=True)
            ]
        )


def _length(table: Table) -> int:
    return max(map(len, table.values()), default=0)


def _rows(table: Table) -> Iterator[Iterable[Any]]:
    """Yield the headings, and then each row, without making all the cells at once."""
    yield map(cell_value, table)
    for run in runs(_length(table)):
        parts = (column[run] for column in table.values())
        lists = (part.tolist() if isinstance(part, np.ndarray) else part for part in parts)
        yield from zip(*(map(cell_value, cells) for cells in lists), strict=True)


def cell_value(value: Any) -> str | float | None:
    """Return what a file can hold of a value: None for a gap, and escapes for controls."""
    if isinstance(value, str):
        if value.isprintable():
            return value or None
        return UNWRITABLE.sub(lambda found: ascii(found[0])[1:-1], value)
    if value is None or isinstance(value, bool):
        return value
    return None if math.isnan(value) else plain_number(value)
