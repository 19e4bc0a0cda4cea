"""Recognise the tables that the first release wrote, whose own columns must stay extras.

That release wrote the fields under their own names and in a fixed order, and then the
user's own columns. It marked only those whose headings it would have taken for fields. So
a heading that has gained a meaning since, such as a node's `cost`, is still an extra there.
"""

import re
from collections.abc import Sequence
from itertools import islice

from fcnet.formats.tables.sheet import Sheet, as_text
from fcnet.formats.tables.wording import is_currency, tokens

# For each table: the headings that always came first, and those that followed where in use.
_ARCS = ("from", "to", "cost", "fixed"), ("lower", "capacity", "gain", "tail_multiplier", "state")
_NODES = (
    ("name", "supply", "demand"),
    ("exact", "min_net", "max_net", "fixed", "capacity", "shortage_cost", "state"),
)
_FIXED_OR_CAPACITY = (
    "fixed(costs?|charges?)?|fixcost|costfixed|setup(costs?|charge)?|open(ing)?cost|charge"
    "|cap|capacit(y|ies)|max(imum)?(capacity)?|upper(bound)?|limit|state"
)
# The headings that it took for fields, in letters alone. It wrote none of them as an extra.
_KNOWN = {
    "arcs": re.compile(
        f"{_FIXED_OR_CAPACITY}|lower(bound)?|min(imum)?(flow)?|max(imum)?flow|[lu]b"
        "|gain(factor)?|(tail)?multiplier|yield|efficiency|(unit|variable|var)?costs?|unitprice"
        "|costvariable|(shipping|transport(ation)?|freight)cost"
    ),
    "nodes": re.compile(
        f"{_FIXED_OR_CAPACITY}|throughput|exact(supply)?|m(in|ax)net|shortage(costs?|penalty)?"
        "|penalty(cost)?|supplies|maxsupply|demands"
    ),
}
# It left a 0 out, and wrote any other number in the shortest way.
_NUMBER = re.compile(r"(-?(inf|[1-9]\d*|\d+\.\d*[1-9])(e[+-]\d+)?)?")
_ROWS_COMPARED = 100


def wrote(arcs: Sheet, nodes: Sheet) -> bool:
    """Whether two tables begin just as the first release wrote them."""
    return _wrote(arcs, *_ARCS) and _wrote(nodes, *_NODES)


def knew(heading: str, noun: str) -> bool:
    """Whether the first release took a heading for a field of the arcs or of the nodes."""
    if heading in (_ARCS if noun == "arcs" else _NODES)[0]:
        return True
    bare = re.sub(r"[(\[{].*?[)\]}]|(/|\bper ).*", " ", heading.casefold())
    words = [w for w in re.findall(r"[^\W_]+", bare) if not any(map(is_currency, tokens(w)))]
    return _KNOWN[noun].fullmatch("".join(word for word in words if word != "in")) is not None


def _wrote(sheet: Sheet, always: tuple[str, ...], optional: tuple[str, ...]) -> bool:
    rows = [cells for _, cells in islice(sheet.rows(), _ROWS_COMPARED)]
    if not (rows and sheet.is_typed and sheet.separator in ("", ",", "\t")):
        return False
    numbers = (as_text(cell) for row in rows[1:] for cell in row[len(always) - 2 : len(always)])
    return _begins(rows[0], always, optional) and all(map(_NUMBER.fullmatch, numbers))


def _begins(row: Sequence[object], always: tuple[str, ...], optional: tuple[str, ...]) -> bool:
    written = [*always, *(field for field in optional if field in row)]
    return list(row[: len(written)]) == written
