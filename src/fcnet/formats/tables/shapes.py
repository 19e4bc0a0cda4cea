"""Tell a matrix from a list, and turn a list that runs across the sheet upright."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import islice

from fcnet.formats.tables import vocabulary
from fcnet.formats.tables.choices import MATRIX_ROLES, Choice, Choices
from fcnet.formats.tables.claims import claim, only_describes
from fcnet.formats.tables.grid import Grid, header_index
from fcnet.formats.tables.headings import ROWS_SEARCHED
from fcnet.formats.tables.matrix import Matrix, folded
from fcnet.formats.tables.sheet import Row, Sheet, View, as_text, filled, looks_numeric

_AROUND_A_NAME = re.compile(
    r"(?i)(.{0,40}?(?<![a-z])(to|from)[ _])?(?P<name>.{1,60}?)( ?\(.{1,20}\))?"
)


def grid_of(sheet: Sheet) -> Grid | None:
    """Return a table as a grid, if it has numbers under a header."""
    rows = [row for row in sheet.rows() if filled(row[1])]
    index = header_index(rows[:ROWS_SEARCHED])
    return None if index is None else Grid(sheet, rows, index)


def with_header(sheet: Sheet) -> Sheet:
    """Return a table, with a header put in if it is only names and numbers, down or across."""
    top = [row for row in islice(sheet.rows(), ROWS_SEARCHED) if filled(row[1])]
    full = [row for row in top if len(filled(row[1])) > 1]
    if not full:
        return sheet
    (number, first), used = full[0], filled(full[0][1])
    captions = [(n - number, cells) for n, cells in top if n < number]
    if len(full) == 2 and _runs_across(*full):
        rows = [(k + 1, [first[k], full[1][1][k]]) for k in used]
        return View(
            sheet,
            [*captions, (0, ["name", "value"]), *rows],
            sheet.title,
            lambda row, column: (full[bool(column)][0], row - 1 if row else None),
        )
    if header_index(top) is not None or not any(map(looks_numeric, first)):
        return sheet
    header: Row = (
        0,
        ["name" if k == used[0] else "value" * (k == used[1]) for k in range(len(first))],
    )
    below = (row for row in sheet.rows() if row[0] >= number)
    return View(sheet, [*captions, header, *below], sheet.title)


def _runs_across(names: Row, values: Row) -> bool:
    used = filled(names[1])
    return used == filled(values[1]) and all(
        looks_numeric(values[1][k])
        and not looks_numeric(names[1][k])
        and not _names_field(as_text(names[1][k]))
        for k in used
    )


def _names_field(text: str) -> bool:
    claims = (claim(text, kind) for kind in (vocabulary.ARCS, vocabulary.NODES))
    return any(found and found.is_plain and found.fields[0].is_numeric for found in claims)


def find_matrices(
    sheets: Sequence[Sheet], ends: Collection[str], given: Mapping[str, Choice], chosen: Choices
) -> list[Matrix]:
    """Return those of some tables that are matrices. `ends` are the names in lists of lanes."""
    grids = [grid for sheet in sheets if (grid := grid_of(sheet))]
    labels = {
        *map(folded, ends),
        *(folded(g.sheet.name(c)) for g in grids for c in g.down.values()),
    }
    for grid in grids:
        _bare_names(grid, labels)
    headings = Counter(folded(g.sheet.name(c)) for g in grids for c in set(g.across.values()))
    candidates = []
    for grid in grids:
        choice = given.get(grid.sheet.title)
        if not choice or choice.meaning in MATRIX_ROLES:
            candidates.append(Matrix(grid, ends, chosen, choice))
    if len(candidates) == 1 and not ends and _has_last_row_apart(candidates[0]):
        return candidates
    # The sites across the top of one matrix give away the next.
    for matrix in candidates:
        if _is_matrix(matrix, labels, headings, ends):
            labels.update(map(folded, matrix.names(matrix.columns)))
    return [matrix for matrix in candidates if _is_matrix(matrix, labels, headings, ends)]


def _has_last_row_apart(matrix: Matrix) -> bool:
    """Whether only the last row stops short of the margins, as demands do under any label."""
    rows, columns, cell = matrix.rows, matrix.columns, matrix.grid.cell
    short = [r for r in rows.sites if not any(as_text(cell(r, k)) for k in columns.margins)]
    return (
        bool(columns.fields() & {"supply", "capacity", "fixed", "demand"})
        and sum(not only_describes(name) for name in matrix.names(columns)) > 1
        and short == [max(rows.sites, default=0)]
    )


def _bare_names(grid: Grid, labels: Collection[str]) -> None:
    """Take "Cost to Oslo" and "Cost to Pisa" for two names under the caption "Cost to"."""
    names: dict[str, dict[int, str]] = {}
    for column, label in grid.across.items():
        found = _AROUND_A_NAME.fullmatch(text := as_text(label))
        if found and folded(text) not in labels and folded(found["name"]) in labels:
            names.setdefault(text.replace(found["name"], "").strip(), {})[column] = found["name"]
    for caption, columns in names.items() if len(names) == 1 else ():
        if len(columns) > 1:
            grid.across.update(columns)
            grid.captions.insert(0, caption)


def _is_matrix(
    matrix: Matrix, labels: set[str], headings: Counter[str], ends: Collection[str]
) -> bool:
    """Whether the columns of a grid are sites, where those of a list would be fields."""
    columns = set(map(folded, matrix.names(matrix.columns)))
    if matrix.is_given or not columns:
        return matrix.is_given
    if 2 * len(columns & labels) > len(columns):
        return True
    if matrix.rows.fields() & {"demand", "supply", "capacity", "fixed", "amount"}:
        # Settings such as "Fixed cost | 500" have a single column, and no names.
        return len(columns) > 1 or bool(matrix.rows.sites and matrix.columns.margins)
    if len(columns) < 2 or matrix.columns.fields() or all(map(only_describes, columns)):
        return False
    if ends and not matrix.names(matrix.rows).isdisjoint(ends):
        return False
    return matrix.role in MATRIX_ROLES or all(headings[name] > 1 for name in columns)
