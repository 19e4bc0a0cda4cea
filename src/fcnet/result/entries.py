"""Name arcs as the user knows them: by their ends, their number and their model's column."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from fcnet.arrays import Floats, Ints, plain_number, runs
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.network.usage import Usage


def arc_entries(
    network: Network, arcs: Ints, amounts: Floats | None = None
) -> Iterator[dict[str, Any]]:
    """Yield a JSON object for each of `arcs`, without making them all at once."""
    names = network.names
    columns = network.model.arc_names() if network.model else None
    for run in runs(len(arcs)):
        part, start = arcs[run], run.start
        ends = zip(network.tail[part].tolist(), network.head[part].tolist(), strict=True)
        for place, (arc, (tail, head)) in enumerate(zip(part.tolist(), ends, strict=True), start):
            entry = {"arc": arc, "from": names[tail], "to": names[head]}
            if columns is not None and columns[arc]:
                entry["column"] = str(columns[arc])
            if amounts is not None:
                entry["flow"] = plain_number(amounts[place])
            yield entry


def flow_rows(plan: Plan) -> Ints:
    """Return the rows of a plan that move anything, by arc, product and direction."""
    rows = np.flatnonzero(plan.amount)
    return rows[np.lexsort((plan.reverse[rows], plan.product[rows], plan.arc[rows]))]


def idle_arcs(plan: Plan) -> Ints:
    """Return the arcs that a plan opens without flow."""
    if not len(plan.idle_arcs):
        return plan.idle_arcs
    return np.setdiff1d(plan.idle_arcs, plan.arc[plan.amount > 0])


def solution_version(network: Network, plan: Plan) -> int:
    """Return the oldest version of the solution files that holds a plan."""
    is_idle = len(plan.idle_arcs) or len(plan.idle_sites)
    return 2 if network.products or plan.reverse.any() or is_idle else 1


def plan_entries(network: Network, plan: Plan) -> Iterator[dict[str, Any]]:
    """Yield a JSON object for each flow, whose ends are in the order in which it runs."""
    rows = flow_rows(plan)
    entries = arc_entries(network, plan.arc[rows], plan.amount[rows])
    if not network.rules_in_use:
        yield from entries
        return
    for entry, product, reverse in zip(
        entries, plan.product[rows], plan.reverse[rows], strict=True
    ):
        if network.products:
            entry["product"] = network.products.names[product]
        if reverse:
            entry |= {"from": entry["to"], "to": entry["from"], "reverse": True}
        yield entry


def unmet_entries(usage: Usage) -> Iterator[dict[str, Any]]:
    """Yield a JSON object for each demand that is not met in full."""
    network, rows, unmet = usage.network, usage.balances, usage.balances.unmet
    for row in np.flatnonzero(unmet):
        entry: dict[str, Any] = {"node": network.names[rows.node[row]]}
        if network.products:
            entry["product"] = network.products.names[rows.product[row]]
        yield entry | {"amount": plain_number(unmet[row])}


def arc_labels(network: Network, arcs: Ints) -> list[str]:
    """Return a label such as ``Oslo -> Lyon (arc 17)`` for each of a few arcs."""
    return [
        "{from} -> {to} ({known_as})".format(
            known_as=entry.get("column") or f"arc {entry['arc']}", **entry
        )
        for entry in arc_entries(network, arcs)
    ]
