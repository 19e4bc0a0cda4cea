"""The HTML page of a result, and its display in a notebook."""

from __future__ import annotations

from typing import Any

from fcnet.formats.solution.decision import decision
from fcnet.formats.text import PathLike, write_text
from fcnet.report.chart import Chart, line_chart
from fcnet.report.convergence import convergence
from fcnet.report.maps.drawing import draw_map
from fcnet.report.page_tables import cause_tables, decision_table, solution_tables
from fcnet.report.picture import Picture, draw
from fcnet.report.scene import cycle_scene, flow_scene, overview_scene
from fcnet.report.study import study_page, why_tables
from fcnet.report.templating import render
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.cause import Cycle
from fcnet.result.result import Result, breakdown_of, facts
from fcnet.study.comparison import Comparison
from fcnet.study.scenarios import Scenarios
from fcnet.words import counted

_MOST_ROWS_PRINTED = 100


def write_report(
    result: Result | Comparison | Scenarios, path: PathLike, *, title: str = "fcnet solution"
) -> None:
    """Write one HTML page that needs no other file, so that it is either complete or as it was.

    It opens with the decision: the cost and its parts, how near to the optimum that is
    proved to be, and every site. A map follows, or without coordinates a picture of the
    flows, and then tables that sort. Without a solution, it has the causes.

    Parameters
    ----------
    result
        What `fcnet.solve` returned. A comparison and solved scenarios have pages of their own.
    path
        The file to write.
    title
        The page's heading.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    if isinstance(result, Result):
        write_text(path, render("solution.html", title=title, **page_values(result)))
    else:
        write_text(path, study_page(result, title))


def page_values(result: Result) -> dict[str, Any]:
    """Return all but the title of what ``solution.html``, or a page that extends it, needs."""
    network, breakdown = result.network, breakdown_of(result)
    decided, drawn = decision(result, breakdown), draw_map(breakdown) if breakdown else None
    details = solution_tables(breakdown) if breakdown else cause_tables(result.causes)
    size = f"{counted(network.num_nodes, 'node')} and {counted(network.num_arcs, 'arc')}"
    search = [each for each in facts(result) if each[0] in ("Status", "Cause", "Search")]
    return {
        "decision": decided,
        "sections": {key: decision_table(each) for key, each in decided.sections.items()},
        "reasons": why_tables(result),
        "causes": _causes(result),
        "map": drawn,
        "pictures": [] if drawn else _pictures(result, breakdown),
        "details": details,
        "is_long": sum(len(each.table.rows) for each in details) > _MOST_ROWS_PRINTED,
        "understood": network.interpretation,
        "facts": [*search, ("Network", size + ("" if network.is_pure else ", with gains"))],
        "charts": _charts(result) if breakdown else [],
    }


def notebook_html(result: Result) -> str:
    """Return the summary and the map or picture, with no script and no style that would leak."""
    breakdown = breakdown_of(result)
    drawn = draw_map(breakdown, is_still=True) if breakdown else None
    return render(
        "notebook.html",
        facts=facts(result),
        causes=_causes(result),
        map=drawn,
        pictures=[] if drawn else _pictures(result, breakdown),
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
