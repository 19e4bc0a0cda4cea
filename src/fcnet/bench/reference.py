"""Read the best known costs that gaps are measured against."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Mapping
from numbers import Real

from fcnet.errors import InputError
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.delimited import Delimited
from fcnet.formats.tables.numbers import Numbers, decimal_mark, read_sheet
from fcnet.formats.tables.sheet import Sheet, Wishes, as_list, as_text
from fcnet.formats.text import PathLike, naming, read_text

_COLUMNS = "name", "best_known"


def best_known(
    reference: PathLike | Mapping[str, float], decimal: str | None = None
) -> dict[str, float]:
    """Return the best known cost by instance. An empty cell leaves its instance without one."""
    if isinstance(reference, Mapping):
        for name, value in reference.items():
            if not (isinstance(value, Real) and math.isfinite(value)):
                raise InputError(f"the reference for {name!r} is no finite number: {value!r}")
        return {str(name): float(value) for name, value in reference.items()}
    with naming(reference):
        sheet = Delimited(read_text(reference), os.fspath(reference), Choices({}))
        entries = read_sheet(sheet, decimal_mark(decimal), lambda each: list(_entries(sheet, each)))
    return _by_name(sheet, entries)


def _by_name(sheet: Sheet, entries: list[tuple[int, str, float]]) -> dict[str, float]:
    values: dict[str, float] = {}
    for row, name, value in entries:
        if math.isinf(value):
            raise sheet.error("a best known cost must be finite", row)
        if not math.isnan(value) and values.setdefault(name, value) != value:
            raise sheet.error(f"{name!r} already has another value", row)
    return values


def _entries(sheet: Sheet, numbers: Numbers) -> Iterator[tuple[int, str, float]]:
    header, headings = _header(sheet)
    names, costs = map(headings.index, _COLUMNS)
    for block in sheet.blocks(header, len(headings), Wishes()):
        places = [sheet.place(row, costs, "best_known") for row in block.numbers]
        values = numbers.column(block.columns[costs], sheet, places.__getitem__).tolist()
        yield from zip(
            block.numbers, sheet.names(as_list(block.columns[names])), values, strict=True
        )


def _header(sheet: Sheet) -> tuple[int, list[str]]:
    for row, cells in sheet.rows():
        headings = [re.sub(r"[ -]", "_", as_text(cell).lower()) for cell in cells]
        if all(headings.count(column) == 1 for column in _COLUMNS):
            return row, headings
    raise sheet.error("a reference needs one column 'name' and one 'best_known'")
