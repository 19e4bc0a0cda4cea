"""Read a table of rates, with a row for each pair of types of site."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import attrs

from fcnet.errors import InputError
from fcnet.formats.tables import wording
from fcnet.formats.tables.headings import ROWS_SEARCHED
from fcnet.formats.tables.numbers import Numbers, read_sheet
from fcnet.formats.tables.sheet import Row, Sheet, as_text, cell_at, filled
from fcnet.formats.tables.vocabulary import LONGEST_HEADING, MARKED_EXTRA
from fcnet.study.node_sets import folded, singular
from fcnet.study.rates import Rate

MOST_RATES = 1000
_WIDEST = 20  # The columns in which headings are looked for.
_MILE = 1.609344
_TYPE = r"(site |node )?(type|kind|role|tier|category|typ)"
_PER_DISTANCE = r"(per|/|-|\bje|\bpro)( ?\w+[ /·-]| )?t?(km|kilomet\w+|miles?|mi|distance)\b"
# The first pattern that a folded heading has gives its field.
_HEADINGS = {
    "origin": rf"^((from|origin|source|von)( {_TYPE})?|{_TYPE} from)$",
    "destination": rf"^((to|destination|nach)( {_TYPE})?|{_TYPE} to)$",
    "note": r"^(notes?|comments?|remarks?|description|name|mode|carrier)\b",
    "detour": r"detour|circuity|umweg|winding|(road|route|distance) factor",
    "longest": r"max\w*\.? (lane )?(distance|length|km|miles|entfernung)|^longest|^radius",
    "rate": rf"{_PER_DISTANCE}|^(freight |transport )?(rate|tariff?)\b",
    "fixed_per": r"^fixed per$|(load|truck|vehicle) (size|capacity)",
    "fixed": r"fixed|charge\b(?! per (unit|t))|fixkosten|(cost|price) per (lane|load|truck|trip)",
    "cost": r"^((base|unit|handling) )?(cost|price|charge)\b",
}
_REQUIRED = "origin", "destination", "rate"


@attrs.frozen
class RateSheet:
    """A table of rates: its header's row, and the column of each field of `Rate`."""

    sheet: Sheet
    row: int
    headings: list[str]
    columns: dict[str, int]

    @classmethod
    def found_in(cls, sheet: Sheet, types: Iterable[str], is_named: bool) -> RateSheet | None:
        """Return the table, unless it may as well list lanes. `types` are those of placed sites."""
        for row, cells in islice(sheet.rows(), ROWS_SEARCHED):
            fields = [_field(c) if isinstance(c, str) and c else None for c in cells[:_WIDEST]]
            if set(_REQUIRED) <= set(fields):
                columns = {f: fields.index(f) for f in fields if f and f != "note"}
                table = cls(sheet, row, list(map(as_text, cells)), columns)
                return table if is_named or table._is_by_type(fields, types) else None
        if is_named:
            raise sheet.error("a table of rates needs the columns From type, To type and Rate")
        return None

    def rates(self, decimal: str | None) -> dict[int, Rate]:
        """Return the rates, by their rows."""
        rows = list(islice(self._rows(), MOST_RATES + 1))
        if len(rows) > MOST_RATES:
            raise self.sheet.error(f"it has more than the {MOST_RATES:,} rates that fcnet reads")
        self._check_columns(rows)
        return read_sheet(self.sheet, decimal, lambda numbers: self._read(rows, numbers))

    def error(self, cause: object, row: int, field: str) -> InputError:
        """Return an error that names the cell of a field."""
        column = self.columns[field]
        return self.sheet.error(cause, row, column, self.headings[column])

    def _rows(self) -> Iterator[Row]:
        """Yield the rows below the header, but for notes."""
        for row, cells in self.sheet.rows():
            used = filled(cells)
            is_note = len(used) == 1 and len(as_text(cells[used[0]]).split()) > 2
            if row > self.row and used and not is_note:
                yield row, cells

    def _is_by_type(self, fields: list[str | None], types: Iterable[str]) -> bool:
        ends = [self.columns[end] for end in _REQUIRED[:2]]
        # A list of lanes may have types beside its names, and without places nothing can be made.
        if fields.count("origin") > 1 or not (known := {*map(singular, types)}):
            return False
        if all(re.search(_TYPE, folded(self.headings[k])) for k in ends):
            return True
        rows = list(islice(self._rows(), MOST_RATES))
        words = {singular(as_text(cell_at(cells, k))) for _, cells in rows for k in ends}
        return bool(words) and words <= known

    def _check_columns(self, rows: list[Row]) -> None:
        for column in sorted(
            {k for _, cells in rows for k in filled(cells)} - {*self.columns.values()}
        ):
            heading = as_text(cell_at(self.headings, column))
            if heading and _field(heading) != "note" and not heading.endswith(MARKED_EXTRA):
                fault = "repeats another column" if _field(heading) else "is not understood"
                raise self.sheet.error(
                    f"{heading!r} {fault}; a table of rates has From type, To type, Rate,"
                    " Unit cost, Lane charge, Load size, Detour factor, Longest distance and Note",
                    self.row,
                    column,
                )
        for field, column in self.columns.items():
            unit = wording.parse(self.headings[column][:LONGEST_HEADING]).unit
            if (unit.scale, unit.per_scale) != (1, 1):
                cause = "write these numbers without a scale such as cents, thousands or 100 km"
                raise self.error(cause, self.row, field)

    def _read(self, rows: list[Row], numbers: Numbers) -> dict[int, Rate]:
        values = {
            f: self._numbers(rows, f, numbers) for f in self.columns if f not in _REQUIRED[:2]
        }
        rates: dict[int, Rate] = {}
        pairs: dict[tuple[str, ...], int] = {}
        for index, (row, cells) in enumerate(rows):
            given = {f: each[index] for f, each in values.items() if not math.isnan(each[index])}
            ends = {f: self.sheet.name(cell_at(cells, self.columns[f])) for f in _REQUIRED[:2]}
            for field in _REQUIRED:
                if field not in given and not ends.get(field):
                    raise self.error(f"the {field} is missing", row, field)
            if (first := pairs.setdefault(tuple(map(folded, ends.values())), row)) != row:
                raise self.error(f"row {first} has a rate for this pair already", row, "origin")
            try:
                rates[row] = Rate(**ends, **given)  # type: ignore[arg-type]
            except InputError as error:
                raise self.sheet.error(error, row) from None
        return rates

    def _numbers(self, rows: list[Row], field: str, numbers: Numbers) -> list[float]:
        column = self.columns[field]
        heading = self.headings[column]
        values = numbers.column(
            [cell_at(cells, column) for _, cells in rows],
            self.sheet,
            lambda index: self.sheet.place(rows[index][0], column, heading),
            lambda text: wording.without_unit(text, heading),
        )
        if re.search(r"\b(miles?|mi)\b", folded(heading)):
            values = values * {"rate": 1 / _MILE, "longest": _MILE}.get(field, 1.0)
        return list(map(float, values))


def _field(heading: str) -> str | None:
    text = folded(heading[:LONGEST_HEADING].replace("_", " "))
    return next((field for field, pattern in _HEADINGS.items() if re.search(pattern, text)), None)
