"""Write a solution as a table of flows, or as a workbook."""

from __future__ import annotations

import logging
from functools import partial
from typing import Any

import numpy as np

from fcnet.formats.sheet_writing import Table, write_csv, write_workbook
from fcnet.formats.solution.columns import cause_table, node_table, plan_table
from fcnet.formats.text import PathLike
from fcnet.network.check import check
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.result import Result, all_but_flows

_log = logging.getLogger("fcnet")
_QUICK_CELLS = 200_000


def write_text_table(result: Result, path: PathLike) -> None:
    """Write a row for each flow. Without a solution, write the status and its causes."""
    if result.flow is None or result.plan is None:
        # A table of flows without rows would say that nothing needs to be sent.
        causes = [cause.message for cause in result.causes] or [""]
        write_csv(path, {"status": [result.status] * len(causes), "cause": causes})
    else:
        write_csv(path, plan_table(CostBreakdown(result.network, result.plan)))


def write_sheets(result: Result, path: PathLike) -> None:
    """Write the sheets Overview, Flows, Nodes and Summary, or Causes in place of the middle two.

    For a network from tables, the sheet Input says what was understood of them.
    """
    sheets: dict[str, Table] = {}
    if result.plan is not None:
        breakdown = CostBreakdown(result.network, result.plan)
        sheets["Flows"] = plan_table(breakdown)
        sheets["Nodes"] = node_table(breakdown, np.arange(result.network.num_nodes))
    items, values = zip(*_summary_rows(result), strict=True)
    sheets["Summary"] = {"item": items, "value": values}
    if result.causes:
        sheets["Causes"] = cause_table(result.causes)
    if understood := result.network.interpretation:
        sheets["Input"] = {"what was understood": understood.lines()}
    cells = sum(len(column) for table in sheets.values() for column in table.values())
    if cells > _QUICK_CELLS:
        _log.info("a workbook of %s cells takes a while; CSV is far quicker", f"{cells:,}")
    # These load openpyxl and the table reader, which most solves never need.
    from fcnet.formats.solution import sections, why_sections  # noqa: PLC0415
    from fcnet.formats.solution.overview_sheet import fill_overview  # noqa: PLC0415
    from fcnet.formats.units import MEASURED  # noqa: PLC0415

    reasons = why_sections.why_sections(result)
    sheets |= {each.key.replace("-", " ").capitalize(): sections.as_table(each) for each in reasons}
    numbers = MEASURED | sections.measured(reasons)
    write_workbook(path, {"Overview": partial(fill_overview, result), **sheets}, numbers)


def _summary_rows(result: Result) -> list[tuple[str, Any]]:
    rows = [
        (key, each)
        for key, each in all_but_flows(result).items()
        if not isinstance(each, list | dict)
    ]
    if result.plan is not None:
        verdict, breakdown = (
            check(result.network, result.plan),
            CostBreakdown(result.network, result.plan),
        )
        rows += [
            ("variable_cost", verdict.variable_cost),
            ("fixed_cost", verdict.fixed_cost),
            ("shortage_cost", verdict.shortage_cost),
            ("arcs_opened", len(breakdown.open_arcs)),
            ("sites_opened", len(breakdown.open_sites)),
            ("unused_supply", breakdown.unused.sum()),
            ("unmet_demand", breakdown.unmet.sum()),
        ]
    warnings = understood.warnings if (understood := result.network.interpretation) else ()
    rows += [(f"warning {n}", line) for n, line in enumerate(warnings, 1)]
    return rows + [(f"cause {n}", cause.message) for n, cause in enumerate(result.causes, 1)]
