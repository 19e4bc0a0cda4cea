"""Recognise the tables that the first release wrote, whose own columns must stay extras.

That release wrote the fields under their own names and in a fixed order, and then the
user's own columns. It marked only those whose headings it would have taken for fields. So
a heading that has gained a meaning since, such as a node's `cost`, is still an extra there.
"""

from collections.abc import Sequence

# For each table: the headings that always came first, and those that followed where in use.
_ARCS = ("from", "to", "cost", "fixed"), ("lower", "capacity", "gain", "tail_multiplier", "state")
_NODES = (
    ("name", "supply", "demand"),
    ("exact", "min_net", "max_net", "fixed", "capacity", "shortage_cost", "state"),
)


def is_its_layout(arcs: Sequence[object], nodes: Sequence[object]) -> bool:
    """Whether the first rows of two tables begin as the first release wrote them."""
    return _begins_with_fields(list(arcs), *_ARCS) and _begins_with_fields(list(nodes), *_NODES)


def _begins_with_fields(
    row: list[object], always: tuple[str, ...], optional: tuple[str, ...]
) -> bool:
    written = [*always, *(field for field in optional if field in row)]
    return row[: len(written)] == written
