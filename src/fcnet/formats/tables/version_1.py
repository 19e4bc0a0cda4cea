"""Recognise the tables that the first release wrote, whose own columns must stay extras.

That release wrote the fields under their own names and in a fixed order, and then the
user's own columns. It marked only those whose headings it would have taken for fields. So
a heading that has gained a meaning since, such as a node's `cost`, is still an extra there.
"""

import re
from itertools import islice

from fcnet.formats.tables.numbers import CURRENCY_CODES
from fcnet.formats.tables.sheet import Sheet, as_text
from fcnet.formats.tables.vocabulary import ARCS, MARKED_EXTRA, NODES, Kind

# The headings that always came first, and those that followed where in use.
_ALWAYS = {ARCS: ("from", "to", "cost", "fixed"), NODES: ("name", "supply", "demand")}
_IN_USE = {
    ARCS: ("lower", "capacity", "gain", "tail_multiplier", "state"),
    NODES: ("exact", "min_net", "max_net", "fixed", "capacity", "shortage_cost", "state"),
}
_EITHER = (
    "fixed(costs?|charges?)?|fixcost|costfixed|setup(costs?|charge)?|open(ing)?cost|charge"
    "|cap|capacit(y|ies)|max(imum)?(capacity)?|upper(bound)?|limit|state"
)
# The headings that it took for numbers or a state, without their units and in letters alone.
_KNOWN = {
    ARCS: re.compile(
        f"{_EITHER}|lower(bound)?|min(imum)?(flow)?|max(imum)?flow|[lu]b|gain(factor)?"
        "|(tail)?multiplier|yield|efficiency|(unit|variable)?costs?|varcost|costvariable|unitprice"
        "|(shipping|transport(ation)?|freight)cost"
    ),
    NODES: re.compile(
        f"{_EITHER}|throughput|exact(supply)?|m(in|ax)net|shortage(costs?|penalty)?|penalty(cost)?"
        "|suppl(y|ies)|maxsupply|demands?"
    ),
}
# It took brackets for a unit, unless they held a heading, as in "Cost (setup)".
_UNIT = re.compile(
    r"[(\[{](?!fix|set|min|max|unit c|var|cost|cap|price|rate|charge|limit)[^()\[\]{}]*[)\]}]"
    r"|(/|\bper )\s*(unit|item|piece|case|pallet|t|ton|tonne|kg|lb)$"
)
# It left a 0 out, and wrote any other number in the shortest way.
_NUMBER = re.compile(r"(-?(inf|[1-9]\d*|\d+\.\d*[1-9])(e[+-]\d+)?)?")
_ROWS_COMPARED = 100


def wrote(arcs: Sheet, nodes: Sheet) -> bool:
    """Whether two tables begin just as the first release wrote them."""
    return _wrote(arcs, ARCS) and _wrote(nodes, NODES)


def is_field(heading: str, kind: Kind) -> bool:
    """Whether the first release wrote a field under a heading."""
    return heading in _ALWAYS[kind] or heading in _IN_USE[kind]


def _wrote(sheet: Sheet, kind: Kind) -> bool:
    rows = [list(map(as_text, cells)) for _, cells in islice(sheet.rows(), _ROWS_COMPARED)]
    if not (rows and sheet.is_typed and sheet.separator in ("", ",", "\t")):
        return False
    fields = [*_ALWAYS[kind], *(field for field in _IN_USE[kind] if field in rows[0])]
    numbers = (cell for row in rows[1:] for cell in row[len(kind.required) : len(_ALWAYS[kind])])
    return (
        rows[0][: len(fields)] == fields
        and not any(_would_have_marked(heading, kind) for heading in rows[0][len(fields) :])
        and (kind is ARCS or len({tuple(row[:1]) for row in rows[1:]}) == len(rows) - 1)
        and all(map(_NUMBER.fullmatch, numbers))
    )


def _would_have_marked(heading: str, kind: Kind) -> bool:
    words = _UNIT.sub(" ", heading.casefold().replace("_", " ")).split()
    letters = "".join(word for word in words if word not in CURRENCY_CODES and word != "in")
    is_known = _KNOWN[kind].fullmatch("".join(filter(str.isalnum, letters)))
    return is_known is not None and not heading.endswith(MARKED_EXTRA)
