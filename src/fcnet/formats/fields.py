"""A network as the fields that users write: the keys of JSON, and the columns of tables.

The readers and writers of JSON, tables, frames and graphs all follow the lists at the top.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fcnet.arrays import Bools, Floats, compact, runs
from fcnet.network.columns import CLOSED, OPEN, TEXT, Column
from fcnet.network.network import ARC_RULES, NODE_RULES, Network

ARC_DEFAULTS = {
    "cost": 0.0,
    "fixed": 0.0,
    "lower": 0.0,
    "capacity": math.inf,
    "gain": 1.0,
    "tail_multiplier": 1.0,
    **ARC_RULES,
}
NODE_DEFAULTS = {
    "cost": 0.0,
    "fixed": 0.0,
    "capacity": math.inf,
    "shortage_cost": math.inf,
    **{rule.removeprefix("node_"): blank for rule, blank in NODE_RULES.items()},
}
GROUP_DEFAULTS = {
    "min_open": 0.0,
    "max_open": math.inf,
    "budget": math.inf,
    "capacity": math.inf,
    "fixed": 0.0,
}
LIMIT_DEFAULTS = {"at_least": -math.inf, "at_most": math.inf}
# The lists beside the nodes and the arcs, by their name in a file and in `Network`.
LISTS = {"groups": GROUP_DEFAULTS, "limits": LIMIT_DEFAULTS}
NODE_AMOUNTS = "supply", "demand", "min_net", "max_net"
FLAGS = "exact", *(key for key, blank in (ARC_DEFAULTS | NODE_DEFAULTS).items() if blank is False)
# The fields that may differ by product.
BY_PRODUCT = *NODE_AMOUNTS, "cost", "shortage_cost"
# By the name of a limit, what each unit adds to its sum, and what being open adds.
WEIGHTS = "weights", "open_weights"
# Where `Network` has another name for a node's field.
NODE_ATTRIBUTES = {
    field: f"node_{field}" for field in ("cost", "fixed", "capacity", "state", "min_if_open")
}


def arc_fields(network: Network) -> dict[str, Column]:
    """Return the arcs' columns that are in use. A default is a gap: NaN, or no text."""
    names = np.array(network.names, dtype=object)
    optional = _set_fields(network, ARC_DEFAULTS, {})
    optional |= _in_use({"state": _state_words(network.state)})
    return {"from": names[network.tail], "to": names[network.head], **optional}


def node_fields(network: Network) -> dict[str, Column]:
    """Return the nodes' columns, in the manner of `arc_fields`, but for amounts by product."""
    optional = {} if network.products else amount_fields(network.min_net, network.max_net)
    optional |= _set_fields(network, NODE_DEFAULTS, NODE_ATTRIBUTES)
    optional |= _in_use({"state": _state_words(network.node_state)})
    return {"name": np.array(network.names, dtype=object), **optional}


def list_fields(network: Network, key: str) -> dict[str, Column]:
    """Return the columns of one of the `LISTS`."""
    record = getattr(network, key)
    return {"name": np.array(record.names, dtype=object), **_set_fields(record, LISTS[key], {})}


def amount_fields(
    low: Floats, high: Floats, may_be_exact: Bools | bool = True
) -> dict[str, Column]:
    """Put ranges of net outflow into the words supply and demand, as far as those go."""
    is_source = (high > 0) & ((low == 0) | ((low == high) & may_be_exact))
    is_sink = (low == high) & (high < 0)
    is_other = ~is_source & ~is_sink & ((low != 0) | (high != 0))
    return _in_use(
        {
            "supply": np.where(is_source, high, np.nan),
            "demand": np.where(is_sink, -high, np.nan),
            "exact": _flag_words(is_source & (low == high)),
            "min_net": np.where(is_other & ((low > -np.inf) | (high == np.inf)), low, np.nan),
            "max_net": np.where(is_other & (high < np.inf), high, np.nan),
        }
    )


def records(columns: Mapping[str, Column], length: int) -> Iterator[dict[str, Any]]:
    """Yield each row as a dict, without its gaps."""
    for run in runs(length):
        cells = [column[run].tolist() for column in columns.values()]
        for row in zip(*cells, strict=True) if cells else [()] * len(range(length)[run]):
            yield {
                key: cell
                for key, cell in zip(columns, row, strict=True)
                if (cell != "" or columns[key].dtype == object) and cell == cell
            }


def _set_fields(
    record: object, defaults: Mapping[str, float], attributes: Mapping[str, str]
) -> dict[str, Column]:
    columns = {}
    for field, default in defaults.items():
        values = getattr(record, attributes.get(field, field))
        if (compact(values) != default).any():
            columns[field] = (
                _flag_words(values)
                if field in FLAGS
                else np.where(values == default, np.nan, values)
            )
    return columns


def _flag_words(flags: Bools) -> Column:
    return np.where(flags, "true", "").astype(TEXT)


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
