"""The columns of a solution's tables, for CSV, workbooks and the report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.network.columns import Column
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.cause import Cause

# A table without this column is of version 1. The first that differs must have it.
VERSION_HEADING = "solution_version"
_PLACE_HEADINGS = "node", "arc", "from", "to", "column"


def flow_table(breakdown: CostBreakdown, arcs: Ints) -> dict[str, Column]:
    """Return a row for each of `arcs`. Columns that the network has no use for are left out."""
    network, flow = breakdown.network, breakdown.flow[arcs]
    variable, fixed = breakdown.arc_costs(arcs)
    names = np.array(network.names, dtype=object)
    table = {"arc": arcs, "from": names[network.tail[arcs]], "to": names[network.head[arcs]]}
    if network.model:
        table["column"] = network.model.arc_names()[arcs]
    table["flow"] = flow
    if (network.tail_multiplier != 1).any():
        table["leaves"] = network.tail_multiplier[arcs] * flow
    if (network.gain != 1).any():
        table["arrives"] = network.gain[arcs] * flow
    if np.isfinite(network.capacity).any():
        table["capacity"] = _empty_unless(
            np.isfinite(network.capacity[arcs]), network.capacity[arcs]
        )
    table["unit_cost"] = network.cost[arcs]
    table |= {"variable_cost": variable, "fixed_cost": fixed, "total_cost": variable + fixed}
    return _with_extras(table, network.arc_extras, arcs)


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
    if (may_lack := np.isfinite(network.shortage_cost)).any():
        columns["unmet_demand"] = _empty_unless(may_lack, breakdown.unmet)
        columns["shortage_cost"] = _empty_unless(may_lack, shortage_costs)
    if (is_priced := network.node_cost != 0).any():
        columns["unit_cost"] = _empty_unless(is_priced, network.node_cost)
        columns["variable_cost"] = _empty_unless(is_priced, network.node_cost * breakdown.sent)
    if (is_site := network.node_fixed > 0).any():
        answers = np.array(["", "no", "yes"], dtype=object)
        columns["opened"] = answers[is_site.astype(int) + (charges > 0)]
        columns["fixed_cost"] = _empty_unless(is_site, charges)
    table = {heading: column[nodes] for heading, column in columns.items()}
    return _with_extras(table, network.node_extras, nodes)


def cause_table(causes: tuple[Cause, ...]) -> dict[str, list[Any]]:
    """Return a row for each node and arc that has a part in a cause."""
    rows = [
        {"cause": number, "part": part.removesuffix("s"), **entry}
        for number, cause in enumerate(causes, 1)
        for part, entries in cause.to_dict().items()
        if isinstance(entries, list)
        for entry in entries
    ]
    headings = "cause", "part", "kind", *_PLACE_HEADINGS, "amount", "weight", "flow"
    used = set().union(*rows)
    return {heading: [row.get(heading) for row in rows] for heading in headings if heading in used}


def _empty_unless(applies: Column, values: Floats) -> Floats:
    return np.where(applies, values, np.nan)


def _with_extras(
    table: dict[str, Column], extras: Mapping[str, Column], rows: Ints
) -> dict[str, Column]:
    taken = {*table, VERSION_HEADING}
    for heading, column in extras.items():
        unique = heading
        while unique.strip().lower() in taken:
            unique += " (input)"
        taken.add(unique.strip().lower())
        table[unique] = column[rows]
    return table
