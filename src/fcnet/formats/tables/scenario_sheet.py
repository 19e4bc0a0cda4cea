"""Read a table of named scenarios."""

from __future__ import annotations

import os
import re
from itertools import islice

from fcnet.errors import InputError
from fcnet.formats.tables.choices import Choices
from fcnet.formats.tables.delimited import Delimited
from fcnet.formats.tables.headings import ROWS_SEARCHED
from fcnet.formats.tables.sheet import Sheet, as_text, cell_at, filled
from fcnet.formats.tables.workbook import open_workbook
from fcnet.formats.text import OLE, ZIP, PathLike, decode, naming, read_bytes
from fcnet.study.change import Change, as_change, split_changes
from fcnet.study.node_sets import folded

MOST_CHANGES = 10_000
_WIDEST = 50  # The columns in which headings are looked for.
_NAME = re.compile(r"(scenario|szenario|case)s?( name)?|name")
_CHANGE = re.compile(r"(changes?|änderung(en)?|what if)( ?\d+)?")


def header_of(sheet: Sheet) -> tuple[int, int, list[int]] | None:
    """Return the header's row, the column of names and those of changes, if it has scenarios."""
    for row, cells in islice(sheet.rows(), ROWS_SEARCHED):
        headings = [folded(c[:80]) if isinstance(c, str) else "" for c in cells[:_WIDEST]]
        names = [k for k, each in enumerate(headings) if _NAME.fullmatch(each)]
        changes = [k for k, each in enumerate(headings) if _CHANGE.fullmatch(each)]
        # A list of sites may have the headings Name and Change too.
        if (
            names
            and changes
            and (headings[names[0]] != "name" or "scenario" in folded(sheet.title))
        ):
            return row, names[0], changes
    return None


def read_scenarios(path: PathLike, *, encoding: str | None = None) -> dict[str, list[Change]]:
    """Read the table with the columns Scenario and Change from a workbook or a CSV file.

    A row without a name adds to the scenario above it, and so does a name that comes again.
    A cell may hold several changes, on lines of their own or with semicolons between them.

    Parameters
    ----------
    path
        The file, which may be the one that holds the network.
    encoding
        As in `fcnet.read`.

    Returns
    -------
    dict
        The changes of each scenario, by its name, for `fcnet.study.solve_scenarios`.

    Raises
    ------
    InputError
        If there is no such table, or naming the cell that is wrong.
    """
    with naming(path):
        data, label = read_bytes(path), os.fspath(path)
        sheets: list[Sheet]
        if data.startswith((ZIP, OLE)):
            sheets = [*open_workbook(data, label)]
        else:
            sheets = [Delimited(decode(data, encoding, path), label, Choices({}))]
        scenarios: dict[str, list[Change]] = {}
        for sheet in sheets:
            if header := header_of(sheet):
                _add_rows(scenarios, sheet, *header)
        if not scenarios:
            raise InputError("it has no table of scenarios, with the columns Scenario and Change")
        for name in [name for name, changes in scenarios.items() if not changes]:
            if name != next(iter(scenarios)):
                raise InputError(
                    f"the scenario {name!r} has no change; only the first may be the base"
                )
        return scenarios


def _add_rows(
    scenarios: dict[str, list[Change]], sheet: Sheet, header: int, names: int, columns: list[int]
) -> None:
    name, last, count = "", header, 0
    headings = next(cells for row, cells in sheet.rows() if row == header)
    for row, cells in sheet.rows():
        if row <= header or not filled(cells):
            continue
        label, is_apart, last = sheet.name(cell_at(cells, names)), row > last + 1, row
        texts = [
            (k, text) for k in columns for text in split_changes(sheet.name(cell_at(cells, k)))
        ]
        if not texts and (label[:1] in "`#" or (is_apart and len(label.split()) > 4)):
            continue  # It is a note.
        if not (name := label or name):
            raise sheet.error("the scenario's name is missing", row, names)
        # In a CSV file, a change without quotes is cut at each separator.
        for column in (k for k in filled(cells) if k not in (names, *columns)):
            if "=" in as_text(cells[column]) and not as_text(cell_at(headings, column)):
                raise sheet.error("this column needs the heading Change", row, column)
        if (count := count + 1 + len(texts)) > MOST_CHANGES:
            raise sheet.error(f"it has more than the {MOST_CHANGES:,} changes that fcnet reads")
        changes = scenarios.setdefault(name, [])
        for column, text in texts:
            try:
                changes.append(as_change(text))
            except InputError as error:
                raise sheet.error(error, row, column) from None
