"""A network as the fields that users write: the keys of JSON, and the columns of tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fcnet.arrays import runs
from fcnet.network.columns import CLOSED, OPEN, TEXT, Column
from fcnet.network.network import Network

ARC_DEFAULTS = {
    "cost": 0.0,
    "fixed": 0.0,
    "lower": 0.0,
    "capacity": math.inf,
    "gain": 1.0,
    "tail_multiplier": 1.0,
}
NODE_DEFAULTS = {"cost": 0.0, "fixed": 0.0, "capacity": math.inf, "shortage_cost": math.inf}
NODE_AMOUNTS = "supply", "demand", "min_net", "max_net"
# Where `Network` has another name for a node's field.
NODE_ATTRIBUTES = {
    "cost": "node_cost",
    "fixed": "node_fixed",
    "capacity": "node_capacity",
    "state": "node_state",
}


def arc_fields(network: Network) -> dict[str, Column]:
    """Return the arcs' columns that are in use. A default is a gap: NaN, or no text."""
    names = np.array(network.names, dtype=object)
    optional = {
        field: _unless(default, getattr(network, field)) for field, default in ARC_DEFAULTS.items()
    }
    optional["state"] = _state_words(network.state)
    return {"from": names[network.tail], "to": names[network.head], **_in_use(optional)}


def node_fields(network: Network) -> dict[str, Column]:
    """Return the nodes' columns, in the manner of `arc_fields`."""
    low, high = network.min_net, network.max_net
    is_source = (high > 0) & ((low == 0) | (low == high))
    is_sink = (low == high) & (high < 0)
    is_other = ~is_source & (low != high)
    optional = {
        "supply": np.where(is_source, high, np.nan),
        "demand": np.where(is_sink, -high, np.nan),
        "exact": np.where(is_source & (low == high), "true", "").astype(TEXT),
        "min_net": np.where(is_other & ((low > -np.inf) | (high == np.inf)), low, np.nan),
        "max_net": np.where(is_other & (high < np.inf), high, np.nan),
    }
    for field, default in NODE_DEFAULTS.items():
        optional[field] = _unless(default, getattr(network, NODE_ATTRIBUTES.get(field, field)))
    optional["state"] = _state_words(network.node_state)
    return {"name": np.array(network.names, dtype=object), **_in_use(optional)}


def table_node_fields(network: Network) -> dict[str, Column]:
    """Return `node_fields`, with a supply of 0 where a table's capacity would pass for one."""
    columns = node_fields(network)
    is_unfed = np.ones(network.num_nodes, dtype=bool)
    is_unfed[network.head[network.head != network.tail]] = False
    is_idle = is_unfed & (network.min_net == 0) & (network.max_net == 0)
    if (is_unclear := is_idle & np.isfinite(network.node_capacity)).any():
        columns["supply"] = np.where(is_unclear, 0.0, columns.get("supply", np.nan))
    return columns


def records(columns: dict[str, Column], length: int) -> Iterator[dict[str, Any]]:
    """Yield each row as a dict, without its gaps."""
    for run in runs(length):
        cells = [column[run].tolist() for column in columns.values()]
        for row in zip(*cells, strict=True) if cells else [()] * len(range(length)[run]):
            yield {
                key: cell
                for key, cell in zip(columns, row, strict=True)
                if (cell != "" or columns[key].dtype == object) and cell == cell
            }


def _unless(default: float, values: Column) -> Column:
    return np.where(values == default, np.nan, values)


def _state_words(codes: Column) -> Column:
    words = np.zeros(len(codes), dtype=TEXT)
    words[codes == OPEN], words[codes == CLOSED] = "open", "closed"
    return words


def _in_use(columns: dict[str, Column]) -> dict[str, Column]:
    return {
        field: column
        for field, column in columns.items()
        if not (column == "" if column.dtype == TEXT else np.isnan(column)).all()
    }
