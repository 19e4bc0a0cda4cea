"""The wording of the few lines that sum up a result, wherever it is shown."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.network.check import Check
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.gap import relative_gap
from fcnet.result.standing import Standing, standings
from fcnet.words import counted, figure, listed, percent, printable, rounded

_SITES_SHOWN, _RULES_SHOWN, _PRODUCTS_SHOWN = 20, 10, 10
_ALL_FLOWS_UP_TO, _LARGEST_FLOWS = 20, 10
STATUSES = {
    "infeasible": "infeasible: no flow meets every balance, bound and rule",
    "unbounded": "unbounded: the cost can be lowered without limit",
    "unknown": "unknown: no solution was found, and none was ruled out; more time may find one",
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


def lane_scope(network: Network) -> str:
    """Say which lanes a bound or a proof is for, if only the nearest were made."""
    return network.interpretation.scope if network.interpretation else ""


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
    which = f"solution on {scope}" if (scope := lane_scope(network)) else "solution"
    return label, f"{figure(sign * bound)}{share}: no {which} beats this one{margin}"


def usage_facts(breakdown: CostBreakdown) -> list[tuple[str, str]]:
    """Return the labels and the texts that say what a solution opens, and what it leaves over."""
    network = breakdown.network
    found = [*_opened(breakdown), *_rule_facts(breakdown), *_product_facts(breakdown)]
    is_limited = np.isfinite(breakdown.supply)
    if breakdown.unused.any() or (is_limited.all() and breakdown.supply.any()):
        supply = breakdown.supply[is_limited].sum()
        found.append(("Unused supply", _left_over(network, breakdown.unused, supply)))
    if breakdown.may_lack:
        found.append(("Unmet demand", _left_over(network, breakdown.unmet, breakdown.demand.sum())))
    return found


def _opened(breakdown: CostBreakdown) -> list[tuple[str, str]]:
    network, arcs, sites = breakdown.network, breakdown.open_arcs, breakdown.open_sites
    opened = f"{len(arcs)} of {network.num_arcs}"
    if (charged := np.count_nonzero(network.fixed[arcs])) < len(arcs):
        opened += f", {charged} with a charge"
    if idle := np.count_nonzero(breakdown.flow[arcs] == 0):
        opened += f", {idle} idle"
    found = [("Arcs opened", opened)]
    if len(by_load := arcs[np.isfinite(network.fixed_per[arcs])]):
        loads = breakdown.loads(by_load)
        filled = breakdown.usage.carried[by_load].sum() / (loads @ network.fixed_per[by_load])
        where = counted(len(by_load), "arc")
        found.append(("Loads", f"{figure(loads.sum())} on {where}, {filled:.0%} full"))
    if count := np.count_nonzero(network.is_site):
        names = [
            network.names[node] + ("" if breakdown.sent[node] else " (idle)")
            for node in sites[:_SITES_SHOWN]
        ]
        which = f": {listed(names, len(sites))}" if names else ""
        found.append(("Sites opened", f"{len(sites)} of {count}{which}"))
    return found


def _rule_facts(breakdown: CostBreakdown) -> list[tuple[str, str]]:
    every = standings(breakdown.usage)
    if len(every) > _RULES_SHOWN:
        tight = sum(each.is_tight for each in every)
        return [("Rules", f"{len(every)} on groups and sums, {tight} of them at the limit")]
    return [("Limit" if each.measure == "sum" else "Group", _standing(each)) for each in every]


def _standing(standing: Standing) -> str:
    value = rounded(standing.value)
    found = {"open": f"{value} open", "sum": value}.get(standing.measure)
    parts = [found or f"{standing.measure} {value}", standing.allowed(rounded)]
    return f"{standing.name}: {', '.join(filter(None, parts))}" + " (reached)" * standing.is_tight


def _product_facts(breakdown: CostBreakdown) -> list[tuple[str, str]]:
    if not (products := breakdown.network.products):
        return []
    totals = breakdown.products()
    if len(products) > _PRODUCTS_SHOWN:
        return [("Products", f"{len(products)}, with {rounded(totals.delivered.sum())} delivered")]
    found = []
    for product, name in enumerate(products.names):
        text = f"{name}: {rounded(totals.delivered[product])} delivered"
        if unmet := totals.unmet[product]:
            text += f", {rounded(unmet)} unmet"
        found.append(("Product", f"{text}, variable cost {rounded(totals.variable_cost[product])}"))
    return found


def _left_over(network: Network, left: Floats, total: float) -> str:
    if not left.any():
        return "none"
    places = [f"{rounded(left[at])} at {network.names[at]}" for at in largest(left, 3)]
    where = listed(places, int(np.count_nonzero(left)))
    return f"{rounded(left.sum())} of {rounded(total)}: {where}"


def flow_lines(network: Network, plan: Plan) -> list[str]:
    """Return the lines that list the flows, or the largest of them."""
    few = np.count_nonzero(plan.amount) <= _ALL_FLOWS_UP_TO
    rows = np.flatnonzero(plan.amount) if few else largest(plan.amount, _LARGEST_FLOWS)
    columns = network.model.arc_names() if network.model else None
    lines = [line("Flows", "" if few else f"the {len(rows)} largest")]
    for row in rows:
        arc = plan.arc[row]
        ends = [network.names[network.tail[arc]], network.names[network.head[arc]]]
        way = " -> ".join(ends[::-1] if plan.reverse[row] else ends)
        column = f" ({columns[arc]})" if columns is not None and columns[arc] else ""
        product = f" {network.products.names[plan.product[row]]}" if network.products else ""
        lines.append(f"  {way}{column}: {figure(plan.amount[row])}{product}")
    return list(map(printable, lines))
