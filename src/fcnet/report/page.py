"""The HTML page of a result, and its display in a notebook."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.formats.solution.columns import cause_table, flow_table, node_table
from fcnet.formats.text import PathLike, write_text
from fcnet.network.columns import Column
from fcnet.report.chart import Chart, line_chart
from fcnet.report.convergence import convergence
from fcnet.report.picture import Picture, draw
from fcnet.report.scene import cycle_scene, flow_scene, overview_scene
from fcnet.report.table import Table
from fcnet.report.templating import render
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.cause import Cycle
from fcnet.result.result import Result, facts
from fcnet.words import counted

_MOST_ROWS = 2000  # A browser sorts this many at once, and the page stays small enough to mail.
_Section = tuple[str, Table, str]  # With its title and its note.


def write_report(result: Result, path: PathLike, *, title: str = "fcnet solution") -> None:
    """Write one HTML page that needs no other file, so that it is either complete or as it was.

    It has the summary, a picture of the flows, the convergence curve, and tables that
    sort. Without a solution, it has the causes.

    Parameters
    ----------
    result
        What `fcnet.solve` returned.
    path
        The file to write.
    title
        The page's heading.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    network = result.network
    breakdown = None if result.flow is None else CostBreakdown(network, result.plan or result.flow)
    size = f"{counted(network.num_nodes, 'node')} and {counted(network.num_arcs, 'arc')}"
    page = render(
        "solution.html",
        title=title,
        facts=[*facts(result), ("Network", size + ("" if network.is_pure else ", with gains"))],
        understood=network.interpretation,
        causes=_causes(result),
        pictures=_pictures(result, breakdown),
        charts=_charts(result) if breakdown else [],
        sections=_solution_sections(breakdown) if breakdown else _cause_sections(result),
    )
    write_text(path, page)


def notebook_html(result: Result) -> str:
    """Return the summary and the picture, with no script, and no style that would leak out."""
    breakdown = (
        None if result.flow is None else CostBreakdown(result.network, result.plan or result.flow)
    )
    return render(
        "notebook.html",
        facts=facts(result),
        causes=_causes(result),
        pictures=_pictures(result, breakdown),
    )


def _causes(result: Result) -> list[list[str]]:
    return [[line.strip() for line in str(cause).split("\n")] for cause in result.causes]


def _pictures(result: Result, breakdown: CostBreakdown | None) -> list[Picture]:
    if breakdown is None:
        cycles = [cause for cause in result.causes if isinstance(cause, Cycle)]
        return [draw(cycle_scene(each.network, each.arcs, each.amounts)) for each in cycles]
    scene = flow_scene(breakdown)
    scenes = [overview_scene(breakdown), scene] if scene.is_partial else [scene]
    return [draw(each) for each in scenes if each.nodes]


def _charts(result: Result) -> list[Chart]:
    curves = convergence(result)
    groups = [[curves.best, curves.bound], *([each] for each in [curves.close_up()] if each)]
    return [
        line_chart(group, "seconds", curves.y_label, log_x=curves.log_x, width=560)
        for group in groups
    ]


def _solution_sections(breakdown: CostBreakdown) -> list[_Section]:
    open_arcs, nodes = breakdown.open_arcs, breakdown.network.num_nodes
    arcs = open_arcs[_largest_rows(np.abs(np.add(*breakdown.arc_costs(open_arcs))))]
    busiest = _largest_rows(np.maximum(breakdown.sent, breakdown.received) + breakdown.unmet)
    return [
        ("Open arcs", _table(flow_table(breakdown, arcs)), _note("costliest", len(open_arcs))),
        ("Nodes", _table(node_table(breakdown, busiest)), _note("busiest", nodes)),
    ]


def _cause_sections(result: Result) -> list[_Section]:
    if not result.causes:
        return []
    columns = cause_table(result.causes)
    return [("Nodes and arcs", _table(columns), _note("first", len(columns["cause"])))]


def _largest_rows(sizes: Floats) -> Ints:
    return np.sort(np.argsort(-sizes, kind="stable")[:_MOST_ROWS])


def _note(which: str, count: int) -> str:
    if count <= _MOST_ROWS:
        return ""
    return f"The {which} {_MOST_ROWS:,} of {count:,}. A workbook from --output has them all."


def _table(columns: Mapping[str, Column | Sequence[Any]]) -> Table:
    """Return the first rows, without the columns that are empty in all of them."""
    cells = {
        heading: [None if _is_gap(cell) else cell for cell in column[:_MOST_ROWS]]
        for heading, column in columns.items()
    }
    cells = {key: each for key, each in cells.items() if not each or set(each) != {None}}
    headings = [heading.replace("_", " ") for heading in cells]
    return Table(headings, list(zip(*cells.values(), strict=True)))


def _is_gap(cell: Any) -> bool:
    return math.isnan(cell) if isinstance(cell, float) else cell == ""
