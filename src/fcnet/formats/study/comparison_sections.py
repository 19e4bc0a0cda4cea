"""Put a comparison into words and tables, for the terminal, the workbook and the report."""

from __future__ import annotations

import math
from collections.abc import Iterator

from fcnet.formats.solution.decision import PARTS, Column, Decision, Section
from fcnet.formats.solution.sections import WITHIN_GAPS, some_of
from fcnet.formats.units import Units, with_unit
from fcnet.study.comparison import Comparison, Side, SiteChange
from fcnet.words import counted, grouped, percent

_MOST_FAULTS = 3
_DECISIONS = {
    (False, True): "Opens",
    (True, False): "Closes",
    (True, True): "Stays open",
    (False, False): "Stays closed",
}


def comparison_decision(comparison: Comparison) -> Decision:
    """Sum up what changes from the first plan to the second."""
    first, second, units = comparison.first, comparison.second, Units.of(comparison.first.network)
    figures = [
        ("Sites that open", some_of(comparison.opens) or "none"),
        ("Sites that close", some_of(comparison.closes) or "none"),
    ] * bool(comparison.sites)
    figures += [
        ("Lanes newly used", grouped(len(_lanes(comparison, 1) - _lanes(comparison, 0)))),
        ("Lanes no longer used", grouped(len(_lanes(comparison, 0) - _lanes(comparison, 1)))),
        ("Changes supplier", units.amount(sum(each.amount for each in comparison.moves))),
    ]
    sections = (each(comparison, units) for each in (costs, _sites, moves, _flows))
    return Decision(
        label=f"{second.name} against {first.name}",
        headline=difference_in_words(comparison, units),
        certainty=_certainty(comparison, units),
        figures=figures,
        sections={each.key: each for each in sections if each.columns[0].cells},
    )


def warnings_of(comparison: Comparison) -> Iterator[str]:
    """Yield what makes either plan's cost less than certain."""
    for side in comparison.first, comparison.second:
        yield from (f"{side.name}: {remark}" for remark in side.remarks)
        faults = side.verdict.violations
        yield from (f"{side.name} is not feasible: {fault}" for fault in faults[:_MOST_FAULTS])
        if len(faults) > _MOST_FAULTS:
            yield f"{side.name} has further faults, which `fcnet check` lists"


def difference_in_words(comparison: Comparison, units: Units) -> str:
    """Say how much more or less the second plan costs."""
    if not (difference := comparison.difference):
        return "The same cost"
    share = relative(comparison)
    amount = f"{units.money(abs(difference))} {'more' if difference > 0 else 'less'}"
    return amount if math.isnan(share) else f"{amount} ({percent(abs(share))})"


def relative(comparison: Comparison) -> float:
    """Return the difference as a share of the first plan's cost."""
    cost = abs(comparison.first.verdict.objective)
    return comparison.difference / cost if cost else math.nan


def _certainty(comparison: Comparison, units: Units) -> str:
    sentences = [_standing(side, units) for side in (comparison.first, comparison.second)]
    if comparison.is_within_gaps:
        sentences.append(f"The difference is {WITHIN_GAPS}: longer searches could reverse it.")
    return " ".join(sentences)


def _standing(side: Side, units: Units) -> str:
    opening = f"{side.name} costs {units.money(side.verdict.objective)}"
    if not side.verdict.feasible:
        return f"{opening} as it stands, but is not feasible."
    if side.lower_bound is None or math.isinf(side.margin):
        return f"{opening}."
    if not side.margin:
        return f"{opening}, which its search proved optimal."
    return f"{opening}, and a longer search could save at most {units.money(side.margin)}."


def _lanes(comparison: Comparison, place: int) -> set[tuple[str, str]]:
    side = (comparison.first, comparison.second)[place]
    usage, names, is_used = side.breakdown.usage, side.network.names, side.breakdown.plan.amount > 0
    ends = zip(usage.origin[is_used].tolist(), usage.destination[is_used].tolist(), strict=True)
    return {(names[origin], names[destination]) for origin, destination in ends}


def _before_and_after(pairs: list[tuple[float, float]], noun: str, unit: str) -> list[Column]:
    return [
        Column(with_unit(f"{noun} before", unit), [before for before, _ in pairs]),
        Column(with_unit(f"{noun} after", unit), [after for _, after in pairs]),
        Column(with_unit("Difference", unit), [_step(*pair) for pair in pairs], "change"),
    ]


def _step(before: float, after: float) -> float:
    return 0.0 if math.isclose(before, after, rel_tol=1e-9) else after - before


def costs(comparison: Comparison, units: Units) -> Section:
    """Return each part of the cost in both plans."""
    total = comparison.first.verdict.objective, comparison.second.verdict.objective
    columns = [
        Column("Part", [*map(PARTS.__getitem__, comparison.costs), "Total"], "text"),
        *_before_and_after([*comparison.costs.values(), total], "Cost", units.currency),
    ]
    return Section("costs", "What each part of the cost does", columns, has_total=True)


def _sites(comparison: Comparison, units: Units) -> Section:
    def decision(site: SiteChange) -> str:
        return _DECISIONS[site.was_open, site.is_open]

    rows = [each for each in comparison.sites if each.was_open or each.is_open]
    rows.sort(key=lambda each: [*_DECISIONS.values()].index(decision(each)))
    sent = [(each.sent_before, each.sent_after) for each in rows]
    columns = [
        Column("Site", [each.site for each in rows], "text"),
        Column("Decision", list(map(decision, rows)), "state"),
        *_before_and_after(sent, "Throughput", units.quantity),
    ]
    closed = len(comparison.sites) - len(rows)
    note = f"Closed in both plans: {counted(closed, 'other site')}." * bool(closed)
    return Section("sites", "What opens and closes", columns, note)


def _products(names: list[str | None]) -> list[Column]:
    return [Column("Product", [name or "" for name in names], "text")] * any(names)


def moves(comparison: Comparison, units: Units) -> Section:
    """Return the places whose suppliers change."""
    rows = comparison.moves
    columns = [
        Column("Place", [each.node for each in rows], "text"),
        *_products([each.product for each in rows]),
        Column(with_unit("Amount moved", units.quantity), [each.amount for each in rows]),
        Column("Supplied before by", [some_of(each.before) for each in rows], "text"),
        Column("Supplied after by", [some_of(each.after) for each in rows], "text"),
    ]
    return Section("moves", "What moves", columns)


def _flows(comparison: Comparison, units: Units) -> Section:
    rows = comparison.flows
    columns = [
        Column("From", [each.origin for each in rows], "text"),
        Column("To", [each.destination for each in rows], "text"),
        *_products([each.product for each in rows]),
        *_before_and_after([(each.before, each.after) for each in rows], "Flow", units.quantity),
    ]
    return Section("flows", "Flows that differ", columns)
