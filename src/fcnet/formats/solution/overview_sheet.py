"""The sheet on which a plan workbook opens: the report's decision, formatted for people."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from openpyxl.formatting.rule import DataBarRule
from openpyxl.styles import Alignment, Border, Side
from openpyxl.utils import get_column_letter

from fcnet.formats import sheet_style as style
from fcnet.formats.sheet_writing import cell_value
from fcnet.formats.solution.decision import Column, Section, decision
from fcnet.result.result import Result, breakdown_of

_COLUMNS, _COLUMN_WIDTH = 7, 19
_NARROWEST_NAMES, _WIDEST_NAMES = 26, 50
_LINE_HEIGHT, _TALLEST_ROW = 15.5, 409  # In points. The second is Excel's limit.
_COLOURS = {"open": "0A6B47", "closed": style.FAINT, "tight": "A84A00", "": style.INK}
_BAR = "A9C4EB"


def fill_overview(result: Result, sheet: Any) -> None:
    """Write the outcome, how sure it is, any warnings and causes, and the decision's tables."""
    decided = decision(result, breakdown_of(result))
    names = (name for section in decided.sections.values() for name in section.columns[0].cells)
    page = _Page(sheet, min(max([_NARROWEST_NAMES, *(len(n) + 2 for n in names)]), _WIDEST_NAMES))
    page.paragraph(decided.label, style.font(style.FAINT))
    page.paragraph(decided.headline, style.font(size=22, bold=True))
    page.paragraph(decided.certainty, style.font())
    for cause in result.causes:
        for number, line in enumerate(str(cause).split("\n")):
            page.paragraph(line, style.font(bold=not number))
    for line in understood.warnings if (understood := result.network.interpretation) else ():
        page.paragraph(f"Warning: {line}", style.font(_COLOURS["tight"]))
    page.row([])
    for label, text in decided.figures:
        value = page.cell(text, font=style.font(bold=True), alignment=Alignment("right"))
        page.row([page.cell(label, font=style.font(style.FAINT)), value])
    for section in decided.sections.values():
        page.section(section)


class _Page:
    """Appends rows to a sheet, and counts them, as a sheet that is only written does not."""

    def __init__(self, sheet: Any, name_width: int) -> None:
        self._sheet, self._rows = sheet, 0
        widths = [name_width, *[_COLUMN_WIDTH] * (_COLUMNS - 1)]
        for number, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        self._width = sum(widths)
        sheet.sheet_view.showGridLines = False
        style.fit_to_paper(sheet, is_landscape=False)

    def cell(self, value: Any, **look: Any) -> Any:
        return style.styled(self._sheet, cell_value(value), **look)

    def row(self, cells: Iterable[Any], height: float | None = None) -> None:
        self._rows += 1
        if height:
            self._sheet.row_dimensions[self._rows].height = min(height, _TALLEST_ROW)
        self._sheet.append(list(cells))

    def paragraph(self, text: str, font: Any) -> None:
        """Write across all columns. A spreadsheet does not fit a merged row to its text."""
        scale = font.size / 11
        height = math.ceil(len(text) * scale / self._width) * _LINE_HEIGHT * scale
        wrapped = Alignment(vertical="top", wrap_text=True)
        self.row([self.cell(text, font=font, alignment=wrapped)], height)
        self._sheet.merged_cells.add(f"A{self._rows}:{get_column_letter(_COLUMNS)}{self._rows}")

    def section(self, section: Section) -> None:
        self.row([])
        self.paragraph(section.title, style.font(style.ACCENT, 14, bold=True))
        if section.note:
            self.paragraph(section.note, style.font(style.FAINT, 10))
        columns, count = section.columns, len(section.columns[0].cells)
        is_long = any(len(column.heading) > _COLUMN_WIDTH for column in columns[1:])
        self.row(
            (
                style.heading_cell(self._sheet, each.heading, is_numeric=place > 0)
                for place, each in enumerate(columns)
            ),
            _LINE_HEIGHT * (1 + is_long) + 2,
        )
        for place, column in enumerate(columns, 1):
            if column.kind == "share":
                self._add_bars(get_column_letter(place), count)
        cells = [self._cells(each, place, section) for place, each in enumerate(columns)]
        for row in zip(*cells, strict=True):
            self.row(row)

    def _cells(self, column: Column, place: int, section: Section) -> Iterable[Any]:
        look = {"alignment": Alignment("right" if place else "left", wrap_text=place > 0)}
        if column.kind in ("number", "share"):
            is_share = column.kind == "share"
            look["number_format"] = "0.0%" if is_share else style.number_format(column.cells)
        for row, value in enumerate(column.cells):
            is_total = section.has_total and row == len(column.cells) - 1
            emphasis = column.emphasis(row)
            font = style.font(_COLOURS[emphasis], bold=is_total or emphasis in ("open", "tight"))
            rule = Side("thin", style.INK if is_total else "DDE2E8")
            yield self.cell(value, font=font, border=Border(top=rule), **look)

    def _add_bars(self, letter: str, count: int) -> None:
        bars = DataBarRule("num", 0, "num", 1, color=_BAR, minLength=0, maxLength=100)
        cells = f"{letter}{self._rows + 1}:{letter}{self._rows + count}"
        self._sheet.conditional_formatting.add(cells, bars)
