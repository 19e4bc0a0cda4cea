"""The columns of a solution's tables, for CSV, workbooks and the report."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints
from fcnet.network.columns import Column
from fcnet.network.plan import Plan
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.cause import Cause
from fcnet.result.entries import flow_rows, idle_arcs, solution_version
from fcnet.result.rule_cause import FIELDS

# A table without this column is of version 1. The first that differs must have it.
VERSION_HEADING = "solution_version"
# Without rules, a column with one of these headings is the user's own.
RULE_HEADINGS = "product", "reverse", "idle"
_PLACE_HEADINGS = "node", "arc", "from", "to", "column"


def flow_table(breakdown: CostBreakdown, arcs: Ints) -> dict[str, Column]:
    """Return a row for each flow on `arcs`, and for each of them that has none.

    An arc's charge is on its first row. Columns that the network has no use for are left out.
    """
    network, rows = breakdown.network, _rows_on(breakdown, arcs)
    arc, flow, names = rows.arc, rows.amount, np.array(network.names, dtype=object)
    tail, head = network.tail[arc], network.head[arc]
    table = {
        "arc": arc,
        "from": names[np.where(rows.reverse, head, tail)],
        "to": names[np.where(rows.reverse, tail, head)],
    }
    if network.model:
        table["column"] = network.model.arc_names()[arc]
    unit_cost = network.cost[arc]
    if products := network.products:
        table["product"] = np.where(flow, np.array(products.names, dtype=object)[rows.product], "")
        unit_cost = unit_cost + (flow != 0) * products.arc_cost.get(arc, rows.product)
    table["flow"] = flow
    for heading, marks in ("reverse", rows.reverse), ("idle", np.isin(arc, rows.idle_arcs)):
        if marks.any():
            table[heading] = np.where(marks, "yes", "").astype(object)
    if (network.tail_multiplier != 1).any():
        table["leaves"] = network.tail_multiplier[arc] * flow
    if (network.gain != 1).any():
        table["arrives"] = network.gain[arc] * flow
    if np.isfinite(network.capacity).any():
        table["capacity"] = _empty_unless(np.isfinite(network.capacity[arc]), network.capacity[arc])
    is_first, loads = np.diff(arc, prepend=-1) != 0, breakdown.loads(arc)
    if np.isfinite(network.fixed_per).any():
        table["loads"] = _empty_unless(is_first & np.isfinite(network.fixed_per[arc]), loads)
    variable, fixed = unit_cost * flow, network.fixed[arc] * loads * is_first
    table |= {"unit_cost": unit_cost, "variable_cost": variable, "fixed_cost": fixed}
    table["total_cost"] = variable + fixed
    kept = RULE_HEADINGS if network.rules_in_use else ()
    return _with_extras(table, network.arc_extras, arc, kept)


def plan_table(breakdown: CostBreakdown) -> dict[str, Column]:
    """Return the table that reads back as the plan: its flows, and then its idle sites."""
    network, plan = breakdown.network, breakdown.plan
    table = flow_table(breakdown, breakdown.open_arcs)
    if len(sites := plan.idle_sites[breakdown.sent[plan.idle_sites] == 0]):
        table.setdefault("idle", np.full(len(table["arc"]), "", dtype=object))
        more: dict[str, list[Any]] = dict.fromkeys(table, [None] * len(sites))
        more |= {"from": [network.names[site] for site in sites], "idle": ["yes"] * len(sites)}
        table = {k: np.array([*cells.tolist(), *more[k]], object) for k, cells in table.items()}
    if (version := solution_version(network, plan)) > 1:
        table[VERSION_HEADING] = np.full(len(table["arc"]), version)
    return table


def _rows_on(breakdown: CostBreakdown, arcs: Ints) -> Plan:
    """Return the plan's rows on some arcs, in their order, with a 0 for an arc that has none."""
    plan, place = breakdown.plan, np.full(breakdown.network.num_arcs, -1)
    place[arcs] = np.arange(len(arcs))
    rows = flow_rows(plan)
    rows = rows[place[plan.arc[rows]] >= 0]
    empty = arcs[~np.isin(arcs, plan.arc[rows])]
    arc = np.append(plan.arc[rows], empty)
    order = np.argsort(place[arc], kind="stable")
    amount, product, reverse = (
        np.append(column[rows], np.zeros(len(empty)))[order]
        for column in (plan.amount, plan.product, plan.reverse)
    )
    return Plan(arc[order], amount, product=product, reverse=reverse, idle_arcs=idle_arcs(plan))


def node_table(breakdown: CostBreakdown, nodes: Ints) -> dict[str, Column]:
    """Return a row for each of `nodes`."""
    network = breakdown.network
    charges, shortage_costs = breakdown.node_costs()
    has_supply = (breakdown.supply > 0) & np.isfinite(breakdown.supply)
    columns: dict[str, Column] = {
        "node": np.array(network.names, dtype=object),
        "supply": _empty_unless(breakdown.supply > 0, breakdown.supply),
        "demand": _empty_unless(breakdown.demand > 0, breakdown.demand),
        "sent": breakdown.sent,
        "received": breakdown.received,
        "unused_supply": _empty_unless(has_supply, breakdown.unused),
    }
    balances = breakdown.usage.balances
    if breakdown.may_lack:
        may_lack = _marked(balances.node[np.isfinite(balances.shortage_cost)], network.num_nodes)
        columns["unmet_demand"] = _empty_unless(may_lack, breakdown.unmet)
        columns["shortage_cost"] = _empty_unless(may_lack, shortage_costs)
    by_product = network.products.node_cost.index if network.products else ()
    is_by_product = _marked(by_product, network.num_nodes)
    if (is_priced := (network.node_cost != 0) | is_by_product).any():
        columns["unit_cost"] = _empty_unless(is_priced & ~is_by_product, network.node_cost)
        columns["variable_cost"] = _empty_unless(is_priced, breakdown.handling_costs())
    if (is_site := network.is_site).any():
        answers = np.array(["", "no", "yes"], dtype=object)
        columns["opened"] = answers[is_site * (1 + breakdown.usage.is_open_node)]
        columns["fixed_cost"] = _empty_unless(is_site, charges)
    table = {heading: column[nodes] for heading, column in columns.items()}
    return _with_extras(table, network.node_extras, nodes)


def cause_table(causes: tuple[Cause, ...]) -> dict[str, list[Any]]:
    """Return a row for each node, arc and rule that has a part in a cause."""
    rows = [
        {"cause": number, "part": part.removesuffix("s"), **entry}
        for number, cause in enumerate(causes, 1)
        for part, entries in cause.to_dict().items()
        if isinstance(entries, list)
        for entry in entries
    ]
    headings: tuple[str, ...] = "cause", "part", "kind", *_PLACE_HEADINGS, "group", "limit"
    headings += "amount", "weight", "flow", *dict.fromkeys(key for _, key, _ in FIELDS.values())
    used = set().union(*rows)
    return {heading: [row.get(heading) for row in rows] for heading in headings if heading in used}


def _marked(nodes: ArrayLike, size: int) -> Bools:
    return np.isin(np.arange(size), nodes)


def _empty_unless(applies: Column, values: Floats) -> Floats:
    return np.where(applies, values, np.nan)


def _with_extras(
    table: dict[str, Column], extras: Mapping[str, Column], rows: Ints, kept: Iterable[str] = ()
) -> dict[str, Column]:
    taken = {*table, *kept, VERSION_HEADING}
    for heading, column in extras.items():
        unique = heading
        while unique.strip().lower() in taken:
            unique += " (input)"
        taken.add(unique.strip().lower())
        table[unique] = column[rows]
    return table
