"""Settle which of two lists counts, where both give one field of the same lanes or sites."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection

from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables.captions import role_in
from fcnet.formats.tables.choices import one_of, sheet_option
from fcnet.formats.tables.claims import claim, only_describes
from fcnet.formats.tables.headings import Header
from fcnet.formats.tables.sheet import Sheet, says_total
from fcnet.formats.tables.vocabulary import ARCS, NODES

TITLES = {
    ARCS: re.compile(r"\b(arcs?|lanes?|edges?|routes?|links?)\b", re.IGNORECASE),
    NODES: re.compile(r"\b(nodes?|sites?|locations?)\b", re.IGNORECASE),
}
# A field, and then the name of a site or the ends of a lane.
_Key = tuple[str, ...]


def without_rivals(headers: list[Header], named: Collection[str], notices: Notices) -> list[Header]:
    """Leave out each list that mostly repeats one that is `named`, or is titled Lanes or Sites.

    Other lists of sites must agree, which is checked when they are joined. Other lists of
    lanes could be alternatives or parallel lanes, so they are a question.
    """

    def precedence(header: Header) -> tuple[bool, bool, bool]:
        title = header.sheet.title
        return (
            title not in named,
            _is_bare(header),
            not TITLES[header.kind].fullmatch(title.strip()),
        )

    if len(headers) < 2:
        return headers
    owners: dict[_Key, Header] = {}
    dropped = set()
    for header in sorted(headers, key=precedence):
        keys = _keys(header)
        is_named, is_lanes = header.sheet.title in named, header.kind is ARCS
        if is_lanes and not is_named and _only_reports(header) and owners.keys() & keys:
            dropped.add(header)
            continue
        clashes = [key for key in keys if key[0] and key in owners]
        if clashes and not is_named:
            rival = Counter(map(owners.__getitem__, clashes)).most_common(1)[0][0]
            is_repeat = 2 * len(clashes) >= sum(bool(key[0]) for key in keys)
            if precedence(rival) < precedence(header) and (is_repeat or rival.sheet.title in named):
                dropped.add(header)
                if rival.sheet.title not in named:
                    _warn(header, rival, notices)
                continue
            if is_lanes:
                raise _question(rival.sheet, header.sheet, clashes[0][1:])
        owners |= dict.fromkeys(keys, header)
    return [header for header in headers if header not in dropped]


def _is_bare(header: Header) -> bool:
    return len(header.fields) == len(header.kind.required)


def _only_reports(header: Header) -> bool:
    """Whether a list of lanes has no numbers but distances, a plan or the like."""
    return _is_bare(header) and all(
        not claim(heading, ARCS)
        and (
            not header.has_numbers(column)
            or only_describes(heading)
            or role_in(heading) in ("plan", "distance")
        )
        for column, heading in enumerate(header.headings)
        if column not in header.uses
    )


def _keys(header: Header) -> list[_Key]:
    """Return a key for each value that could clash. A lane also has one without a field."""
    required = header.kind.required
    if header.kind is ARCS:
        ends = [header.sheet.names(cells) for cells in header.entries(*required)]
        return [(f, *each) for f in ("", *header.fields) if f not in required for each in ends]
    return [
        (field, header.sheet.name(name))
        for field in ("supply", "demand")
        if field in header.fields and not header.has_products
        for name, _ in header.entries("name", field)
        if not says_total(name)
    ]


def _warn(header: Header, rival: Header, notices: Notices) -> None:
    sheet, noun, other = header.sheet, header.kind.noun, rival.sheet.title
    both = f"{sheet_option(other, noun)} {sheet_option(sheet.title, noun)}"
    line = f"it is left out, as {other!r} has the same {noun}; {both} reads both"
    notices.warn(sheet.title, "rival", f"{sheet.label}: {line}")


def _question(first: Sheet, second: Sheet, ends: _Key) -> InputError:
    one, other = (sheet_option(sheet.title, "arcs") for sheet in (first, second))
    offers = [f"{one} for the first", f"{other} for the second", f"{one} {other} for both"]
    return InputError(
        f"each of the sheets {first.title!r}, {second.title!r} could hold the arcs, as both have"
        f" {' -> '.join(ends)}; {one_of(offers)}"
    )
