"""The few lines that sum up a result, wherever it is shown."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.network.check import Check, check
from fcnet.network.network import Network
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.entries import arc_entries
from fcnet.words import counted, figure, listed, percent, printable, rounded

if TYPE_CHECKING:
    from fcnet.result.result import Result

_NAMES_SHOWN = 5
_ALL_FLOWS_UP_TO, _LARGEST_FLOWS = 20, 10
_STATUSES = {
    "infeasible": "infeasible: no flow meets every balance and bound",
    "unbounded": "unbounded: the cost can be lowered without limit",
    "unknown": "unknown: the search stopped before it found a solution",
}
_ENDINGS = {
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


def summary_text(result: Result) -> str:
    """Return the facts, and then the flows or the causes."""
    lines = [_line(label, printable(text)) for label, text in facts(result)]
    if result.flow is not None and result.flow.any():
        lines += _flow_lines(result.network, result.flow)
    return "\n".join([*lines, *(_line("Cause", str(cause)) for cause in result.causes)])


def facts(result: Result) -> list[tuple[str, str]]:
    """Return each label of the summary, with its text."""
    network = result.network
    found = [("Status", _STATUSES.get(result.status, result.status))]
    if result.flow is not None:
        found.append(("Objective", cost_line(network, check(network, result.flow))))
        found.append(_bound(result))
        found += _usage(CostBreakdown(network, result.flow))
    elif result.status != "unknown" and not result.causes:
        found.append(("Cause", "not found: the time ran out, or rounding hides it"))
    ending = _ENDINGS.get(result.stop_reason, result.stop_reason)
    run = f"{counted(result.iterations, 'iteration')} in {result.seconds:.2f} s"
    return [*found, ("Search", f"{result.method}, {run}, ended by {ending}")]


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


def _bound(result: Result) -> tuple[str, str]:
    label, sign = ("Upper bound", -1) if maximises(result.network) else ("Lower bound", 1)
    if result.lower_bound is None or result.objective is None:
        return label, "none yet, so how far this is from the optimum is not known"
    gap = "" if result.gap is None else f" (gap {percent(result.gap)})"
    saving = rounded(result.objective - result.lower_bound)
    meaning = f"no solution beats this one by more than {saving}"
    if result.status == "optimal":
        meaning = "no solution beats this one"
    return label, f"{figure(sign * result.lower_bound)}{gap}: {meaning}"


def _usage(breakdown: CostBreakdown) -> list[tuple[str, str]]:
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


def _line(label: str, text: str) -> str:
    return f"{label + ':':<15}{text}".rstrip()


def _flow_lines(network: Network, flow: Floats) -> list[str]:
    few = np.count_nonzero(flow) <= _ALL_FLOWS_UP_TO
    arcs = np.flatnonzero(flow) if few else largest(flow, _LARGEST_FLOWS)
    lines = [_line("Flows", "" if few else f"the {len(arcs)} largest")]
    for entry in arc_entries(network, arcs, flow[arcs]):
        column = f" ({entry['column']})" if "column" in entry else ""
        lines.append(f"  {entry['from']} -> {entry['to']}{column}: {figure(entry['flow'])}")
    return list(map(printable, lines))
