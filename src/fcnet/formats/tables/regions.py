"""Cut a sheet into the tables that stand on it, one above or beside another."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from fcnet.formats.tables import vocabulary, wording
from fcnet.formats.tables.claims import claim
from fcnet.formats.tables.grid import heads_names, is_entry, is_relation
from fcnet.formats.tables.sheet import (
    Cell,
    Row,
    Sheet,
    View,
    as_text,
    cell_at,
    column_letters,
    filled,
    looks_numeric,
    says_total,
)

MOST_TABLES = 500
_DEEPEST = 3
_CAPTION_WORDS = {"cost", "fixed", "charge", "supply", "demand", "capacity", "rent"}
_SETTING_WORDS = {"cost", "rate", "objective", "budget", "max", "min", "number", "price", "profit"}


def tables_on(sheet: Sheet) -> list[Sheet]:
    """Return the sheet itself, or a view of each table if it has several."""
    rows = [row for row in sheet.rows() if filled(row[1])]
    parts = [part for part in _cut(rows, _DEEPEST) if any(len(filled(c)) > 1 for _, c in part)]
    if len(parts) > MOST_TABLES:
        raise sheet.error(f"it has more than the {MOST_TABLES} tables that fcnet reads")
    if len(parts) < 2:
        return [sheet]
    corners = (f"{column_letters(filled(part[0][1])[0])}{part[0][0]}" for part in parts)
    return [View(sheet, p, f"{sheet.title}:{at}") for p, at in zip(parts, corners, strict=True)]


def _cut(rows: list[Row], depth: int) -> Iterator[list[Row]]:
    for strip in _side_by_side(rows):
        bands = _stacked(strip)
        for band in bands:
            yield from _cut(band, depth - 1) if depth and len(bands) > 1 else [band]


def _side_by_side(rows: list[Row]) -> list[list[Row]]:
    """Cut at each empty column after which a table begins with labels of its own."""
    used = sorted({k for _, cells in rows if len(each := filled(cells)) > 1 for k in each})
    starts = [0]
    for before, column in pairwise(used):
        is_apart = column > before + 1 and column != used[-1] and before != used[0]
        if is_apart and len(starts) <= MOST_TABLES and _begins_table(rows, before, column):
            starts.append(before + 1)
    if len(starts) == 1:
        return [rows]
    strips = (
        [(number, [""] * start + cells[start:end]) for number, cells in rows]
        for start, end in pairwise([*starts, used[-1] + 1])
    )
    return [[row for row in strip if filled(row[1])] for strip in strips]


def _begins_table(rows: list[Row], before: int, column: int) -> bool:
    left, right = ({n for n, cells in rows if as_text(cell_at(cells, k))} for k in (before, column))
    labels = [cells[column] for number, cells in rows if number in right]
    ends = (claim(as_text(cell), vocabulary.ARCS) for cell in labels[:2])
    if any(map(heads_names, labels[:2])) or any(e and e.fields[0].name == "from" for e in ends):
        return True
    words = [cell for cell in labels if not (is_entry(cell) or is_relation(cell))]
    # A column of words that runs along a table belongs to it, unless it repeats its names.
    repeated = set(words) & {cell for _, cells in rows[:1000] for cell in cells[:column]}
    is_own = left != right or 2 * len(repeated) > len(words)
    return 2 * len(words) > len(labels) and is_own and len(set(words)) > 1


def _stacked(rows: list[Row]) -> list[list[Row]]:
    """Cut after a gap or a caption, where the rows that follow do not go on with the table."""
    bands: list[list[Row]] = [[]]
    numeric: set[int] = set()
    captions: list[Row] = []
    last = 0
    for number, cells in rows:
        used = filled(cells)
        if len(used) == 1 and numeric:
            captions.append((number, cells))
            continue
        if numeric and number > last + 1 and _breaks_off(bands[-1], numeric, captions, cells):
            bands.append([])
            numeric = set()
        bands[-1] += [*captions, (number, cells)]
        numeric.update(k for k in used[1:] if looks_numeric(cells[k]))
        captions, last = [], number
    bands[-1] += captions
    return bands


def _breaks_off(band: list[Row], numeric: set[int], captions: list[Row], cells: list[Cell]) -> bool:
    used = filled(cells)
    values = [cells[k] for k in used if k in numeric]
    width = max(len(filled(each)) for _, each in band[-5:])
    if (says_total(cells[used[0]]) and len(used) > 2) or all(map(is_relation, values or [""])):
        return False
    if not any(map(_is_value, (cells[k] for k in used[1:]))):  # Words alone.
        is_named = any(claim(as_text(cells[k]), vocabulary.NODES) for k in used[1:])
        if not captions and _is_repeated_list(band, cells):
            return False
        return bool(values) or is_named or used[0] > max(numeric) or width == 2
    if [as_text(cells[k]) for k in used[1:4]] == ["1", "2", "3"] and (
        captions or used[0] in numeric
    ):
        return True  # Sites with numbers for names.
    if [as_text(cells[k]) for k in used[:3]] == ["1", "2", "3"] and used[0] in numeric:
        return True
    if len(used) == 2 < width and _SETTING_WORDS & _words([cells[used[0]]]):
        return True
    above = [cell for _, each in captions for cell in each]
    is_setting = len(band) < 3 and width == 2 < len(used)
    return is_setting or bool(_CAPTION_WORDS & _words(above))


def _is_value(cell: Cell) -> bool:
    """Whether a cell is surely no heading. X may head a coordinate, and M may name a site."""
    text = as_text(cell).lower()
    return text in ("unlimited", "no limit") or (is_entry(cell) and text not in ("x", "m", "no"))


def _is_repeated_list(band: list[Row], cells: list[Cell]) -> bool:
    """Whether a row is the header of a list again, as in files that were joined."""
    claims = (claim(as_text(cell), vocabulary.ARCS) for cell in cells)
    return any(each == cells for _, each in band[:100]) and sum(map(bool, claims)) > 2


def _words(cells: list[Cell]) -> set[str]:
    return {word for cell in cells for word in wording.tokens(as_text(cell)[:200])}
