"""To and from networkx graphs, with networkx's names for attributes and its sign of demand."""

from __future__ import annotations

import logging
import math
import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from fcnet.arrays import plain_number
from fcnet.errors import InputError, require, unknown
from fcnet.formats import fields, nested
from fcnet.network import columns
from fcnet.network.builder import NetworkBuilder
from fcnet.network.columns import Column
from fcnet.network.network import Network

_Attributes = Mapping[Any, Any]
_NODE_FIELDS = *fields.NODE_AMOUNTS, "exact", *fields.NODE_DEFAULTS, "state"
# A node's attribute "cost" is the user's own, as released programs rely on.
_NODE_KEYS = {field: field for field in _NODE_FIELDS} | {"cost": "node_cost"}
_ARC_FIELDS = *fields.ARC_DEFAULTS, "state"
# The attributes of nodes and edges that count where the graph has each of the lists.
_MEMBERSHIPS = {"groups": ("groups",), "limits": fields.WEIGHTS}


def from_networkx(
    graph: Any,
    *,
    demand: str = "demand",
    capacity: str = "capacity",
    weight: str = "weight",
    fixed: str = "fixed",
    node_cost: str = "node_cost",
) -> Network:
    """Make a network from a graph, with arcs in the order of its edges.

    Fields that no keyword names go by the names in `NetworkBuilder`: ``supply`` may stay
    unused, for instance. Any other attribute that is text or a number becomes an extra
    column. The graph's own attributes ``groups`` and ``limits`` are lists of dicts, with the
    keywords of `NetworkBuilder.add_group` and `NetworkBuilder.add_limit`.

    Parameters
    ----------
    graph
        The graph. If it is undirected, its edges become two-way arcs.
    demand, capacity, weight
        The names of attributes, as in ``networkx.min_cost_flow``. `weight` is the unit
        cost, and a node with a negative `demand` must send exactly that much.
    fixed, node_cost
        The names of an edge's charge, and of the price of each unit that a node sends.

    Returns
    -------
    Network
        The problem.

    Raises
    ------
    InputError
        If an attribute is wrong. It names the node or edge.
    """
    if not isinstance(graph, require("networkx").Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    builder = NetworkBuilder()
    shared = {field: field for field in _add_lists(graph.graph, builder)}
    node_keys = _NODE_KEYS | shared | {"demand": demand, "cost": node_cost}
    arc_keys = {field: field for field in _ARC_FIELDS} | shared
    arc_keys |= {"cost": weight, "capacity": capacity, "fixed": fixed}
    for node, data in graph.nodes(data=True):
        builder.add_node(node, **_with_supply(_fields(data, node_keys, f"node {node!r}")))
    used = {key for _, data in graph.nodes(data=True) for key in data}
    if "cost" in used and node_cost not in used:
        logging.getLogger("fcnet").warning(
            "the nodes' 'cost' is carried along, but is not part of the problem;"
            " node_cost='cost' makes it the price of each unit that a node sends"
        )
    edges = list(graph.edges(data=True))
    if not any(weight in data for *_, data in edges) and any("cost" in data for *_, data in edges):
        raise InputError(f"the edges have 'cost' but no {weight!r}; pass weight='cost'")
    way: dict[str, Any] = {"two_way": not graph.is_directed()}
    for tail, head, data in edges:
        builder.add_arc(tail, head, **way | _fields(data, arc_keys, f"edge {(tail, head)!r}"))
    return attrs.evolve(
        builder.build(),
        node_extras=_extras([data for _, data in graph.nodes(data=True)], node_keys.values()),
        arc_extras=_extras([data for *_, data in edges], arc_keys.values()),
    )


def _add_lists(data: _Attributes, builder: NetworkBuilder) -> list[str]:
    """Add a graph's groups and limits, and return the attributes by which members name them."""
    memberships: list[str] = []
    for key, add in ("groups", builder.add_group), ("limits", builder.add_limit):
        items = data.get(key)
        if not (items and isinstance(items, list) and all(isinstance(i, dict) for i in items)):
            continue
        memberships += _MEMBERSHIPS[key]
        for index, item in enumerate(items):
            label, known = f"the graph's {key}[{index}]", fields.LISTS[key]
            for field in item.keys() - {"name", *known}:
                raise InputError(f"{label}: {unknown('key', field, known)}")
            if "name" not in item:
                raise InputError(f"{label}: the key 'name' is missing")
            add(item["name"], **_fields(item, {field: field for field in known}, label))
    return memberships


def _fields(data: _Attributes, keys: Mapping[str, str], label: str) -> dict[str, Any]:
    given = {field: data[key] for field, key in keys.items() if data.get(key) is not None}
    for field, value in given.items():
        if wanted := _fault(field, value):
            raise InputError(f"{label}: {keys[field]} must be {wanted}, not {value!r}")
    return given


def _fault(field: str, value: Any) -> str:
    """Say what a field's value should have been, if it is not."""
    if field in fields.FLAGS:
        return "" if isinstance(value, numbers.Real | np.bool_) else "True or False"
    if field == "groups":
        return "" if isinstance(value, str | list | tuple | set) else "a list of names"
    if field in (*fields.BY_PRODUCT, *fields.WEIGHTS) and isinstance(value, Mapping):
        return "" if all(map(_is_number, value.values())) else "a dict of numbers"
    if field in fields.WEIGHTS:
        return "a dict of numbers"
    return "" if field == "state" or _is_number(value) else "a number"


def _is_number(value: Any) -> bool:
    return hasattr(value, "__float__") and not isinstance(value, str | bool)


def _with_supply(given: dict[str, Any]) -> dict[str, Any]:
    """Turn a negative demand into an exact supply."""
    demand = given.get("demand", 0)
    if "supply" in given:
        return given
    if not isinstance(demand, Mapping):
        return given | {"supply": -demand, "demand": None, "exact": True} if demand < 0 else given
    if not (supply := {product: -each for product, each in demand.items() if each < 0}):
        return given
    demand = {product: each for product, each in demand.items() if product not in supply}
    return given | {"supply": supply, "demand": demand, "exact": True}


def _extras(rows: list[_Attributes], taken: Iterable[str]) -> dict[str, Column]:
    result = {}
    for key in {key: None for data in rows for key in data if key not in taken}:
        cells = [data.get(key) for data in rows]
        if all(cell is None or isinstance(cell, numbers.Real) for cell in cells):
            result[str(key)] = np.array([math.nan if c is None else float(c) for c in cells])
        elif all(cell is None or isinstance(cell, str | numbers.Real) for cell in cells):
            result[str(key)] = np.array(["" if c is None else str(c) for c in cells], dtype=object)
    return result


def to_networkx(network: Network, flow: Any = None) -> Any:
    """Make a graph that `from_networkx` turns back into the network.

    An exact supply becomes a negative ``demand``, and the unit cost is ``weight``.

    Parameters
    ----------
    network
        The problem.
    flow
        One number for each arc, which its edge gets as ``flow``.

    Returns
    -------
    networkx.DiGraph
        A `MultiDiGraph` if there are parallel arcs. An edge's key is then its arc's number.

    Raises
    ------
    InputError
        If networkx is not installed, or the flow does not fit the network.
    """
    networkx = require("networkx")
    pairs = network.tail.astype(np.int64) * network.num_nodes + network.head
    has_parallels = len(np.unique(pairs)) < network.num_arcs
    graph = networkx.MultiDiGraph() if has_parallels else networkx.DiGraph()
    taken: list[str] = []
    for key, memberships in _MEMBERSHIPS.items():
        if length := len(getattr(network, key)):
            items = fields.records(fields.list_fields(network, key), length)
            graph.graph[key] = list(map(_plain, items))
            taken += memberships
    graph.add_nodes_from(_nodes(network, taken))
    arcs = fields.arc_fields(network)
    tails, heads = arcs.pop("from"), arcs.pop("to")
    arcs.pop("cost", None)
    taken += *_ARC_FIELDS[1:], "weight"
    arcs = _joined({"weight": network.cost, **arcs}, network.arc_extras, taken)
    if flow is not None:
        arcs["flow"] = columns.numbers("flow", flow, network.num_arcs)
    entries = {"weight" if k == "cost" else k: v for k, v in nested.arc_entries(network).items()}
    for arc, data in enumerate(nested.records(arcs, entries, network.num_arcs)):
        number = (arc,) if has_parallels else ()
        graph.add_edges_from([(tails[arc], heads[arc], *number, _plain(data))])
    return graph


def _nodes(network: Network, taken: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    own = {_NODE_KEYS.get(k, k): column for k, column in fields.node_fields(network).items()}
    names = own.pop("name")
    own = _joined(own, network.node_extras, [*_NODE_KEYS.values(), *taken])
    entries = {_NODE_KEYS.get(k, k): each for k, each in nested.node_entries(network).items()}
    for name, data in zip(names, nested.records(own, entries, len(names)), strict=True):
        if not network.products and data.pop("exact", None):
            data["demand"] = -data.pop("supply")
        yield name, _plain(data)


def _joined(
    own: dict[str, Column], extras: Mapping[str, Column], taken: list[str]
) -> dict[str, Column]:
    return own | {f"{h} (extra)" if h in taken else h: cells for h, cells in extras.items()}


def _plain(data: dict[str, Any]) -> dict[str, Any]:
    """Make whole numbers `int`, as networkx's flow algorithms need."""
    return {
        k: plain_number(value) if isinstance(value, float) else value for k, value in data.items()
    }
