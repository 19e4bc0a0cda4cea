"""Join what several lists say of the same sites, or of the same lanes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from fcnet.arrays import Floats, Ints, plain_number
from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables.choices import IGNORE, sheet_option
from fcnet.formats.tables.columns import Columns
from fcnet.formats.tables.lists import LaneList
from fcnet.formats.tables.matrix import MatrixCells
from fcnet.network.columns import TEXT, Column
from fcnet.network.products import pair_keys

NOWHERE = -1
_Table = TypeVar("_Table", bound=Columns)


class Joined(Generic[_Table]):
    """The fields of some sites or lanes, with NaN for a gap, and the lists that they came from.

    `places` has, for each list, the entry that each of its rows is about, or `NOWHERE`.
    Cells that are for one product are left out. `weights` has the keys of those `values` that
    are a column of weights, each with its field and its heading.
    """

    def __init__(self, length: int, places: dict[_Table, Ints | slice]) -> None:
        self.length, self._places = length, places
        self.values: dict[str, Floats] = {}
        self._extras: dict[str, Column] | None = None
        self.weights: dict[str, tuple[str, str]] = {}
        for table in places:
            uses = table.header.uses
            for field, column in table.header.fields.items():
                if uses[column].field.content not in ("name", "label", "weight"):
                    self._add(table, field, table.shared(field), column)
            for column, use in uses.items():
                if use.field.content == "weight":
                    self.weights[key := f"{use.field.name} {use.of}"] = use.field.name, use.of
                    self._add(table, key, table.values(column), column)

    @property
    def tables(self) -> list[_Table]:
        """The lists."""
        return list(self._places)

    def entries(self, table: _Table) -> Ints:
        """Return the entry for each row of a list."""
        place = self._places[table]
        return np.arange(self.length)[place] if isinstance(place, slice) else place

    def get(self, field: str) -> Floats:
        """Return a field's values, which are all gaps if no list has it."""
        return self.values.get(field, np.broadcast_to(np.nan, self.length))

    def largest(self, field: str) -> Floats:
        """Return a field's values as `get` does, with those for single products among them."""
        values = self.get(field).copy()
        for table in (each for each in self._places if field in each.header.fields):
            if table.header.has_products:
                np.fmax.at(values, self.entries(table), table.field(field))
        return values

    def own(self, field: str) -> Floats:
        """Return a field's values as `get` does, such that changes to them are kept."""
        if field not in self.values:
            self.values[field] = np.full(self.length, np.nan)
        return self.values[field]

    def _add(self, table: _Table, field: str, values: Floats, column: int) -> None:
        if len(self._places) == 1 and isinstance(self._places[table], slice):
            self.values[field] = values  # One long list needs no copy.
            return
        entries = self.entries(table)
        rows = np.flatnonzero(~np.isnan(values) & (entries != NOWHERE))
        whole = self.own(field)
        before = whole[entries[rows]]
        for k in np.flatnonzero(~np.isnan(before) & (before != values[rows]))[:1]:
            other = self.source(entries[rows[k]], field)[0].header.sheet.title
            raise table.cell_error(
                f"this says {plain_number(values[rows[k]])}, but {other!r} says"
                f" {plain_number(before[k])}; make them agree, or leave a table out, as with"
                f" {sheet_option(table.header.sheet.title, IGNORE)}",
                rows[k],
                column,
            )
        whole[entries[rows]] = values[rows]
        for row in rows[whole[entries[rows]] != values[rows]][:1]:
            cause = (
                f"this says {plain_number(values[row])}, but a later row says"
                f" {plain_number(whole[entries[row]])}; it is for all products together, so make"
                " them agree, or give it only once"
            )
            raise table.cell_error(cause, row, column)

    def source(self, entry: int, field: str) -> tuple[_Table, int]:
        """Return the list and the index in it that gave an entry a field, or best could have."""
        found = [
            (t, int(k)) for t in self._places for k in np.flatnonzero(self.entries(t) == entry)
        ]
        found = found or [(self.tables[0], 0)]  # A town's second node may have no row.
        having = [(t, k) for t, k in found if field in t.header.fields]
        return [*((t, k) for t, k in having if not np.isnan(t.field(field)[k])), *having, *found][0]

    def error(self, cause: object, entry: int, field: str) -> InputError:
        """Return an error that names the cell of an entry's field."""
        table, index = self.source(entry, field)
        return table.error(cause, index, field)

    def place(self, entry: int, field: str) -> str:
        """Say where the cell of an entry's field is."""
        return str(self.error("", entry, field)).removesuffix(": ")

    def extras(self, notices: Notices) -> dict[str, Column]:
        """Hand over the user's own columns. Those with one heading become one."""
        if self._extras is None:
            self._extras = self._joined_extras(notices)
        return self._extras

    def _joined_extras(self, notices: Notices) -> dict[str, Column]:
        parts = [(table, table.extras(notices)) for table in self._places]
        if len(parts) == 1 and isinstance(self._places[parts[0][0]], slice):
            return parts[0][1]
        result: dict[str, Column] = {}
        for heading in dict.fromkeys(heading for _, own in parts for heading in own):
            columns = [(self.entries(t), own[heading]) for t, own in parts if heading in own]
            is_text = any(cells.dtype == TEXT for _, cells in columns)
            whole = np.zeros(self.length, dtype=TEXT) if is_text else np.full(self.length, np.nan)
            for entries, cells in columns:
                is_given = (cells != "" if cells.dtype == TEXT else ~np.isnan(cells)) & (
                    entries != NOWHERE
                )
                given = cells[is_given]
                is_mixed = is_text and cells.dtype != TEXT
                whole[entries[is_given]] = (
                    [str(plain_number(v)) for v in given] if is_mixed else given
                )
            result[heading] = whole
        return result


def join_lanes(tables: Sequence[LaneList], notices: Notices) -> tuple[Ints, Joined[LaneList]]:
    """Return the lanes' ends and fields.

    A list adds its own lanes, unless it only adds fields to the lanes of earlier lists.
    """
    if not tables:
        return np.zeros((2, 0), dtype=np.int32), Joined(0, {})
    if len(tables) == 1:
        ends, place = _own_lanes(tables[0])
        return ends, Joined(ends.shape[1], {tables[0]: place})
    places: dict[LaneList, Ints | slice] = {}
    owned: list[Ints] = []
    lanes: dict[tuple[int, int], tuple[int, LaneList] | None] = {}
    length = 0
    for table in sorted(tables, key=lambda each: "cost" not in each.header.fields):
        ends, place = _own_lanes(table)
        pairs = list(zip(*ends.tolist(), strict=True))
        fields = table.header.fields.keys() - {"from", "to"}
        earlier = [lanes.get(pair) for pair in pairs]
        shared = {each[1] for each in earlier if each}
        if any(pair in lanes for pair in pairs) and not any(
            fields & t.header.fields.keys() for t in shared
        ):
            places[table] = np.array([each[0] if each else NOWHERE for each in earlier])[place]
            _check_additions(table, pairs, [pair in lanes for pair in pairs], earlier, notices)
            continue
        for lane, pair in enumerate(pairs, length):
            lanes[pair] = None if pair in lanes else (lane, table)
        end = length + len(pairs)
        places[table] = slice(length, end) if isinstance(place, slice) else length + place
        owned.append(ends)
        length = end
    return np.concatenate(owned, axis=1), Joined(length, places)


def _own_lanes(table: LaneList) -> tuple[Ints, Ints | slice]:
    """Return the ends of a list's lanes, and each row's lane. Products have a row each."""
    if "product" not in table.header.fields:
        return table.ends, slice(None)
    _, firsts, place = np.unique(pair_keys(*table.ends), return_index=True, return_inverse=True)
    return table.ends[:, np.sort(firsts)], np.argsort(np.argsort(firsts))[place]


def _check_additions(
    table: LaneList,
    pairs: list[tuple[int, int]],
    is_listed: list[bool],
    earlier: Sequence[object],
    notices: Notices,
) -> None:
    sheet, seen = table.header.sheet, set()
    field = next(iter(table.header.fields.keys() - {"from", "to"}), "to")
    for index, pair in enumerate(pairs):
        if pair in seen or (is_listed[index] and not earlier[index]):
            raise table.error(
                "several lanes have these ends, so put this beside its lane's cost", index, field
            )
        seen.add(pair)
        if not is_listed[index] and not (
            isinstance(sheet, MatrixCells) and table.field(field)[index] == 0
        ):
            place = sheet.place(table.row_number(index))
            notices.warn(
                sheet.title, "lane", f"{place}: without a unit cost, this lane is left out"
            )
