"""The look of the workbooks that fcnet writes. Importing this loads openpyxl."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill

from fcnet.words import decimals_for

INK, FAINT, ACCENT = "1C2530", "5B6673", "2F62B3"
LEFT, INDENTED = Alignment("left"), Alignment("left", indent=1)
_HEADING_FILL = PatternFill("solid", fgColor="E8EDF4")


def font(colour: str = INK, size: int = 11, *, bold: bool = False) -> Any:
    """Return the workbook's own font in some colour, size and weight."""
    return Font(name="Calibri", size=size, bold=bold, color=colour)


def styled(sheet: Any, value: str | float | None, **style: Any) -> Any:
    """Return a cell with some of openpyxl's style attributes, in which text stays text."""
    # openpyxl would take "=1+1" for a formula, and cut a float to 16 digits.
    cell = WriteOnlyCell(sheet, None if value is None else str(value))
    if value is not None:
        cell.data_type = "s" if isinstance(value, str) or math.isinf(value) else "n"
    for attribute, setting in style.items():
        setattr(cell, attribute, setting)
    return cell


def heading_cell(sheet: Any, text: str | float | None, *, is_numeric: bool) -> Any:
    """Return the head of a column. That of numbers stands to the right, as they do."""
    place = Alignment("right" if is_numeric else "left", "bottom", wrap_text=True)
    return styled(sheet, text, font=font(bold=True), fill=_HEADING_FILL, alignment=place)


def number_format(cells: Iterable[Any]) -> str:
    """Return a format with separators, and as many decimals as a column's numbers need."""
    decimals = decimals_for(each for each in cells if isinstance(each, int | float))
    return "#,##0" + f".{'0' * decimals}" * bool(decimals)


def fit_to_paper(sheet: Any, *, is_landscape: bool) -> None:
    """Have a sheet print one page wide."""
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    sheet.page_setup.orientation = "landscape" if is_landscape else "portrait"
