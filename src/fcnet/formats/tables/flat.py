"""Take out of a list of lanes the columns that repeat a site's data on each of its lanes."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence

from fcnet.errors import InputError
from fcnet.formats.notices import Notices
from fcnet.formats.tables import wording
from fcnet.formats.tables.choices import Choices, one_of
from fcnet.formats.tables.headings import Header, Use, use_of
from fcnet.formats.tables.sheet import Cell, Row, View, as_text, cell_at
from fcnet.formats.tables.vocabulary import ANY_SITE, ARCS, EXTRA, LONGEST_HEADING, NODES, Rank

_OF_END = {"origin": "from", "source": "from", "destination": "to"}
_OWNERS = {*ANY_SITE.split("|"), *_OF_END, "production"}
# The fields that may be repeated, and the end that has each unless its heading names the other.
_USUAL_END = {"supply": "from", "capacity": "from", "fixed": "from", "demand": "to"}
_USUAL_END |= {"min_if_open": "from", "single_source": "to"}
# Digits and short codes tell sites apart on purpose, as in "Store 12" or "PlantB".
_WORD = re.compile(r"[^\W\d_][^\W\d_A-Z]{2,}")
_MOST_COMPARED = 10_000
_Site = tuple[str, ...]  # Its name, and perhaps a product.


def site_lists(
    lanes: Sequence[Header], sites: Sequence[Header], chosen: Choices, notices: Notices
) -> list[Header]:
    """Return the lists of sites within lists of lanes, whose headers give up those columns."""
    given = {field for header in sites for field in header.fields}
    given |= {"supply"} if "capacity" in given else set()
    found = []
    for header in lanes:
        columns = _site_columns(header, given, chosen) if header.sheet.is_typed else {}
        lists: dict[tuple[str, ...], dict[int, Use]] = {}
        for column, (end, use) in sorted(columns.items(), key=lambda each: each[1][0]):
            lists.setdefault(_key(header, end, use), {})[column] = use
        found += [_list_of(header, key, own) for key, own in lists.items()]
        if columns:
            _warn_of_slips(header, notices)
        for column in columns:
            header.give_up(column)
    return found


def _site_columns(header: Header, given: set[str], chosen: Choices) -> dict[int, tuple[str, Use]]:
    """Return the end that each such column is about, and its use there."""
    uses = {k: use for k in range(len(header.headings)) if (use := _site_use(header, k, chosen))}
    is_flat = "demand" not in given and any(use.field.name == "demand" for use in uses.values())
    columns = {}
    for column, use in uses.items():
        field, words = use.field.name, set(wording.tokens(use.words))
        is_amount = field in ("supply", "demand")
        is_named = is_amount or bool(words & _OWNERS and not words & {"lane", "to", "from"})
        if field == "single_source":
            is_named, words = True, set()
        is_shared = is_flat and field != "min_if_open"
        if (is_amount and field in given) or not (is_named or is_shared) or "lane" in words:
            continue
        end = _end_named(header, words) or _USUAL_END[field]
        if "depot" in words and _clash(_values(header, (end,), column)):
            end = "to"  # These lanes may lead to the depots.
        values = _values(header, _key(header, end, use), column)
        if clash := _clash(values):
            if is_named and use.rank != Rank.VAGUE:
                cause = f"is not the same on all lanes of {clash!r}; make them agree"
                raise _question(header, column, cause, chosen)
        elif not is_named and len(set().union(*values.values())) == 1:
            cause = "may be for each lane or each site; put Site in its heading for the latter"
            raise _question(header, column, cause, chosen)
        elif values:
            columns[column] = end, use
    return columns


def _site_use(header: Header, column: int, chosen: Choices) -> Use | None:
    """Return what a column would be in a list of sites, unless the user says it is a lane's."""
    title, heading = header.sheet.title, header.headings[column]
    if chosen.column(title, heading, ARCS):
        return None
    use = use_of(title, heading, NODES, chosen)
    if use is None or use.field.name not in _USUAL_END:
        return None
    has_values = header.has_numbers(column) if use.field.is_numeric else any(header.texts(column))
    return use if use.rank == Rank.CHOSEN or has_values else None


def _key(header: Header, end: str, use: Use) -> tuple[str, ...]:
    """Return the fields whose cells tell the rows on which a site's column must agree."""
    is_by_product = "product" in header.fields and use.field.name in ("supply", "demand")
    return (end, "product") if is_by_product else (end,)


def _end_named(header: Header, words: set[str]) -> str:
    """Return the end that "Depot rent" is about, if just one is headed Depot."""
    ends = {_OF_END[word] for word in words & _OF_END.keys()} or {
        end
        for end in ARCS.required
        if words & _OWNERS & set(wording.tokens(header.key(header.fields[end])[:LONGEST_HEADING]))
    }
    return ends.pop() if len(ends) == 1 else ""


def _values(header: Header, key: tuple[str, ...], column: int) -> dict[_Site, set[str]]:
    """Return what a column has for each of the sites at one end, or each of their products."""
    values: dict[_Site, set[str]] = {}
    columns = [header.fields[field] for field in key]
    for _, cells in header.full_rows(*ARCS.required):
        if text := as_text(cell_at(cells, column)):
            site = tuple(header.sheet.name(cell_at(cells, k)) for k in columns)
            values.setdefault(site, set()).add(text)
    return values


def _clash(values: dict[_Site, set[str]]) -> str:
    """Return a site that has several values, if any has."""
    return next((site[0] for site, each in values.items() if len(each) > 1), "")


def _list_of(header: Header, key: tuple[str, ...], uses: dict[int, Use]) -> Header:
    sheet, columns = header.sheet, [*(header.fields[field] for field in key), *uses]
    sites: dict[_Site, Row] = {}
    for number, cells in header.full_rows(*ARCS.required):
        own: list[Cell] = [cell_at(cells, k) for k in columns]
        first = sites.setdefault(tuple(sheet.names(own[: len(key)])), (number, own))[1]
        first[:] = [a if as_text(a) else b for a, b in zip(first, own, strict=True)]
    _check_spellings(header, key[0], {site[0]: row for site, row in sites.items()})
    rows = list(sites.values())
    view = View(sheet, rows, sheet.title, lambda row, k: (row, None if k is None else columns[k]))
    headings = [header.key(k) for k in columns]
    naming = zip(("name", *key[1:]), headings, strict=False)
    first_uses = [Use(NODES.fields[field], Rank.CHOSEN, heading) for field, heading in naming]
    sample = [cells for _, cells in rows[: len(header.sample)]]
    own_uses = dict(enumerate([*first_uses, *uses.values()]))
    return Header(view, NODES, header.row, headings, sample, uses=own_uses)


def _check_spellings(header: Header, end: str, sites: dict[str, Row]) -> None:
    """Refuse a name in two spellings, which would count its supply or demand twice."""
    spellings: dict[str, str] = {}
    for name, (row, _) in sites.items():
        key = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,")
        if (other := spellings.setdefault(key, name)) != name:
            raise header.error(
                f"{name!r} and {other!r} seem to be one site; spell them alike", row, end
            )


def _warn_of_slips(header: Header, notices: Notices) -> None:
    """Point out a name that occurs once and is nearly another, as no list of sites checks it."""
    sheet = header.sheet
    counts = Counter(name for ends in header.entries(*ARCS.required) for name in sheet.names(ends))
    if 1 not in counts.values() or len(counts) > _MOST_COMPARED:
        return
    owners: dict[str, str] = {}
    for name, count in counts.most_common():
        others = [owners.setdefault(key, name) for key in _slip_keys(name)]
        if count == 1 and (other := next((each for each in others if each != name), "")):
            line = f"{name!r} occurs only once and is nearly {other!r}; they are read as two sites"
            notices.warn(sheet.title, f"slip {other}", f"{sheet.label}: {line}")


def _slip_keys(name: str) -> Iterator[str]:
    """Yield keys that two names share if a letter is wrong or missing, or two are swapped."""
    if len(name) > LONGEST_HEADING:
        return
    text = name.lower()
    for word in _WORD.finditer(text if name.isupper() else name):
        yield f"{text[: word.end()]}\0{text[word.end() :]}"
        for k in range(*word.span()):
            yield f"{text[:k]}\0{text[k + 1 :]}"
            yield f"{text[:k]}\0{text[k:]}"
            yield f"{text[:k]}\0{sorted(text[k : k + 2])}{text[k + 2 :]}"


def _question(header: Header, column: int, cause: str, chosen: Choices) -> InputError:
    offers = [f"{header.option(column, EXTRA, chosen)} to leave it out"]
    if use := header.uses.get(column):
        offers.insert(0, f"{header.option(column, use.field.name, chosen)} if it is each lane's")
    message = f"{header.key(column)!r} {cause}, or {one_of(offers)}"
    return header.sheet.error(message, header.row, column)
