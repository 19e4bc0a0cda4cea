"""Find the columns that name products, and those that hold a field for one product."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from fcnet.formats.tables import wording
from fcnet.formats.tables.choices import Choice, Choices
from fcnet.formats.tables.claims import claim, is_of_another_plan, only_describes
from fcnet.formats.tables.headings import ROWS_SEARCHED, fields_in, header_row
from fcnet.formats.tables.matrix import folded
from fcnet.formats.tables.sheet import Row, Sheet, as_text, cell_at, filled, says_total
from fcnet.formats.tables.spellings import AMOUNTS, PERIODS
from fcnet.formats.tables.vocabulary import (
    ARCS,
    BY_PRODUCT,
    LONGEST_HEADING,
    MARKED_EXTRA,
    NODES,
    Kind,
    Rank,
)

_OWN_COST = re.compile(r"cost \[(.*)\]", re.DOTALL)
_ROWS_READ = 200_000
_WORD = re.compile(r"[^\s_:()\[\]]+")
_JOINTS = {"of", "for", "-"}
_AMOUNT_OF = {"supplier": "supply", "plant": "supply", "customer": "demand"}
_LONGEST_NAME = 4  # In words.
_UNIT_AT_END = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
# Columns that are told apart by these are for times or for cases, and not for products.
_NO_PRODUCT = re.compile(
    r"(?i)\b(\d+|[qhwmy]\d+|fy\d*|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?"
    r"|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?|(mon|tues|wednes|thurs|fri)day"
    r"|mon|tue|wed|thu|fri|spring|summer|autumn|fall|winter|low|mid|medium|high|base|best|worst"
    r"|\w+mistic|scenario|case|min|max|new|next|future|today|day|night)\b"
)


class _Column(NamedTuple):
    """A heading that would hold a field for one product, if `label` were a product."""

    title: str
    heading: str
    field: str
    label: str
    words: str


def presume_products(sheets: Sequence[Sheet], chosen: Choices) -> None:
    """Give the columns their fields, if the tables have several products."""
    headers = {sheet: header_row(sheet, chosen) for sheet in sheets}
    names: dict[str, None] = {}
    naming, is_said = [], False
    for sheet, (number, cells) in headers.items():
        headings = sheet.names(cells[:LONGEST_HEADING])
        for column in _product_column(sheet.title, headings, chosen):
            naming.append((sheet.title, headings[column]))
            is_said |= headings[:2] == ["name", "product"]  # As fcnet writes them.
            below = (row for n, row in islice(sheet.rows(), _ROWS_READ) if n > number)
            texts = {cell_at(row, column): None for row in below}
            kept = (c for c in texts if as_text(c) and not (sheet.is_typed and says_total(c)))
            names |= dict.fromkeys(map(sheet.name, kept))
            names.pop(headings[column] if not is_said else "", None)
    columns = [
        column
        for sheet, header in headers.items()
        for column in _candidates(sheet, header, names, chosen)
    ]
    known = {folded(name): name for name in (*_on_both_sides(columns, sheets), *names)}
    if len(known) < 2 and not is_said:
        return
    for title, heading in naming:
        chosen.presume(title, heading, Choice("product"))
    for each in sorted(columns, key=lambda column: len(column.label)):  # The longest has the say.
        if product := each.label if each.label in names else known.get(folded(each.label)):
            chosen.presume(each.title, each.heading, Choice(each.field, None, product, each.words))


def _product_column(title: str, headings: list[str], chosen: Choices) -> list[int]:
    """Return the column that most surely names products, if there is one."""
    ranks: dict[int, Rank] = {}
    for column, heading in enumerate(headings):
        if choice := chosen.column(title, heading, NODES):
            ranks |= {column: Rank.CHOSEN} if choice.meaning == "product" else {}
        elif (found := claim(heading, NODES)) and found.fields[0].name == "product":
            ranks[column] = found.rank
    return sorted(ranks, key=ranks.__getitem__)[:1]


def _candidates(
    sheet: Sheet, header: Row, names: Mapping[str, None], chosen: Choices
) -> Iterator[_Column]:
    title, (number, cells) = sheet.title, header
    is_lanes = fields_in(title, cells, ARCS, chosen) >= set(ARCS.required)
    kind = ARCS if is_lanes else NODES
    above = [
        as_text(c) for n, row in islice(sheet.rows(), ROWS_SEARCHED) if n < number for c in row
    ]
    caption = [*filter(None, above[::-1])][:1]
    bare = _bare_field([*caption, title], kind, fields_in(title, cells, kind, chosen))
    for column in filled(cells)[1:]:
        heading = sheet.name(cells[column])
        if heading.endswith(MARKED_EXTRA) or chosen.column(title, heading, kind):
            continue
        if (own := _OWN_COST.fullmatch(heading)) and own[1] in names:
            yield _Column(title, heading, "cost", own[1], "cost")
        elif len(heading) <= LONGEST_HEADING and not _is_plain(heading, kind, names):
            yield from _splits(title, heading, kind)
            if bare and not claim(heading, kind):
                label = heading if heading in names else _UNIT_AT_END.sub("", heading)
                yield _Column(title, heading, bare, label, f"{bare}{heading.removeprefix(label)}")


def _is_plain(heading: str, kind: Kind, names: Mapping[str, None]) -> bool:
    """Whether a heading is understood without a product. "Demand A" is, unless A is one."""
    found = claim(heading, kind)
    is_lettered = re.search(r"[\s_(]A\b", heading) or not names.keys().isdisjoint(heading.split())
    has_aside = set(wording.parse(heading).asides) - {"quantity"}
    return bool(found and found.is_plain and not (is_lettered or has_aside))


def _bare_field(captions: list[str], kind: Kind, present: set[str]) -> str:
    """Return the field of columns that are headed by a product alone, under some captions."""
    for caption in captions:
        text = re.sub(r"(?i)\.\w+$|\b(by|per) product\b", "", caption.rpartition("/")[2])
        if (found := claim(text, kind)) and found.field and found.field.is_numeric:
            field = found.field.name
            return field if field in BY_PRODUCT[kind] else ""
    if kind is ARCS:
        return "" if "cost" in present else "cost"
    if present & {"supply", "demand", "amount"}:
        return ""
    words = {word for each in captions for word in wording.tokens(each[:LONGEST_HEADING])}
    fields = {_AMOUNT_OF[word] for word in words & _AMOUNT_OF.keys()}
    return fields.pop() if len(fields) == 1 else "amount"


def _splits(title: str, heading: str, kind: Kind) -> Iterator[_Column]:
    """Yield each way to cut a name out of a heading so that a field is left."""
    words = list(_WORD.finditer(heading))
    for first, start in enumerate(words if len(words) > 1 else ()):
        for end in words[first : first + _LONGEST_NAME]:
            rest = f"{heading[: start.start()]} {heading[end.end() :]}"
            found, label = claim(rest, kind), heading[start.start() : end.end()]
            field = found.field.name if found and found.field and found.is_plain else ""
            if field in BY_PRODUCT[kind] and start[0].lower() not in _JOINTS:
                yield _Column(title, heading, field, label, rest.strip())


def _on_both_sides(columns: Sequence[_Column], sheets: Sequence[Sheet]) -> list[str]:
    """Return the labels that have a supply and a demand, which only products are likely to."""
    supplied = {folded(each.label) for each in columns if each.field in ("supply", "capacity")}
    labels = [each.label for each in columns if each.field == "demand"]
    labels = [each for each in labels if folded(each) in supplied and _may_be_product(each)]
    # The columns of a matrix are sites, which some table has in its rows.
    rows = (cells for sheet in sheets if labels for _, cells in islice(sheet.rows(), _ROWS_READ))
    sites = {folded(as_text(cells[k])) for cells in rows for k in filled(cells)[:1]}
    return [each for each in labels if folded(each) not in sites]


def _may_be_product(label: str) -> bool:
    words = set(wording.tokens(label))
    is_numbered = bool(words & {"product", "item", "grade"})
    return not (
        (_NO_PRODUCT.search(label) and not is_numbered)
        or (words & {*PERIODS.values(), *AMOUNTS.values()} and len(label) > 1)
        or words & {"supply", "demand", "capacity", "product" if len(words) == 1 else ""}
        or is_of_another_plan(label)
        or (only_describes(label) and not is_numbered)
    )
