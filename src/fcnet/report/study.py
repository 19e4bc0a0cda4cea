"""Show a comparison, solved scenarios or the reasons for a plan: as text, and as a page."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any

import attrs

from fcnet.formats.solution.decision import Section
from fcnet.formats.solution.sections import first_rows
from fcnet.formats.solution.why_sections import why_sections
from fcnet.formats.study import comparison_sections
from fcnet.formats.study.writing import Study, summed_up
from fcnet.formats.units import Units
from fcnet.report.maps.drawing import Map, draw_map
from fcnet.report.page_tables import decision_table
from fcnet.report.table import TitledTable
from fcnet.report.templating import render
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.result import Result, breakdown_of
from fcnet.study.comparison import Comparison
from fcnet.study.scenarios import Scenarios
from fcnet.words import printable

_TEXT_WIDTH = 100
_ROWS_IN_TEXT, _SITES_IN_TEXT, _ROWS_ON_A_PAGE, _MOVES_OF_A_SCENARIO = 10, 40, 2000, 15
# All the maps of a page together. With more, it would be too large to mail.
_MOST_FLOWS_DRAWN = 12_000
_ALL_OF_IT = "a workbook from --output"


@attrs.frozen
class _Chapter:
    """A plan's own part of a page."""

    title: str
    text: str = ""
    map: Map | None = None
    tables: list[TitledTable] = attrs.Factory(list)


def as_text(study: Study) -> str:
    """Return the main tables of a study, aligned for a terminal."""
    decided, warnings = summed_up(study)
    if isinstance(study, Scenarios):
        lines = [*_table_lines(decided.sections["scenarios"], len(study.results))][2:]
    else:
        lines = [f"{decided.label}: {decided.headline}", *_wrapped(decided.certainty)]
        for key, section in decided.sections.items():
            if key != "flows" or "moves" not in decided.sections:
                lines += _table_lines(section, _SITES_IN_TEXT if key == "sites" else _ROWS_IN_TEXT)
    lines += [""] * bool(warnings) + [f"Warning: {line}" for line in warnings]
    return "\n".join(map(printable, lines)).replace("\N{NO-BREAK SPACE}", " ")


def why_lines(result: Result) -> Iterator[str]:
    """Yield the lines that a result's `why` adds to its summary."""
    for section in why_sections(result):
        yield from _table_lines(
            section, _SITES_IN_TEXT if section.key == "why-sites" else _ROWS_IN_TEXT
        )


def why_tables(result: Result) -> dict[str, TitledTable]:
    """Return the tables that a result's `why` adds to its page, by their keys."""
    return {section.key: _for_a_page(section) for section in why_sections(result)}


def study_page(study: Study, title: str) -> str:
    """Return the HTML of a study."""
    decided, warnings = summed_up(study)
    values: dict[str, Any] = {
        "decision": decided,
        "warnings": warnings,
        "sections": {key: _for_a_page(each) for key, each in decided.sections.items()},
        "is_comparison": isinstance(study, Comparison),
    }
    if isinstance(study, Comparison):
        sides = study.first, study.second
        maps = _maps([side.breakdown for side in sides])
        chapters = [_Chapter(side.name, map=m) for side, m in zip(sides, maps, strict=True) if m]
    else:
        chapters = list(_scenario_chapters(study))
    return render("study.html", title=title, chapters=chapters, **values)


def _scenario_chapters(scenarios: Scenarios) -> Iterator[_Chapter]:
    maps = _maps([breakdown_of(result) for result in scenarios.results.values()])
    for number, (name, drawn) in enumerate(zip(scenarios.results, maps, strict=True)):
        if comparison := scenarios.comparisons.get(name):
            units = Units.of(comparison.first.network)
            words = comparison_sections.difference_in_words(comparison, units)
            moves = first_rows(
                comparison_sections.moves(comparison, units), _MOVES_OF_A_SCENARIO, "fcnet compare"
            )
            sections = comparison_sections.costs(comparison, units), moves
            tables = [
                decision_table(attrs.evolve(each, key=f"{each.key}-{number}"))
                for each in sections
                if each.columns[0].cells
            ]
            changes = "; ".join(map(str, scenarios.changes[name])) or "no changes"
            yield _Chapter(name, f"With {changes}: {words[0].lower()}{words[1:]}.", drawn, tables)
        elif drawn:
            yield _Chapter(name, map=drawn)


def _maps(accounts: list[CostBreakdown | None]) -> list[Map | None]:
    flows = sum(len(each.plan.arc) for each in accounts if each)
    is_drawn = flows <= _MOST_FLOWS_DRAWN
    return [draw_map(each, is_still=True) if each and is_drawn else None for each in accounts]


def _for_a_page(section: Section) -> TitledTable:
    return decision_table(first_rows(section, _ROWS_ON_A_PAGE, _ALL_OF_IT))


def _table_lines(section: Section, most_rows: int) -> Iterator[str]:
    shown = decision_table(first_rows(section, most_rows, _ALL_OF_IT))
    yield from ("", f"{shown.title}:", *(f"  {line}" for line in shown.table.lines()))
    yield from (f"  {line}" for line in _wrapped(shown.note))


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), _TEXT_WIDTH, break_on_hyphens=False)
