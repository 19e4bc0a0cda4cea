"""Put solved scenarios into words and tables, for the terminal, the workbook and the report."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from fcnet.formats.solution.decision import PARTS, Column, Decision, Section, decision
from fcnet.formats.solution.sections import WITHIN_GAPS, gaps_note, nan_for_none, site_changes
from fcnet.formats.study.comparison_sections import relative
from fcnet.formats.units import Units, with_unit
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.result import breakdown_of
from fcnet.study.scenarios import Scenarios
from fcnet.words import counted, percent

_Accounts = dict[str, CostBreakdown | None]
_WITHOUT_PLAN = {"infeasible": "no plan is possible", "unbounded": "the cost has no limit"}


def scenarios_decision(scenarios: Scenarios) -> Decision:
    """Sum up the base, and set the scenarios beside it."""
    base = scenarios.results[scenarios.base]
    accounts = {name: breakdown_of(result) for name, result in scenarios.results.items()}
    head, units = decision(base, accounts[scenarios.base]), Units.of(base.network)
    sections = (
        _overview(scenarios, accounts, units),
        _changes(scenarios),
        _costs(accounts, units),
        _sites(accounts, units),
    )
    return Decision(
        label=f"{scenarios.base}, without changes",
        headline=head.headline,
        certainty=head.certainty,
        sections={each.key: each for each in sections if each.columns[0].cells},
    )


def warnings_of(scenarios: Scenarios) -> Iterator[str]:
    """Yield the warnings of the input and of the changes, and why a scenario has no plan."""
    told: set[str] = set()
    for name, result in scenarios.results.items():
        lines = understood.warnings if (understood := result.network.interpretation) else ()
        owner = f"{name}: " * (name != scenarios.base)
        yield from (owner + line for line in lines if line not in told)
        told = told if owner else set(lines)
        yield from (f"{name} has no plan: {cause.message}" for cause in result.causes[:1])
    if missing := len(scenarios.changes) - len(scenarios.results):
        yield f"the run was interrupted, with {counted(missing, 'scenario')} still to solve"


def _overview(scenarios: Scenarios, accounts: _Accounts, units: Units) -> Section:
    results = scenarios.results.values()
    compared = [scenarios.comparisons.get(name) for name in scenarios.results]
    opened = [len(each.open_sites) if each else math.nan for each in accounts.values()]
    has_sites = any(result.network.is_site.any() for result in results)
    columns = [
        Column("Scenario", list(scenarios.results), "text"),
        Column(with_unit("Total cost", units.currency), nan_for_none(r.objective for r in results)),
        Column(
            with_unit("Difference", units.currency),
            [each.difference if each else math.nan for each in compared],
            "change",
        ),
        Column("Relative", [relative(each) if each else math.nan for each in compared], "relative"),
        Column("Gap", [_gap(result.gap, result.status) for result in results], "text"),
        *[Column("Sites open", opened)] * has_sites,
        Column("Outcome", [_outcome(scenarios, name) for name in scenarios.results], "text"),
    ]
    note = (
        f"Differences are from {scenarios.base}. The gap is the most that a longer search could"
        " save." + gaps_note(any(each and each.is_within_gaps for each in compared))
    )
    return Section("scenarios", "Scenarios", columns, note)


def _gap(gap: float | None, status: str) -> str:
    if status != "feasible":
        return "optimal" * (status == "optimal")
    return "unknown" if gap is None else percent(gap)


def _outcome(scenarios: Scenarios, name: str) -> str:
    result, comparison = scenarios.results[name], scenarios.comparisons.get(name)
    if result.plan is None:
        return _WITHOUT_PLAN.get(result.status, "no plan was found")
    if comparison is None:
        return ""
    same = "the same sites" if comparison.sites else "the same flows" * (not comparison.flows)
    parts = [site_changes(comparison.opens, comparison.closes) or same]
    return "; ".join(filter(None, parts + [WITHIN_GAPS] * comparison.is_within_gaps))


def _changes(scenarios: Scenarios) -> Section:
    rows = [(name, str(change)) for name, own in scenarios.changes.items() for change in own]
    columns = [
        Column("Scenario", [name for name, _ in rows], "text"),
        Column("Change", [change for _, change in rows], "text"),
    ]
    return Section("changes", "What each scenario changes", columns)


def _costs(accounts: _Accounts, units: Units) -> Section:
    parts = {name: each.parts()._asdict() for name, each in accounts.items() if each}
    columns = [Column("Scenario", list(parts), "text")]
    for key, heading in PARTS.items():
        if any(costs := [each[key] for each in parts.values()]):
            columns.append(Column(with_unit(heading, units.currency), costs))
    return Section("costs", "What each part of the cost does", columns)


def _sites(accounts: _Accounts, units: Units) -> Section:
    solved = {name: each for name, each in accounts.items() if each}
    names = next(iter(solved.values())).network.names if solved else ()
    sites = np.flatnonzero(np.logical_or.reduce([each.network.is_site for each in solved.values()]))
    times_open = np.zeros(len(sites))
    for each in solved.values():
        times_open += each.usage.is_open_node[sites]
    sites = sites[np.argsort(-times_open, kind="stable")]
    columns = [Column("Site", [names[site] for site in sites], "text")]
    for name, each in solved.items():
        sent = np.where(each.usage.is_open_node, each.sent, np.nan)[sites]
        columns.append(Column(name, sent.tolist()))
    note = (
        f"{with_unit('The throughput', units.quantity)} of each site, which is blank where it is"
        " closed. A site that every scenario opens is a safe choice."
    )
    return Section("sites", "Which sites each scenario opens", columns, note)
