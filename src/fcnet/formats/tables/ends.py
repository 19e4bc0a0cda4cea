"""Find the ends of lanes where the headings do not say "from" and "to", or cells are left blank."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables import wording
from fcnet.formats.tables.captions import role_in
from fcnet.formats.tables.choices import Choice, Choices
from fcnet.formats.tables.claims import claim
from fcnet.formats.tables.grid import heads_names
from fcnet.formats.tables.headings import ROWS_SEARCHED, Header, find_header, read_header
from fcnet.formats.tables.rivals import TITLES
from fcnet.formats.tables.sheet import (
    Row,
    Sheet,
    View,
    as_text,
    cell_at,
    filled,
    looks_numeric,
    mentions_total,
)
from fcnet.formats.tables.vocabulary import ARCS, LONGEST_HEADING, NODES, TIERS


class _End(NamedTuple):
    """A column of names, and the list of sites that has them, if one does."""

    heading: str
    home: Header | None

    @property
    def has_demand(self) -> bool:
        if self.home:
            return "demand" in self.home.fields
        return self.tier == TIERS[-1]

    @property
    def tier(self) -> str:
        return next((w for w in wording.tokens(self.heading[:LONGEST_HEADING]) if w in TIERS), "")


def presume_ends(sheets: Sequence[Sheet], chosen: Choices) -> None:
    """Name the ends in each table that prices pairs of sites, such as Supplier and Hospital.

    Goods flow towards the demand, which may lie beyond another such table.
    """
    homes = _lists_of_sites(sheets, chosen)
    pairs = {sheet: ends for sheet in sheets if len(ends := _ends_in(sheet, homes, chosen)) == 2}
    depots = {
        end.home for ends in pairs.values() if any(e.has_demand for e in ends) for end in ends
    }

    def stage(end: _End) -> tuple[int, bool, bool]:
        found = claim(end.heading, ARCS)
        said = {"from": -1, "to": 1}.get(found.fields[0].name, 0) if found else 0
        return said, end.has_demand, end.home in depots

    for sheet, ends in pairs.items():
        if all(end.tier for end in ends):
            ends.sort(key=lambda end: TIERS.index(end.tier))
        for end, field in zip(sorted(ends, key=stage), ARCS.required, strict=True):
            chosen.presume(sheet.title, end.heading, Choice(field))


def _lists_of_sites(sheets: Sequence[Sheet], chosen: Choices) -> dict[Header, set[str]]:
    """Return the tables with a name to each row, those with a demand first, and the names."""
    homes = {}
    for sheet in sheets:
        try:
            header = read_header(sheet, NODES, chosen)
        except InputError:
            continue
        names = [sheet.name(name) for (name,) in header.entries("name")]
        if len(set(names)) == len(names):
            homes[header] = set(names)
    return dict(sorted(homes.items(), key=lambda each: "demand" not in each[0].fields))


def _ends_in(sheet: Sheet, homes: dict[Header, set[str]], chosen: Choices) -> list[_End]:
    """Return the columns in which the names of sites recur, if the table is about costs."""
    (top, headings), fields = find_header(sheet, ARCS, chosen)
    roles = {role_in(as_text(heading)) for heading in headings}
    is_titled = TITLES[ARCS].search(sheet.title) or role_in(sheet.title) == "cost"
    if not (is_titled or (fields | roles) & {"cost", "fixed"}):
        return []
    below = (cells for n, cells in sheet.rows() if n > top and len(filled(cells)) > 2)
    rows = list(islice(below, 100 * ROWS_SEARCHED))
    ends = []
    for column in filled(headings):
        heading = sheet.name(headings[column])
        cells = list(filter(None, sheet.names(cell_at(cells, column) for cells in rows)))
        names = set(cells)
        found = claim(heading, ARCS)
        is_taken = found and found.field and found.field.is_numeric
        if len(names) == len(cells) or is_taken or chosen.column(sheet.title, heading, NODES):
            continue
        having = [h for h, own in homes.items() if 4 * len(names & own) >= 3 * len(names)]
        alike = [h for h in having if h.key(h.fields["name"]).casefold() == heading.casefold()]
        is_worded = not all(map(looks_numeric, names))
        having.sort(key=lambda home: len(homes[home] - names))
        if alike or (having and is_worded):
            ends.append(_End(heading, (alike or having)[0]))
        elif heads_names(heading) and "demand" in find_header(sheet, NODES, chosen)[1]:
            ends.append(_End(heading, None))
    return ends


def with_ends_repeated(header: Header, chosen: Choices, notices: Notices) -> Header:
    """Fill in an end that is written only on the first of its lanes, as in a pivot table."""
    sheet = header.sheet
    for field, other in ARCS.required, ARCS.required[::-1]:
        column, beside = header.fields[field], header.fields[other]
        pairs = zip(header.texts(column), header.texts(beside), strict=True)
        texts = [text for text, other_end in pairs if _is_site(other_end)]
        names = list(filter(None, texts))
        if 1 < len(names) == len(set(names)) <= len(texts) / 2 and texts[0]:
            line = f"{sheet.place(None, column)}: a blank stands for the name above it"
            notices.note(sheet.title, "repeated", line)
            rows = _filled_down(header, column, beside)
            return read_header(View(sheet, rows, sheet.title), ARCS, chosen)
    return header


def _is_site(text: str) -> bool:
    return bool(text) and not mentions_total(text)


def _filled_down(header: Header, column: int, beside: int) -> list[Row]:
    rows, last = [], cell_at([], 0)
    for number, given in header.sheet.rows():
        cells = [*given, *[""] * (column + 1 - len(given))]
        if number > header.row and _is_site(as_text(cell_at(cells, beside))):
            last = cells[column] = cells[column] if as_text(cells[column]) else last
        rows.append((number, cells))
    return rows
