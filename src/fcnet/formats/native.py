"""Read the native JSON format."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from fcnet.arrays import plain_number
from fcnet.errors import InputError
from fcnet.formats import fields, limits
from fcnet.formats.json_values import as_list, as_record, load_object, without_repeats
from fcnet.formats.names import composed
from fcnet.formats.native_keys import ARC_KEYS, LIST_KEYS, NODE_KEYS, checked, refuse_version_2
from fcnet.formats.notices import log, stray_product
from fcnet.network.builder import unknown_node
from fcnet.network.columns import Column, collapse
from fcnet.network.drafts import ProductsDraft, RulesDraft
from fcnet.network.network import ARC_RULES, Network

VERSION = 2
_ENDS = "from", "to"
_ARC_NUMBERS = {key: blank for key, blank in fields.ARC_DEFAULTS.items() if key not in ARC_RULES}
_ARC_ROW = {"from": -1, "to": -1, **_ARC_NUMBERS, "state": 0}
_NODE_ROW = {"min_net": 0.0, "max_net": 0.0, **fields.NODE_DEFAULTS, "state": 0}
_MEMBERSHIPS = "groups", *fields.WEIGHTS


def recognise(text: str) -> bool:
    """Whether a text starts like a JSON object."""
    return text[:1000].lstrip().startswith("{")


def parse(text: str) -> Network:
    """Return the network that a JSON text describes."""
    # A dict for each arc would take ten times the memory of the network. So arcs are packed
    # as the parser meets them, and only a file with something amiss is parsed again in full.
    arcs = _Arcs()
    try:
        document = _sections(load_object(text, VERSION, arcs.take_if_arc))
        is_packed = len(document["arcs"]) == arcs.length == document["arcs"].count(_Arcs.TAKEN)
        is_packed &= not (arcs.needs_version_2 and document.get("version") == 1)
    except InputError:
        is_packed = False
    if not is_packed:
        arcs = _Arcs()
        document = _sections(load_object(text, VERSION))
        if document.get("version") == 1:
            _take_each(document, "arcs", refuse_version_2)
        _take_each(document, "arcs", arcs.take)
    return _network(document, arcs)


def _sections(document: dict[str, Any]) -> dict[str, Any]:
    if "flows" in document and "nodes" not in document:
        raise InputError("this is a solution file, not a network")
    known = "version", "nodes", "arcs", *fields.LISTS
    document = as_record(document, known, ("nodes", "arcs"), fields.LISTS)
    for key in known[1:]:
        as_list(key, document.get(key, []))
    if document.get("version") == 1:
        _take_each(document, "nodes", refuse_version_2)
        refuse_version_2(document)
    return document


def _take_each(document: dict[str, Any], section: str, take: Callable[[Any], None]) -> None:
    for index, item in enumerate(document.get(section, ())):
        try:
            take(item)
        except InputError as error:
            label_keys = _ENDS if section == "arcs" else ("name",)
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

    def _add_member(self, record: dict[str, Any], rules: RulesDraft, is_node: bool) -> None:
        if not record.keys().isdisjoint(_MEMBERSHIPS):
            rules.add_member(self.length, is_node, *(record.pop(k, None) for k in _MEMBERSHIPS))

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
    """The arcs. Their ends are numbered in the order met, as the nodes may come later.

    Rules are held apart from the rows, so that a file without them pays nothing for them.
    """

    TAKEN = "an arc"

    def __init__(self) -> None:
        super().__init__(_ARC_ROW)
        self.ends: defaultdict[str, int] = defaultdict(count().__next__)
        self.rules = RulesDraft()
        self.prices: dict[int, dict[str, float]] = {}  # By arc and product.
        self.needs_version_2 = False
        self._rule_values = {rule: (array("i"), array("d")) for rule in ARC_RULES}

    def take(self, item: Any) -> None:
        self._add_arc(self._without_rules(checked(item, ARC_KEYS, _ENDS)))

    def take_if_arc(self, pairs: list[tuple[str, Any]]) -> Any:
        item = without_repeats(pairs)
        if "from" not in item or "to" not in item:
            return item
        is_plain = True
        for key, value in pairs:
            if key in _ARC_NUMBERS:
                if type(value) is float or (type(value) is int and abs(value) < 2**53):
                    continue
            elif key in _ENDS and type(value) is str:
                continue
            if value is None or key not in ARC_KEYS:
                self.take(dict(pairs))
                return self.TAKEN
            item[key], is_plain = ARC_KEYS[key](key, value), False
        self._add_arc(item if is_plain else self._without_rules(item))
        return self.TAKEN

    def _without_rules(self, record: dict[str, Any]) -> dict[str, Any]:
        keys = len(record)
        self._add_member(record, self.rules, is_node=False)
        for rule, (arcs, values) in self._rule_values.items():
            if rule in record:
                arcs.append(self.length)
                values.append(record.pop(rule))
        if isinstance(record.get("cost"), dict):
            if not record["cost"]:
                raise InputError("its cost names no product, so it could carry nothing")
            self.prices[self.length] = record.pop("cost")
        self.needs_version_2 |= len(record) < keys
        return record

    def _add_arc(self, record: dict[str, Any]) -> None:
        record["from"], record["to"] = self.ends[record["from"]], self.ends[record["to"]]
        self._add(record)

    def columns(self) -> dict[str, Column]:
        columns = super().columns()
        for rule, (arcs, values) in self._rule_values.items():
            if arcs:
                columns[rule] = np.full(self.length, float(ARC_RULES[rule]))
                columns[rule][np.array(arcs)] = values
        return columns


class _Nodes(_Rows):
    def __init__(self, rules: RulesDraft, products: ProductsDraft) -> None:
        super().__init__(_NODE_ROW)
        self.index: dict[str, int] = {}
        self._rules, self._products = rules, products

    def take(self, item: Any) -> None:
        record, node = checked(item, NODE_KEYS, ("name",)), self.length
        if self.index.setdefault(record.pop("name"), node) != node:
            raise InputError("there is already a node with this name")
        amounts = [record.pop(key, None) for key in fields.NODE_AMOUNTS]
        low, high = self._products.add_range(node, record.pop("exact", False), *amounts)
        for key in "cost", "shortage_cost":
            if key in record:
                table, blank = fields.NODE_ATTRIBUTES.get(key, key), fields.NODE_DEFAULTS[key]
                record[key] = self._products.add_price(table, node, record[key], blank)
        self._add_member(record, self._rules, is_node=True)
        record["min_net"], record["max_net"] = low, high
        self._add(record)

    def find(self, names: list[str]) -> list[int]:
        """Return the node of each name, or -1. An accent may be part of its letter or follow it."""
        if all(name in self.index for name in names):
            return [self.index[name] for name in names]
        alike = {composed(name): node for name, node in self.index.items()}
        return [self.index.get(name, alike.get(composed(name), -1)) for name in names]


def _declare(rules: RulesDraft, section: str, item: Any) -> None:
    record: dict[str, Any] = fields.LISTS[section] | checked(item, LIST_KEYS[section], ("name",))
    rules.declare(section.removesuffix("s"), **record)


def _network(document: dict[str, Any], arcs: _Arcs) -> Network:
    limits.check_count(len(document["nodes"]), "nodes", limits.MOST_NODES)
    limits.check_count(arcs.length, "arcs", limits.MOST_ARCS)
    products = ProductsDraft()
    nodes = _Nodes(arcs.rules, products)
    _take_each(document, "nodes", nodes.take)
    for section in fields.LISTS:
        _take_each(document, section, partial(_declare, arcs.rules, section))
    document.clear()
    for arc in list(arcs.prices):  # After the nodes, which set the order of the products.
        products.add_price("arc_cost", arc, arcs.prices.pop(arc), 0.0)
    columns, met, names = arcs.columns(), list(arcs.ends), list(nodes.index)
    ends = np.array([columns.pop("from"), columns.pop("to")], dtype=np.int32)

    def describe(member: int, is_node: bool) -> str:
        if is_node:
            return f"node {names[member]!r}"
        return f"arc {member} ({' -> '.join(met[end] for end in ends[:, member])})"

    found = np.array(nodes.find(met), dtype=np.int32)[ends]
    if (found < 0).any():
        arc = int((found < 0).any(axis=0).argmax())
        cause = unknown_node(met[ends[int(found[0, arc] >= 0), arc]], names)
        raise InputError(f"{describe(arc, False)}: {cause}", arc=arc)
    arguments: dict[str, Any] = {field: collapse(column) for field, column in columns.items()}
    arguments |= {fields.NODE_ATTRIBUTES.get(k, k): column for k, column in nodes.columns().items()}
    arguments["groups"], arguments["limits"] = arcs.rules.build(describe)
    network = Network(
        tail=found[0],
        head=found[1],
        names=names,
        products=products.build(names),
        arc_extras=arcs.extras(),
        node_extras=nodes.extras(),
        **arguments,
    )
    if doubt := stray_product(network.products):
        log.warning("%s", doubt)
    return network
