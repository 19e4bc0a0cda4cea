"""Write the native JSON format."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fcnet.arrays import plain_number
from fcnet.formats import fields, nested
from fcnet.network.columns import Column
from fcnet.network.network import Network

# JSON has no word for infinity, but this is a valid number that every reader rounds to it.
_INFINITY = "1e999"


def render(network: Network) -> Iterator[str]:
    """Yield the text of a file, with a line for each node, arc, group and limit."""
    nodes, arcs = network.num_nodes, network.num_arcs
    # The oldest version that holds the network.
    yield f'{{"version": {2 if network.rules_in_use or network.node_cost.any() else 1}'
    records = nested.records(fields.node_fields(network), nested.node_entries(network), nodes)
    yield from _section("nodes", _with_extras(records, network.node_extras, nodes))
    records = nested.records(fields.arc_fields(network), nested.arc_entries(network), arcs)
    yield from _section("arcs", _with_extras(records, network.arc_extras, arcs))
    for key in fields.LISTS:
        if length := len(getattr(network, key)):
            yield from _section(key, fields.records(fields.list_fields(network, key), length))
    yield "}\n"


def _with_extras(
    records: Iterable[dict[str, Any]], extras: Mapping[str, Column], length: int
) -> Iterator[dict[str, Any]]:
    for record, extra in zip(records, fields.records(extras, length), strict=True):
        yield record | {"extra": extra} if extra else record


def _section(key: str, records: Iterable[dict[str, Any]]) -> Iterator[str]:
    yield f',\n "{key}": ['
    for index, record in enumerate(records):
        yield f"{',' if index else ''}\n  {_spelt(record)}"
    yield "]"


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_spelt(k)}: {_spelt(item)}" for k, item in value.items()) + "}"
    if isinstance(value, float):
        if math.isinf(value):
            return _INFINITY if value > 0 else f"-{_INFINITY}"
        return str(plain_number(value))
    if isinstance(value, str) and value.isprintable():
        return json.encoder.encode_basestring(value)
    return f"[{', '.join(map(_spelt, value))}]" if isinstance(value, list) else json.dumps(value)
