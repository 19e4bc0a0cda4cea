"""The tables that give the reasons for a plan, for the terminal, the workbook and the report."""

from __future__ import annotations

import math
from collections.abc import Sequence

from fcnet.formats.solution.decision import Column, Section
from fcnet.formats.solution.sections import WITHIN_GAPS, gaps_note, nan_for_none, site_changes
from fcnet.formats.units import Units, with_unit
from fcnet.result.result import Result
from fcnet.result.why import Reversal, UnitValue

_WITHOUT_PLAN = {"infeasible": "No plan is possible", "unbounded": "The cost has no limit"}
_FIELDS = {"at_most": "Upper limit", "at_least": "Lower limit"}
_HELD = "The same sites and lanes stay open, and only the flows adapt."


def why_sections(result: Result) -> list[Section]:
    """Return the tables of a result's `why` that have rows, each with its weightiest first."""
    if result.why is None:
        return []
    units, values = Units.of(result.network), result.why.units
    sections = (
        _reversals(result.why.sites, units),
        _capacities([each for each in values if each.field != "demand"], units),
        _demands([each for each in values if each.field == "demand"], units),
    )
    return [each for each in sections if each.columns[0].cells]


def _reversals(sites: Sequence[Reversal], units: Units) -> Section:
    def weight(each: Reversal) -> tuple[bool, float]:
        difference = math.inf if each.difference is None else each.difference
        return not each.is_open, -difference if each.is_open else difference

    rows = sorted(sites, key=weight)
    columns = [
        Column("Site", [each.site for each in rows], "text"),
        Column("Decision", ["Open" if each.is_open else "Closed" for each in rows], "state"),
        Column(
            with_unit("Cost if reversed", units.currency),
            nan_for_none(each.objective for each in rows),
        ),
        Column(
            with_unit("Difference", units.currency),
            nan_for_none(each.difference for each in rows),
            "change",
        ),
        Column("What else changes", list(map(_consequence, rows)), "text"),
    ]
    note = "Each row is the best plan found with an open site closed, or a closed site open."
    note += gaps_note(any(each.is_within_gaps for each in rows))
    return Section("why-sites", "Why these sites", columns, note)


def _consequence(reversal: Reversal) -> str:
    if reversal.objective is None:
        return _WITHOUT_PLAN.get(reversal.status, "No plan was found")
    parts = [site_changes(reversal.opens, reversal.closes) or "no other site"]
    parts += ["the data force this decision"] * reversal.is_forced
    return "; ".join(parts + [WITHIN_GAPS] * reversal.is_within_gaps)


def _capacities(values: list[UnitValue], units: Units) -> Section:
    rows = sorted(values, key=lambda each: -abs(_weight(each)))
    fields = [_FIELDS.get(each.field, each.field.capitalize()) for each in rows]
    columns = [
        Column("Name", [each.name for each in rows], "text"),
        Column("Limit", fields, "text"),
        *_value_columns(rows, "Now", units),
    ]
    note = f"{_HELD} A saving is negative, and 0 means that this limit costs nothing."
    return Section("why-capacities", "One more unit of capacity", columns, note)


def _demands(values: list[UnitValue], units: Units) -> Section:
    rows = sorted(values, key=lambda each: -_weight(each))
    columns = [
        Column("Customer", [each.name for each in rows], "text"),
        *_value_columns(rows, with_unit("Demand", units.quantity), units),
    ]
    return Section("why-demands", "One more unit of demand", columns, _HELD)


def _value_columns(rows: list[UnitValue], amount: str, units: Units) -> list[Column]:
    products = [each.product or "" for each in rows]
    remarks = ["Not possible with this design" * (each.cost_change is None) for each in rows]
    changes = nan_for_none(each.cost_change for each in rows)
    return [
        *[Column("Product", products, "text")] * any(products),
        Column(amount, [each.amount for each in rows]),
        Column(with_unit("Change in cost", units.currency), changes, "change"),
        *[Column("Remark", remarks, "text")] * any(remarks),
    ]


def _weight(value: UnitValue) -> float:
    return math.inf if value.cost_change is None else value.cost_change
