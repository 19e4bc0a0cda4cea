"""What a result decides, in the words and tables with which its report and workbook open."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.formats.units import Units, with_unit
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.result import Result
from fcnet.result.standing import Standing, standings
from fcnet.result.summary import lane_scope, largest, maximises
from fcnet.words import decimals_for, grouped, percent

_EMPHASES = {"Open": "open", "Opens": "open", "Closed": "closed"}
_EMPHASES |= {"Closes": "tight", "At the limit": "tight"}
_MOST_ROWS = 1000  # Of sources, products or rules. The sites are the decision, so all are listed.
_WIDE_GAP = 0.05
PARTS = {
    "transport": "Transport",
    "handling": "Making and handling",
    "sites": "Site charges",
    "lanes": "Lane charges",
    "loads": "Charges for loads",
    "groups": "Shared charges",
    "shortage": "Unmet demand",
}
# The arcs of a MIP model are its columns, which need not be lanes.
_PARTS_OF_A_MODEL = {"transport": "Variable costs", "lanes": "Fixed charges"}
_MEASURES = {
    "open": "Members open",
    "charges": "Charges",
    "flow": "Flow",
    "shared charge": "Shared charge",
    "sum": "Weighted sum",
}
_WITHOUT_PLAN = {
    "infeasible": (
        "No plan is possible",
        "The problem is infeasible: no plan meets every demand, capacity and rule.",
    ),
    "unbounded": (
        "No plan is the cheapest",
        "The problem is unbounded: the cost can be lowered without limit, which points to a"
        " fault in the data.",
    ),
    "unknown": (
        "No plan was found",
        "Whether there is one is unknown: the search ended before it found a plan, and before"
        " it ruled one out. A longer search may settle this.",
    ),
}


@attrs.frozen
class Column:
    """A column for people. A number that does not apply is NaN, and a share of 1 is 100%.

    A change is a number that is shown with its sign, and a relative one is such a share.
    """

    heading: str
    cells: Sequence[Any]
    kind: Literal["text", "state", "number", "share", "change", "relative"] = "number"

    def emphasis(self, row: int) -> str:
        """Return ``open``, ``closed`` or ``tight`` if a cell stands out, and else nothing."""
        return _EMPHASES.get(self.cells[row].split(",")[0], "") if self.kind == "state" else ""


@attrs.frozen
class Section:
    """A table with its title. The last row of one that `has_total` is that total."""

    key: str
    title: str
    columns: Sequence[Column]
    note: str = ""
    has_total: bool = False


@attrs.frozen(kw_only=True)
class Decision:
    """The head of a report.

    `headline` is the objective, which `label` names, or else says that there is no plan.
    `figures` are a few labels with their texts. `sections` are found by their keys.
    """

    label: str
    headline: str
    certainty: str
    figures: Sequence[tuple[str, str]] = ()
    sections: dict[str, Section] = attrs.Factory(dict)


def decision(result: Result, breakdown: CostBreakdown | None) -> Decision:
    """Sum up a result. It has a `breakdown` if it has a solution."""
    if breakdown is None or result.objective is None:
        headline, certainty = _WITHOUT_PLAN.get(result.status, _WITHOUT_PLAN["unknown"])
        return Decision(label="Outcome", headline=headline, certainty=certainty + _scope(result))
    units, is_maximum = Units.of(result.network), maximises(result.network)
    sections = (each(breakdown, units) for each in (_costs, _sites, _products, _rules, _sources))
    return Decision(
        label="Objective, maximised" if is_maximum else "Total cost",
        headline=units.money(-result.objective if is_maximum else result.objective),
        certainty=_certainty(result, result.objective, units) + _scope(result),
        figures=_figures(breakdown, result.objective, units),
        sections={each.key: each for each in sections if each.columns[0].cells},
    )


def _scope(result: Result) -> str:
    scope = lane_scope(result.network)
    return f" This holds for {scope}, as no others were made." * bool(scope)


def _certainty(result: Result, objective: float, units: Units) -> str:
    is_maximum, bound = maximises(result.network), result.lower_bound
    beats, gain = ("reaches more", "gain") if is_maximum else ("costs less", "save")
    if result.status == "optimal":
        return f"This plan is proved optimal: no other plan that fits the data {beats}."
    opening = "This plan is feasible, and the best that was found."
    if bound is None:
        return f"{opening} How much a better one could {gain} is not known."
    share = "" if result.gap is None else f" ({percent(result.gap)})"
    decimals = decimals_for([objective, bound])
    text = (
        f"{opening} It is proved that no plan {beats} than"
        f" {units.money(-bound if is_maximum else bound, decimals)}, so a better one, if there is"
        f" any, could {gain} at most {units.money(objective - bound, decimals)}{share}."
    )
    if result.gap is None or result.gap > _WIDE_GAP:
        text += " That limit may be loose, so the plan may be much nearer to the best."
    return text


def _figures(breakdown: CostBreakdown, objective: float, units: Units) -> list[tuple[str, str]]:
    network, found = breakdown.network, []
    if sites := np.count_nonzero(network.is_site):
        found.append(("Sites open", f"{len(breakdown.open_sites):,} of {sites:,}"))
    found.append(("Lanes open", f"{len(breakdown.open_arcs):,} of {network.num_arcs:,}"))
    if len(by_load := breakdown.open_arcs[np.isfinite(network.fixed_per[breakdown.open_arcs])]):
        found.append(("Loads", grouped(breakdown.loads(by_load).sum())))
    # The nodes of a MIP model are its rows, whose amounts need not share a unit.
    if not network.model and (delivered := float(breakdown.products().delivered.sum())):
        found.append(("Delivered", units.amount(delivered)))
        found.append(("Cost per unit delivered", units.money(objective / delivered)))
    if breakdown.may_lack:
        found.append(("Unmet demand", units.amount(breakdown.unmet.sum())))
    return found


def _numbers(heading: str, unit: str, values: Floats, applies: Bools | bool = True) -> Column:
    cells = np.where(applies & np.isfinite(values), values, np.nan)
    return Column(with_unit(heading, unit), cells.tolist())


def _filled(columns: Sequence[Column]) -> list[Column]:
    """Leave out the columns of numbers that apply to no row."""
    first, *others = columns
    return [first] + [
        each
        for each in others
        if each.kind in ("text", "state") or not all(map(math.isnan, each.cells))
    ]


def _first_of(count: int, things: str) -> str:
    return f" These are {_MOST_ROWS:,} of the {count:,} {things}." * (count > _MOST_ROWS)


def _costs(breakdown: CostBreakdown, units: Units) -> Section:
    names = PARTS | _PARTS_OF_A_MODEL if breakdown.network.model else PARTS
    parts = {names[key]: cost for key, cost in breakdown.parts()._asdict().items() if cost}
    total = math.fsum(parts.values())
    # Shares of a total mean nothing where some parts are earnings.
    has_shares = total > 0 and min(parts.values()) > 0
    shares = [cost / total if has_shares else math.nan for cost in parts.values()]
    columns = [
        Column("Part", [*parts, "Total"], "text"),
        Column(with_unit("Cost", units.currency), [*parts.values(), total]),
        Column("Share", [*shares, math.nan], "share"),
    ]
    note = "The objective is the negative of this total." * maximises(breakdown.network)
    return Section("costs", "What it costs", _filled(columns), note, has_total=True)


def _use(breakdown: CostBreakdown, nodes: Ints, units: Units) -> list[Column]:
    """Return what some nodes send, of how much, and what they pay for it by the unit."""
    sent, limit = breakdown.sent[nodes], breakdown.sending_limits()[nodes]
    is_rated = breakdown.usage.is_open_node[nodes] | ~breakdown.network.is_site[nodes]
    is_rated &= np.isfinite(limit) & (limit > 0)
    shares = np.divide(sent, limit, out=np.full(len(sent), np.nan), where=is_rated)
    handling = breakdown.handling_costs()[nodes]
    return [
        _numbers("Making and handling", units.currency, handling, bool(handling.any())),
        _numbers("Throughput", units.quantity, sent),
        _numbers("Capacity", units.quantity, limit),
        Column("Utilisation", shares.tolist(), "share"),
    ]


def _sites(breakdown: CostBreakdown, units: Units) -> Section:
    network, is_open = breakdown.network, breakdown.usage.is_open_node
    nodes = np.flatnonzero(network.is_site)
    nodes = nodes[np.lexsort((-breakdown.sent[nodes], ~is_open[nodes]))]
    columns = [
        Column("Site", [network.names[node] for node in nodes], "text"),
        Column("Decision", [_state(breakdown, node) for node in nodes.tolist()], "state"),
        _numbers("Charge if open", units.currency, network.node_fixed[nodes]),
        *_use(breakdown, nodes, units),
    ]
    note = "Only an open site pays its charge. Throughput is all that a site sends."
    return Section("sites", "Which sites to open", _filled(columns), note)


def _state(breakdown: CostBreakdown, site: int) -> str:
    state = "Open" if breakdown.usage.is_open_node[site] else "Closed"
    if state == "Open" and not breakdown.sent[site]:
        state += ", idle"
    return state + ", as given" * bool(breakdown.network.node_state[site])


def _sources(breakdown: CostBreakdown, units: Units) -> Section:
    network = breakdown.network
    sends = (breakdown.supply > 0) | np.isfinite(network.node_capacity)
    every = np.flatnonzero(sends & ~network.is_site & (network.model is None))
    nodes = every[np.argsort(-breakdown.sent[every], kind="stable")[:_MOST_ROWS]]
    columns = [
        Column("Name", [network.names[node] for node in nodes], "text"),
        *_use(breakdown, nodes, units),
    ]
    title = "Other sources and depots" if network.is_site.any() else "Sources and depots"
    note = "These have no charge, so there is nothing to open or close."
    return Section("sources", title, _filled(columns), note + _first_of(len(every), "places"))


def _products(breakdown: CostBreakdown, units: Units) -> Section:
    names = products.names if (products := breakdown.network.products) else ()
    totals, rows = breakdown.products(), np.arange(len(names))
    if len(names) > _MOST_ROWS:
        rows = np.sort(largest(totals.demand, _MOST_ROWS))
    may_lack = breakdown.may_lack
    columns = [
        Column("Product", [names[row] for row in rows], "text"),
        _numbers("Demand", units.quantity, totals.demand[rows]),
        _numbers("Delivered", units.quantity, totals.delivered[rows]),
        _numbers("Unmet", units.quantity, totals.unmet[rows], may_lack),
        _numbers("Flow on all lanes", units.quantity, totals.carried[rows]),
        _numbers("Variable cost", units.currency, totals.variable_cost[rows]),
        _numbers("Cost of unmet demand", units.currency, totals.shortage_cost[rows], may_lack),
    ]
    note = "Charges are for all products together, so no product has a share of them."
    return Section(
        "products", "Products", _filled(columns), note + _first_of(len(names), "products")
    )


def _rules(breakdown: CostBreakdown, units: Units) -> Section:
    every = standings(breakdown.usage)
    shown = every
    if len(every) > _MOST_ROWS:
        shown = sorted(every, key=lambda each: not each.is_tight)[:_MOST_ROWS]
    measured = {"charges": units.currency, "shared charge": units.currency, "flow": units.quantity}
    measures = [
        with_unit(_MEASURES[each.measure], measured.get(each.measure, "")) for each in shown
    ]
    columns = [
        Column("Group or limit", [each.name for each in shown], "text"),
        Column("Measure", measures, "text"),
        Column("In this plan", [float(each.value) for each in shown]),
        Column("Allowed", [each.allowed(grouped) for each in shown], "text"),
        Column("Standing", list(map(_verdict, shown)), "state"),
    ]
    note = "A rule that is at its limit may be what keeps the cost from being lower."
    return Section("rules", "Rules", columns, note + _first_of(len(every), "rules"))


def _verdict(standing: Standing) -> str:
    if standing.measure == "shared charge":
        return "Paid" if standing.value else "Not paid"
    return "At the limit" if standing.is_tight else "Within"
