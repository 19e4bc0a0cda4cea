"""Read the best known costs that gaps are measured against."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping
from numbers import Real

from fcnet.errors import InputError
from fcnet.formats.text import PathLike, naming, read_text
from fcnet.formats.words import parse_number

_COLUMNS = "name", "best_known"


def best_known(reference: PathLike | Mapping[str, float] | None) -> dict[str, float]:
    """Return the best known cost by instance. An empty cell leaves its instance without one."""
    if reference is None:
        return {}
    if isinstance(reference, Mapping):
        return {
            str(name): _finite(value, f"the reference for {name!r}")
            for name, value in reference.items()
        }
    with naming(reference):
        try:
            return _parse(read_text(reference))
        except csv.Error as error:
            raise InputError(f"it is no CSV table: {error}") from None


def _finite(value: object, what: str) -> float:
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise InputError(f"{what} must be a finite number, not {value!r}")
    return float(value)


def _parse(text: str) -> dict[str, float]:
    first = text.lstrip().partition("\n")[0]
    rows = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=first.count))
    filled = (row for row in rows if any(map(str.strip, row)))
    headings = [each.strip().lower().replace(" ", "_") for each in next(filled, [])]
    for column in _COLUMNS:
        if headings.count(column) != 1:
            raise InputError(f"a reference needs one column {column!r}; this has {headings}")
    values: dict[str, float] = {}
    for row in filled:
        if any(row[len(headings) :]):
            raise InputError(f"line {rows.line_num} has more cells than there are headings")
        cells = dict(zip(headings, map(str.strip, row), strict=False))
        name, cell = (cells.get(column, "") for column in _COLUMNS)
        if cell:
            what = f"line {rows.line_num}: best_known"
            value = _finite(parse_number(cell, what), what)
            if values.setdefault(name, value) != value:
                raise InputError(f"line {rows.line_num}: {name!r} already has another value")
    return values
