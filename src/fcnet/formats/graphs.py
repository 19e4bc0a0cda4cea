"""To and from networkx graphs, with networkx's names for attributes and its sign of demand."""

from __future__ import annotations

import logging
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from fcnet.arrays import plain_number
from fcnet.errors import InputError, require
from fcnet.formats import fields
from fcnet.network import columns
from fcnet.network.builder import NetworkBuilder
from fcnet.network.columns import Column
from fcnet.network.network import Network

_Attributes = Mapping[Any, Any]
_NODE_FIELDS = *fields.NODE_AMOUNTS, "exact", *fields.NODE_DEFAULTS, "state"
# A node's attribute "cost" is the user's own, as released programs rely on.
_NODE_KEYS = {field: field for field in _NODE_FIELDS} | {"cost": "node_cost"}
_ARC_FIELDS = *fields.ARC_DEFAULTS, "state"


def from_networkx(
    graph: Any,
    *,
    demand: str = "demand",
    capacity: str = "capacity",
    weight: str = "weight",
    fixed: str = "fixed",
    node_cost: str = "node_cost",
) -> Network:
    """Make a network from a `DiGraph` or a `MultiDiGraph`, with arcs in the order of its edges.

    Fields that no keyword names go by fcnet's names: ``supply`` may stay unused, for
    instance. Any other attribute that is text or a number becomes an extra column.

    Parameters
    ----------
    graph
        The graph.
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
        If the graph is not directed, or an attribute is wrong. It names the node or edge.
    """
    if not isinstance(graph, require("networkx").Graph) or not graph.is_directed():
        raise InputError("the graph must be directed; graph.to_directed() gives an arc each way")
    node_keys = _NODE_KEYS | {"demand": demand, "cost": node_cost}
    arc_keys = {field: field for field in _ARC_FIELDS}
    arc_keys |= {"cost": weight, "capacity": capacity, "fixed": fixed}
    builder = NetworkBuilder()
    for node, data in graph.nodes(data=True):
        given = _fields(data, node_keys, f"node {node!r}")
        if given.get("demand", 0) < 0 and "supply" not in given:
            given |= {"supply": -given.pop("demand"), "exact": True}
        builder.add_node(node, **given)
    used = {key for _, data in graph.nodes(data=True) for key in data}
    if "cost" in used and node_cost not in used:
        logging.getLogger("fcnet").warning(
            "the nodes' 'cost' is carried along, but is not part of the problem;"
            " node_cost='cost' makes it the price of each unit that a node sends"
        )
    edges = list(graph.edges(data=True))
    if not any(weight in data for *_, data in edges) and any("cost" in data for *_, data in edges):
        raise InputError(f"the edges have 'cost' but no {weight!r}; pass weight='cost'")
    for tail, head, data in edges:
        builder.add_arc(tail, head, **_fields(data, arc_keys, f"edge {(tail, head)!r}"))
    return attrs.evolve(
        builder.build(),
        node_extras=_extras([data for _, data in graph.nodes(data=True)], node_keys.values()),
        arc_extras=_extras([data for *_, data in edges], arc_keys.values()),
    )


def _fields(data: _Attributes, keys: Mapping[str, str], label: str) -> dict[str, Any]:
    given = {field: data[key] for field, key in keys.items() if data.get(key) is not None}
    for field in given.keys() - {"state", "exact"}:
        if isinstance(given[field], str | bool) or not hasattr(given[field], "__float__"):
            raise InputError(f"{label}: {keys[field]} must be a number, not {given[field]!r}")
    return given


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
    nodes = fields.node_fields(network)
    names = nodes.pop("name")
    nodes = {_NODE_KEYS[field]: column for field, column in nodes.items()}
    nodes = _joined(nodes, network.node_extras, tuple(_NODE_KEYS.values()))
    for name, data in zip(names, fields.records(nodes, network.num_nodes), strict=True):
        if data.pop("exact", None):
            data["demand"] = -data.pop("supply")
        graph.add_nodes_from([(name, _plain(data))])
    arcs = fields.arc_fields(network)
    tails, heads = arcs.pop("from"), arcs.pop("to")
    arcs.pop("cost", None)
    arcs = _joined(
        {"weight": network.cost, **arcs}, network.arc_extras, (*_ARC_FIELDS[1:], "weight")
    )
    if flow is not None:
        arcs["flow"] = columns.numbers("flow", flow, network.num_arcs)
    for arc, data in enumerate(fields.records(arcs, network.num_arcs)):
        key = (arc,) if has_parallels else ()
        graph.add_edges_from([(tails[arc], heads[arc], *key, _plain(data))])
    return graph


def _joined(
    own: dict[str, Column], extras: Mapping[str, Column], taken: tuple[str, ...]
) -> dict[str, Column]:
    return own | {f"{h} (extra)" if h in taken else h: cells for h, cells in extras.items()}


def _plain(data: dict[str, Any]) -> dict[str, Any]:
    """Make whole numbers `int`, as networkx's flow algorithms need."""
    return {
        k: plain_number(value) if isinstance(value, float) else value for k, value in data.items()
    }
