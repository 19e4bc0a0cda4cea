"""The native JSON format."""

from __future__ import annotations

import json
import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from typing import Any

import numpy as np

from fcnet.arrays import plain_number
from fcnet.errors import InputError
from fcnet.formats import fields, limits
from fcnet.formats.json_values import (
    as_flag,
    as_list,
    as_name,
    as_number,
    as_record,
    load_object,
    show,
    without_repeats,
)
from fcnet.formats.names import composed
from fcnet.network.builder import unknown_node
from fcnet.network.columns import Column, collapse, state_code
from fcnet.network.network import Network
from fcnet.network.ranges import net_range

VERSION = 2
# The keys of version 2 that state rules which fcnet cannot solve.
_UNSUPPORTED = {
    "file": ("groups",),
    "node": ("min_if_open", "single_source", "groups"),
    "arc": ("min_if_open", "fixed_per", "two_way", "groups"),
}
_BY_PRODUCT = "supply", "demand", "cost", "shortage_cost"
# JSON has no word for infinity, but this is a valid number that every reader rounds to it.
_INFINITY = "1e999"


def _as_state(key: str, value: Any) -> int:
    return state_code(as_name(key, value))


def _as_extras(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{key} must be an object, not {show(value)}")
    return {
        heading: cell if isinstance(cell, str) else as_number(f"{key} {heading!r}", cell)
        for heading, cell in value.items()
        if cell is not None
    }


_Keys = dict[str, Callable[[str, Any], Any]]
_NODE_KEYS: _Keys = {
    "name": as_name,
    "exact": as_flag,
    "state": _as_state,
    "extra": _as_extras,
    **dict.fromkeys((*fields.NODE_AMOUNTS, *fields.NODE_DEFAULTS), as_number),
}
_ARC_KEYS: _Keys = {
    "from": as_name,
    "to": as_name,
    "state": _as_state,
    "extra": _as_extras,
    **dict.fromkeys(fields.ARC_DEFAULTS, as_number),
}
# Programs write NaN as null, so a null price or gain is more likely a gap than a default.
_NULLABLE = *fields.NODE_AMOUNTS, "exact", "capacity", "shortage_cost", "state", "extra"
_ARC_ROW = {"from": -1, "to": -1, **fields.ARC_DEFAULTS, "state": 0}
_NODE_ROW = {"min_net": 0.0, "max_net": 0.0, **fields.NODE_DEFAULTS, "state": 0}


def recognise(text: str) -> bool:
    """Whether a text starts like a JSON object."""
    return text[:1000].lstrip().startswith("{")


def parse(text: str) -> Network:
    """Return the network that a JSON text describes."""
    # A dict for each arc would take ten times the memory of the network. So arcs are packed
    # as the parser meets them, and only a file with something amiss is parsed again in full.
    arcs = _Arcs()
    try:
        nodes, items = _sections(load_object(text, VERSION, arcs.take_if_arc))
        is_packed = len(items) == arcs.length == items.count(_Arcs.TAKEN)
    except InputError:
        is_packed = False
    if not is_packed:
        arcs = _Arcs()
        nodes, items = _sections(load_object(text, VERSION))
        _take_each("arcs", items, ("from", "to"), arcs.take)
    return _network(nodes, arcs)


def _sections(document: dict[str, Any]) -> tuple[list[Any], list[Any]]:
    if "flows" in document and "nodes" not in document:
        raise InputError("this is a solution file, not a network")
    _refuse_unsupported(document, "file")
    document = as_record(document, ("version", "nodes", "arcs"), ("nodes", "arcs"))
    nodes = as_list("nodes", document["nodes"])
    if document.get("version") == 1:
        _take_each("nodes", nodes, ("name",), _refuse_version_2_keys)
    return nodes, as_list("arcs", document["arcs"])


def _refuse_version_2_keys(node: Any) -> None:
    if isinstance(node, dict) and "cost" in node:
        raise InputError('a node\'s cost needs "version": 2, but the file says version 1')


def _refuse_unsupported(item: Any, kind: str) -> None:
    """Refuse a rule or a product, as leaving it out would change the problem."""
    for key, value in item.items() if isinstance(item, dict) else ():
        if key in _UNSUPPORTED[kind]:
            raise InputError(f"this fcnet does not support the key {key!r}")
        if key in _BY_PRODUCT and isinstance(value, dict):
            raise InputError(
                f"{key} must be a number, not {show(value)}; this fcnet does not support products"
            )


def _checked(item: Any, keys: _Keys, required: tuple[str, ...]) -> dict[str, Any]:
    record = as_record(item, keys, required, _NULLABLE)
    return {key: keys[key](key, value) for key, value in record.items()}


def _take_each(
    section: str, items: list[Any], label_keys: tuple[str, ...], take: Callable[[Any], None]
) -> None:
    for index, item in enumerate(items):
        try:
            take(item)
        except InputError as error:
            names = [item.get(key) for key in label_keys] if isinstance(item, dict) else [None]
            is_named = all(isinstance(name, str | int) for name in names)
            label = f" ({' -> '.join(map(str, names))})" if is_named else ""
            raise InputError(f"{section}[{index}]{label}: {error}") from None


class _Rows:
    """Records packed as rows of numbers, with their extra columns."""

    def __init__(self, defaults: Mapping[str, float]) -> None:
        self.length = 0
        self._defaults = dict(defaults)
        self._numbers = array("d")
        self._extras: defaultdict[str, dict[int, Any]] = defaultdict(dict)

    def _add(self, record: dict[str, Any]) -> None:
        if "extra" in record:
            for heading, cell in record.pop("extra").items():
                self._extras[heading][self.length] = cell
        self._numbers.extend((self._defaults | record).values())
        self.length += 1

    def columns(self) -> dict[str, Column]:
        table = np.frombuffer(self._numbers).reshape(self.length, len(self._defaults))
        return dict(zip(self._defaults, table.T, strict=True))

    def extras(self) -> dict[str, Column]:
        limits.check_count(len(self._extras), "extra columns", limits.MOST_COLUMNS)
        limits.check_count(len(self._extras) * self.length, "extra cells", limits.MOST_CELLS)
        columns = {}
        for heading, cells in self._extras.items():
            if any(isinstance(cell, str) for cell in cells.values()):
                column = np.full(self.length, "", dtype=object)
                kept = [c if isinstance(c, str) else str(plain_number(c)) for c in cells.values()]
            else:
                column, kept = np.full(self.length, np.nan), list(cells.values())
            column[list(cells)] = kept
            columns[heading] = column
        return columns


class _Arcs(_Rows):
    """The arcs. Their ends are numbered in the order met, as the nodes may come later."""

    TAKEN = "an arc"

    def __init__(self) -> None:
        super().__init__(_ARC_ROW)
        self.ends: defaultdict[str, int] = defaultdict(count().__next__)

    def take(self, item: Any) -> None:
        _refuse_unsupported(item, "arc")
        self._add_arc(_checked(item, _ARC_KEYS, ("from", "to")))

    def take_if_arc(self, pairs: list[tuple[str, Any]]) -> Any:
        item = without_repeats(pairs)
        if "from" not in item or "to" not in item:
            return item
        for key, value in pairs:
            if key in fields.ARC_DEFAULTS:
                if type(value) is float or (type(value) is int and abs(value) < 2**53):
                    continue
            elif key in ("from", "to") and type(value) is str:
                continue
            self.take(item)
            break
        else:
            self._add_arc(item)
        return self.TAKEN

    def _add_arc(self, record: dict[str, Any]) -> None:
        record["from"], record["to"] = self.ends[record["from"]], self.ends[record["to"]]
        self._add(record)


class _Nodes(_Rows):
    def __init__(self) -> None:
        super().__init__(_NODE_ROW)
        self.index: dict[str, int] = {}

    def take(self, item: Any) -> None:
        _refuse_unsupported(item, "node")
        record = _checked(item, _NODE_KEYS, ("name",))
        if self.index.setdefault(record.pop("name"), self.length) != self.length:
            raise InputError("there is already a node with this name")
        amounts = {key: record.pop(key) for key in (*fields.NODE_AMOUNTS, "exact") if key in record}
        record["min_net"], record["max_net"] = net_range(**amounts)
        self._add(record)

    def find(self, names: list[str]) -> list[int]:
        """Return the node of each name, or -1. An accent may be part of its letter or follow it."""
        if all(name in self.index for name in names):
            return [self.index[name] for name in names]
        alike = {composed(name): node for name, node in self.index.items()}
        return [self.index.get(name, alike.get(composed(name), -1)) for name in names]


def _network(node_items: list[Any], arcs: _Arcs) -> Network:
    limits.check_count(len(node_items), "nodes", limits.MOST_NODES)
    limits.check_count(arcs.length, "arcs", limits.MOST_ARCS)
    nodes = _Nodes()
    _take_each("nodes", node_items, ("name",), nodes.take)
    node_items.clear()
    columns, met = arcs.columns(), list(arcs.ends)
    ends = np.array([columns.pop("from"), columns.pop("to")], dtype=np.int32)
    found = np.array(nodes.find(met), dtype=np.int32)[ends]
    if (found < 0).any():
        arc = int((found < 0).any(axis=0).argmax())
        tail, head = (met[end] for end in ends[:, arc])
        cause = unknown_node(head if found[0, arc] >= 0 else tail, list(nodes.index))
        raise InputError(f"arc {arc} ({tail} -> {head}): {cause}", arc=arc)
    arguments: dict[str, Any] = {field: collapse(column) for field, column in columns.items()}
    arguments |= {fields.NODE_ATTRIBUTES.get(k, k): column for k, column in nodes.columns().items()}
    return Network(
        tail=found[0],
        head=found[1],
        names=list(nodes.index),
        arc_extras=arcs.extras(),
        node_extras=nodes.extras(),
        **arguments,
    )


def render(network: Network) -> Iterator[str]:
    """Yield the text of a file, with a line for each node and arc."""
    version = 2 if network.node_cost.any() else 1  # The oldest that holds the network.
    yield f'{{"version": {version},\n "nodes": ['
    yield from _lines(fields.node_fields(network), network.node_extras, network.num_nodes)
    yield '],\n "arcs": ['
    yield from _lines(fields.arc_fields(network), network.arc_extras, network.num_arcs)
    yield "]}\n"


def _lines(columns: dict[str, Column], extras: Mapping[str, Column], length: int) -> Iterator[str]:
    rows = zip(fields.records(columns, length), fields.records(dict(extras), length), strict=True)
    for index, (record, extra) in enumerate(rows):
        if "exact" in record:
            record["exact"] = True
        if extra:
            record["extra"] = extra
        yield f"{',' if index else ''}\n  {_spelt(record)}"


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_spelt(k)}: {_spelt(item)}" for k, item in value.items()) + "}"
    if isinstance(value, float):
        if math.isinf(value):
            return _INFINITY if value > 0 else f"-{_INFINITY}"
        return str(plain_number(value))
    if isinstance(value, str) and value.isprintable():
        return json.encoder.encode_basestring(value)
    return json.dumps(value)
