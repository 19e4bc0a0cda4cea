"""Find the tables of groups and of limits, and the columns of sites and lanes that they name."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from fcnet.errors import unknown
from fcnet.formats.notices import Notices
from fcnet.formats.tables import wording
from fcnet.formats.tables.choices import IGNORE, Choice, Choices, one_of, sheet_option
from fcnet.formats.tables.claims import claim
from fcnet.formats.tables.grid import heads_names
from fcnet.formats.tables.headings import (
    ROWS_SEARCHED,
    Header,
    Use,
    fields_in,
    headings_of,
    sample_of,
    use_of,
)
from fcnet.formats.tables.rule_vocabulary import GROUPS, LIMITS
from fcnet.formats.tables.sheet import Sheet, as_text, cell_at, filled, looks_numeric
from fcnet.formats.tables.vocabulary import (
    ARCS,
    EXTRA,
    LONGEST_HEADING,
    MARKED_EXTRA,
    NODES,
    Kind,
    Rank,
)

_TITLES = {
    GROUPS: re.compile(r"(?i)\b(groups?|gruppen|groupes|grupos)\b"),
    LIMITS: re.compile(r"(?i)\b(limits?|constraints?|caps)\b"),
}
# The field of the sites and lanes that each column of a table of limits leads to.
WEIGHT_COLUMNS = {"column": "weights", "open_column": "open_weights"}
OWN_WEIGHTS = re.compile(r"(open )?weight \[.*\]", re.DOTALL)
_FIRST_HEADINGS = {GROUPS: {"group"}, LIMITS: {"limit", "constraint", "column"}}
_OF_GROUPS_ALONE = {"min_open", "max_open", "budget"}
_BOUNDING = {"max", "min", "limit", "capacity"}  # As in "Max CO2" and "CO2 cap".
_PER = re.compile(r"(?i)(?:/|\bper\b)([^()\[\]]*)")


def find_rule_tables(sheets: Sequence[Sheet], chosen: Choices) -> list[Header]:
    """Return the tables of groups and limits, and give the columns that they name their fields."""
    found = [header for sheet in sheets if (header := _as_rule_table(sheet, sheets, chosen))]
    headings = {
        sheet: [each for each in headings_of(sheet, chosen) if not each.endswith(MARKED_EXTRA)]
        for sheet in sheets
        if found and all(sheet is not each.sheet for each in found)
    }
    for header in found:
        _refuse_other_numbers(header, chosen)
        presume = _presume_memberships if header.kind is GROUPS else _presume_weights
        presume(header, headings, chosen)
    return found


def warn_if_titled(sheet: Sheet, notices: Notices) -> None:
    """Point out a table that is left out, though its title speaks of groups or limits."""
    cells = (cell for _, row in islice(sheet.rows(), ROWS_SEARCHED) for cell in row)
    for kind in (each for each in _TITLES if _is_titled(sheet, each)):
        if any(map(looks_numeric, cells)):
            role, ignore = (sheet_option(sheet.title, each) for each in (kind.noun, IGNORE))
            line = f"it is left out; {role} reads it as {kind.noun}, and {ignore} confirms this"
            notices.warn(sheet.title, "left out", f"{sheet.label}: {line}")


def _is_titled(sheet: Sheet, kind: Kind) -> bool:
    return _TITLES[kind].search(sheet.title.rpartition("/")[2]) is not None


def _as_rule_table(sheet: Sheet, sheets: Sequence[Sheet], chosen: Choices) -> Header | None:
    given = chosen.sheet(sheet.title)
    for kind in GROUPS, LIMITS:
        if given and given.meaning != kind.noun:
            continue
        for header in _headers(sheet, kind, chosen):
            if (given and _has_bounds(header)) or _is_meant(header, sheets, chosen):
                return header
        if given:
            known = ", ".join(name for name, field in kind.fields.items() if field.is_numeric)
            raise sheet.error(f"a table of {kind.noun} needs a column of names, and one of {known}")
    return None


def _headers(sheet: Sheet, kind: Kind, chosen: Choices) -> Iterator[Header]:
    """Yield the rows above the first number as headers."""
    for number, cells in islice(sheet.rows(), ROWS_SEARCHED):
        if any(map(looks_numeric, cells)) or len(cells) > ROWS_SEARCHED:
            return
        if len(used := filled(cells)) < 2:
            continue
        headings = sheet.names(cells)
        header = Header(sheet, kind, number, headings, sample_of(sheet, number))
        uses, sample = header.uses, header.sample
        naming = [k for k in used if headings[k].lower() in ("name", kind.noun.removesuffix("s"))]
        first = min([used[0], *naming], key=header.has_numbers)
        uses[first] = Use(kind.fields["name"], Rank.CLEAR, headings[first])
        for column in (k for k in used if k != first):
            use = use_of(sheet.title, headings[column], kind, chosen, with_labels=True)
            if use and all(use.field != other.field for other in uses.values()):
                uses[column] = use
        yield header
        if any(map(looks_numeric, sample[0] if sample else ())) or not sheet.is_typed:
            return


def _heads_rules(heading: str, kind: Kind) -> bool:
    words = set(_words(heading)) - {"name", "id"}
    return bool(words) and words <= _FIRST_HEADINGS[kind]


def _has_bounds(header: Header) -> bool:
    """Whether some heading seems to be for the numbers of a rule."""
    others = (each for k, each in enumerate(header.headings) if k != header.fields["name"])
    claims = (claim(each, header.kind) for each in others)
    fields = [use.field for use in header.uses.values()] + [c.fields[0] for c in claims if c]
    return any(field.is_numeric for field in fields)


def _is_meant(header: Header, sheets: Sequence[Sheet], chosen: Choices) -> bool:
    """Whether a table that could be one of groups or limits is not one of sites or lanes."""
    sheet, kind = header.sheet, header.kind
    first = header.headings[header.fields["name"]]
    is_headed = _heads_rules(first, kind)
    is_titled = _is_titled(sheet, kind)
    has_numbers = any(map(header.has_numbers, range(1, len(header.headings))))
    if not (_has_bounds(header) or (is_headed and is_titled and has_numbers)):
        return False
    has_counts = bool(_OF_GROUPS_ALONE & header.fields.keys())
    if _is_of_the_network(header, chosen) and not (is_headed and has_counts):
        return False
    if is_headed or (is_titled and kind is GROUPS):
        return True
    if not (is_titled or has_counts):
        return False
    others = [headings_of(each, chosen) for each in sheets if each is not sheet]
    if kind is GROUPS:
        return first.lower() != "name" and any(named_by(first, own) for own in others)
    return any(named_by(text, own) for *_, text in weight_headings(header) for own in others)


def _is_of_the_network(header: Header, chosen: Choices) -> bool:
    title, headings = header.sheet.title, header.headings
    return (
        any(heads_names(each) and each.lower() != "name" for each in headings)
        or fields_in(title, headings, ARCS, chosen) >= set(ARCS.required)
        or not fields_in(title, headings, NODES, chosen).isdisjoint({"supply", "demand"})
    )


def _refuse_other_numbers(header: Header, chosen: Choices) -> None:
    sheet, kind = header.sheet, header.kind
    for column in range(len(header.headings)):
        is_free = column not in header.uses and not chosen.column(
            sheet.title, header.key(column), kind
        )
        if is_free and header.has_numbers(column):
            found = claim(header.key(column), kind)
            fields = found.fields if found else [f for f in kind.fields.values() if f.is_numeric]
            offers = [
                f"{header.option(column, f.name, chosen)} for {f.description}" for f in fields
            ]
            offers.append(f"{header.option(column, EXTRA, chosen)} to leave it out")
            cause = f"it is not clear what {header.key(column)!r} says of the {kind.noun}"
            raise sheet.error(f"{cause}; {one_of(offers)}", header.row, column)


def _presume_memberships(
    header: Header, headings: Mapping[Sheet, list[str]], chosen: Choices
) -> None:
    """Take a column Group, or one that is headed as the groups' names are, for memberships."""
    own = _words(header.headings[header.fields["name"]])
    for sheet, heading in ((s, each) for s, texts in headings.items() for each in texts):
        found = claim(heading, NODES)
        is_alike = not found and own == _words(heading) != ()
        if is_alike or (found and found.fields[0].name == "groups"):
            chosen.presume(sheet.title, heading, Choice("groups", of=heading))


def weight_headings(header: Header) -> Iterator[tuple[int, str, str]]:
    """Yield the row, the field and the text of each cell that names a column of weights."""
    columns = header.fields
    for row, cells in header.full_rows("name"):
        given = [f for f in WEIGHT_COLUMNS if f in columns and as_text(cell_at(cells, columns[f]))]
        for field in given or ["name"]:
            yield row, field, header.sheet.name(cells[columns[field]])


def named_by(text: str, headings: Sequence[str]) -> list[str]:
    """Return those of a table's headings that a text names, to the letter or but for units."""
    if text in headings or OWN_WEIGHTS.fullmatch(text):
        return [text] if text in headings else []
    words = tuple(word for word in _words(text) if word not in _BOUNDING)
    return [each for each in dict.fromkeys(headings) if _words(each) == words != ()]


def _presume_weights(header: Header, headings: Mapping[Sheet, list[str]], chosen: Choices) -> None:
    for row, field, text in weight_headings(header):
        found = [(s, each) for s, own in headings.items() for each in named_by(text, own)]
        if not found:
            known = [each for own in headings.values() for each in own]
            cause = (
                f"a limit names a column of the lanes or sites: {unknown('column', text, known)}"
            )
            raise header.error(cause, row, field)
        for sheet, heading in found:
            if rivals := [each for s, each in found if s is sheet and each != heading]:
                cause = f"both {heading!r} and {rivals[0]!r} could be meant; give the whole heading"
                raise header.error(cause, row, field)
            if fault := _unfit_for_weights(heading):
                raise header.error(f"the column {heading!r} {fault}", row, field)
            per = None if OWN_WEIGHTS.fullmatch(heading) else _PER.search(heading)
            # Only the unit after "per" has to agree with that of the demand.
            words = f"weight per {per[1].strip()}" if per else "weight"
            is_once = field == "open_column" or wording.parse(words).unit.basis == "once"
            meaning = "open_weights" if is_once else "weights"
            chosen.presume(sheet.title, heading, Choice(meaning, of=heading, words=words))


def _unfit_for_weights(heading: str) -> str:
    if OWN_WEIGHTS.fullmatch(heading):
        return ""
    if any((found := claim(heading, k)) and found.field and found.is_plain for k in (ARCS, NODES)):
        return "is part of the problem already; copy it under a heading of your own"
    if wording.parse(heading[:LONGEST_HEADING]).unit.basis in ("distance", "load"):
        return "is not for each unit that is carried; add a column that multiplies it out"
    return ""


def _words(heading: str) -> tuple[str, ...]:
    """Return a heading's words without its unit."""
    words = wording.parse(heading[:LONGEST_HEADING]).words
    return tuple(word for word in words if word not in ("quantity", "unit", "total", "in"))
