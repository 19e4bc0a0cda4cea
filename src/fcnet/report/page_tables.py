"""The tables of a result's page."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.formats.solution import decision
from fcnet.formats.solution.columns import cause_table, flow_table, node_table
from fcnet.formats.units import MEASURED, Units
from fcnet.network.columns import Column
from fcnet.report.table import Cell, Table, TitledTable, number_cells
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.cause import Cause

_MOST_ROWS = 2000  # A browser sorts this many at once, and the page stays small enough to mail.


def decision_table(section: decision.Section) -> TitledTable:
    """Write out a section of a decision."""
    headings = [column.heading for column in section.columns]
    rows = list(zip(*map(_cells, section.columns), strict=True))
    return TitledTable(section.key, section.title, Table(headings, rows), section.note)


def _cells(column: decision.Column) -> list[Cell]:
    if column.kind == "number":
        return number_cells(column.cells)
    if column.kind == "change":
        cells = number_cells(column.cells)
        return [Cell("+" * ((each.value or 0) > 0) + each.text, each.value) for each in cells]
    if column.kind == "relative":
        return [
            Cell("") if math.isnan(e) else Cell(f"{e:+.2%}" if e else "0%", e) for e in column.cells
        ]
    if column.kind == "share":
        return [
            Cell("") if math.isnan(each) else Cell(f"{each:.1%}", each, "share")
            for each in column.cells
        ]
    return [Cell(each, style=column.emphasis(row)) for row, each in enumerate(column.cells)]


def solution_tables(breakdown: CostBreakdown) -> list[TitledTable]:
    """Return the open arcs and the nodes, or as many as a page can hold."""
    network, units = breakdown.network, Units.of(breakdown.network)
    flows = flow_table(breakdown, breakdown.open_arcs)
    costliest = _largest_rows(np.abs(flows["total_cost"]))
    lanes = _table({heading: column[costliest] for heading, column in flows.items()}, units)
    busiest = _largest_rows(np.maximum(breakdown.sent, breakdown.received) + breakdown.unmet)
    nodes = _table(node_table(breakdown, busiest), units)
    return [
        TitledTable("open-arcs", "Open lanes", lanes, _note("costliest", len(flows["flow"]))),
        TitledTable("nodes", "Nodes", nodes, _note("busiest", network.num_nodes)),
    ]


def cause_tables(causes: tuple[Cause, ...]) -> list[TitledTable]:
    """Return the nodes, arcs and rules that have a part in some causes."""
    if not (columns := cause_table(causes)):
        return []
    note = _note("first", len(columns["cause"]))
    return [TitledTable("nodes-and-arcs", "What is involved", _table(columns, Units()), note)]


def _largest_rows(sizes: Floats) -> Ints:
    return np.sort(np.argsort(-sizes, kind="stable")[:_MOST_ROWS])


def _note(which: str, count: int) -> str:
    if count <= _MOST_ROWS:
        return ""
    return f"The {which} {_MOST_ROWS:,} of {count:,}. A workbook from --output has them all."


def _table(columns: Mapping[str, Column | Sequence[Any]], units: Units) -> Table:
    """Return the first rows, without the columns that are empty in all of them."""
    headings, kept = [], []
    for heading, column in columns.items():
        cells = [_shown(cell) for cell in column[:_MOST_ROWS]]
        if cells and set(cells) == {None}:
            continue
        # The user's own columns may hold postcodes or coordinates, so they stay as they are.
        is_ours = heading in MEASURED and not any(isinstance(cell, str) for cell in cells)
        words = heading.replace("_", " ")
        headings.append(units.headed(words[:1].upper() + words[1:], heading if is_ours else ""))
        kept.append(number_cells(cells) if is_ours else cells)
    return Table(headings, list(zip(*kept, strict=True)))


def _shown(cell: Any) -> Any:
    is_gap = math.isnan(cell) if isinstance(cell, float) else cell == ""
    return None if is_gap else "yes" if cell is True else cell
