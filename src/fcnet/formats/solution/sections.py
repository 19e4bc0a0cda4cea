"""What the tables of comparisons, scenarios and reasons share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from fcnet.formats.solution.decision import Section
from fcnet.words import listed

WITHIN_GAPS = "within the gaps"
_MOST_NAMED = 4


def gaps_note(applies: bool) -> str:
    """Return the sentence that explains the mark, if a table has it."""
    return applies * (
        f" A difference that is {WITHIN_GAPS} is smaller than what longer searches might still"
        " save, so it does not show which is cheaper."
    )


def nan_for_none(values: Iterable[float | None]) -> list[float]:
    """Return numbers as a column holds them."""
    return [math.nan if each is None else each for each in values]


def some_of(names: Sequence[str]) -> str:
    """Join the first few names."""
    return listed(names[:_MOST_NAMED], len(names)) if names else ""


def site_changes(opens: Sequence[str], closes: Sequence[str]) -> str:
    """Say which sites open and close, or nothing if none does."""
    deeds = ("opens", opens), ("closes", closes)
    return "; ".join(f"{deed} {some_of(names)}" for deed, names in deeds if names)


def first_rows(section: Section, most: int, where: str) -> Section:
    """Cut a table short, and say `where` all of it is."""
    if (count := len(section.columns[0].cells)) <= most:
        return section
    columns = [attrs.evolve(each, cells=each.cells[:most]) for each in section.columns]
    note = f"{section.note} These are {most:,} of {count:,} rows; {where} has them all."
    return attrs.evolve(section, columns=columns, note=note.strip())


def as_table(section: Section) -> dict[str, Sequence[Any]]:
    """Return a section for a sheet or a CSV file, with percentages as numbers up to 100."""
    table: dict[str, Sequence[Any]] = {}
    for column in section.columns:
        is_share = column.kind in ("share", "relative")
        heading = column.heading + " (%)" * is_share
        while heading in table:  # A scenario may be called "Site".
            heading += " "
        table[heading] = [100 * each for each in column.cells] if is_share else column.cells
    return table


def measured(sections: Iterable[Section]) -> set[str]:
    """Return the headings that `as_table` gives to the numbers of some sections."""
    pairs = (pair for each in sections for pair in zip(as_table(each), each.columns, strict=True))
    return {heading for heading, column in pairs if column.kind not in ("text", "state")}
