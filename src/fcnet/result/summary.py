"""The wording of the few lines that sum up a result, wherever it is shown."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.network.check import Check
from fcnet.network.network import Network
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.entries import arc_entries
from fcnet.result.gap import relative_gap
from fcnet.words import figure, listed, percent, printable, rounded

_NAMES_SHOWN = 5
_ALL_FLOWS_UP_TO, _LARGEST_FLOWS = 20, 10
STATUSES = {
    "infeasible": "infeasible: no flow meets every balance and bound",
    "unbounded": "unbounded: the cost can be lowered without limit",
    "unknown": "unknown: the search stopped before it found a solution",
}
ENDINGS = {
    "optimal": "a proof",
    "infeasible": "a proof",
    "unbounded": "a proof",
    "time_limit": "the time limit",
    "iterations": "the iteration limit",
    "stall": "a lack of progress",
    "target": "reaching the target",
    "gap": "reaching the gap",
    "interrupted": "an interrupt",
    "error": "an error",
    "finished": "the method itself",
}


def line(label: str, text: str) -> str:
    """Return a line of the summary."""
    return f"{label + ':':<15}{text}".rstrip()


def cost_line(network: Network, verdict: Check) -> str:
    """Split an objective into its parts."""
    parts = f"variable {figure(verdict.variable_cost)} + fixed {figure(verdict.fixed_cost)}"
    if verdict.shortage_cost:
        parts += f" + shortage {figure(verdict.shortage_cost)}"
    if maximises(network):
        return f"{figure(-verdict.objective)}, maximised; its negative is {parts}"
    return f"{figure(verdict.objective)} = {parts}"


def maximises(network: Network) -> bool:
    """Whether the user's objective is the negative of the network's cost."""
    return bool(network.model and network.model.maximises)


def largest(amounts: Floats, count: int) -> Ints:
    """Return the places of the `count` largest amounts above zero, the largest first."""
    places = np.flatnonzero(amounts > 0)
    if len(places) > count:
        places = places[amounts[places] >= np.partition(amounts[places], -count)[-count]]
    return places[np.argsort(-amounts[places], kind="stable")[:count]]


def bound_fact(
    network: Network, objective: float | None, bound: float | None, is_optimal: bool
) -> tuple[str, str]:
    """Return the label and the text that say what the bound proves."""
    label, sign = ("Upper bound", -1) if maximises(network) else ("Lower bound", 1)
    if bound is None or objective is None:
        return label, "none yet, so how far this is from the optimum is not known"
    gap = relative_gap(objective, bound)
    share = f" (gap {percent(gap)})" if np.isfinite(gap) else ""
    margin = "" if is_optimal else f" by more than {rounded(objective - bound)}"
    return label, f"{figure(sign * bound)}{share}: no solution beats this one{margin}"


def usage_facts(breakdown: CostBreakdown) -> list[tuple[str, str]]:
    """Return the labels and the texts that say what a solution opens, and what it leaves over."""
    network, arcs = breakdown.network, breakdown.open_arcs
    charged = np.count_nonzero(network.fixed[arcs])
    opened = f"{len(arcs)} of {network.num_arcs}"
    found = [("Arcs opened", opened + (f", {charged} with a charge" * int(charged < len(arcs))))]
    if sites := np.count_nonzero(network.node_fixed):
        names = [network.names[node] for node in breakdown.open_sites[:_NAMES_SHOWN]]
        which = f": {listed(names, len(breakdown.open_sites))}" if names else ""
        found.append(("Sites opened", f"{len(breakdown.open_sites)} of {sites}{which}"))
    is_limited = np.isfinite(breakdown.supply)
    if breakdown.unused.any() or (is_limited.all() and breakdown.supply.any()):
        supply = breakdown.supply[is_limited].sum()
        found.append(("Unused supply", _left_over(network, breakdown.unused, supply)))
    if np.isfinite(network.shortage_cost).any():
        found.append(("Unmet demand", _left_over(network, breakdown.unmet, breakdown.demand.sum())))
    return found


def _left_over(network: Network, left: Floats, total: float) -> str:
    if not left.any():
        return "none"
    places = [f"{rounded(left[at])} at {network.names[at]}" for at in largest(left, 3)]
    where = listed(places, int(np.count_nonzero(left)))
    return f"{rounded(left.sum())} of {rounded(total)}: {where}"


def flow_lines(network: Network, flow: Floats) -> list[str]:
    """Return the lines that list the flows, or the largest of them."""
    few = np.count_nonzero(flow) <= _ALL_FLOWS_UP_TO
    arcs = np.flatnonzero(flow) if few else largest(flow, _LARGEST_FLOWS)
    lines = [line("Flows", "" if few else f"the {len(arcs)} largest")]
    for entry in arc_entries(network, arcs, flow[arcs]):
        column = f" ({entry['column']})" if "column" in entry else ""
        lines.append(f"  {entry['from']} -> {entry['to']}{column}: {figure(entry['flow'])}")
    return list(map(printable, lines))
