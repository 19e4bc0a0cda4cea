"""Add the lanes that rates make to a network."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints, compact
from fcnet.errors import InputError
from fcnet.network.columns import TEXT, Column, collapse
from fcnet.network.network import ARC_RULES, Network
from fcnet.study.changing import refuse_model, with_remarks
from fcnet.study.node_sets import NodeSets
from fcnet.study.rates import MadeLanes, Rate

_BLANKS = {"lower": 0.0, "capacity": np.inf, "gain": 1.0, "tail_multiplier": 1.0, "state": 0}


def add_lanes(network: Network, *rates: Rate | float, nearest: int | None = None) -> Network:
    """Return a network with lanes between its places, after the arcs that it has.

    The places are in its `node_extras`: under Latitude and Longitude for great circles in
    kilometres, or under X and Y. No lane is made where an arc has the same ends.

    Parameters
    ----------
    network
        Its nodes, and any arcs.
    *rates
        Each is a `Rate`, or just the cost of a unit over a distance of 1. Where two cover the
        same pair, the later one counts.
    nearest
        Make lanes to each node only from so many of a rate's origins. By default that is
        done only where a rate has over a million pairs, and with a warning.

    Returns
    -------
    Network
        Each lane's length is in its `arc_extras`, and its `interpretation` tells what was made.

    Raises
    ------
    InputError
        If a rate is wrong, or a node that needs a place has none or an impossible one.
    """
    if not rates:
        raise InputError("add_lanes needs a rate")
    refuse_model(network)
    given = [each if isinstance(each, Rate) else Rate(each) for each in rates]
    made = MadeLanes(NodeSets.of(network), given, nearest, np.array([network.tail, network.head]))
    scope = {"scope": made.scope} if made.scope else {}
    return with_remarks(with_lanes(network, made, {}), made.notes, made.warnings, **scope)


def with_lanes(network: Network, made: MadeLanes, gaps: Mapping[str, Bools]) -> Network:
    """Append made lanes. `gaps` marks, by field, the listed lanes that leave it to a rate."""
    count = made.ends.shape[1]
    columns: dict[str, Any] = {}
    for field, blank in (ARC_RULES | _BLANKS).items():
        old = getattr(network, field)
        is_used = (compact(old) != blank).any()
        columns[field] = np.append(old, np.full(count, blank)) if is_used else blank
    distance = np.append(made.listed_distance, made.distance)
    rate = np.append(made.listed_rate, made.rate)
    is_priced = np.zeros(len(rate), dtype=bool)
    for field, values in _priced(made, distance, rate).items():
        is_gap = gaps.get(field, np.zeros(network.num_arcs, dtype=bool)) & (made.listed_rate >= 0)
        listed = values[: network.num_arcs]
        listed[~is_gap] = getattr(network, field)[~is_gap]
        columns[field] = collapse(values)
        is_priced |= np.append(is_gap, np.ones(count, dtype=bool)) & (field == "cost")
    extras = {heading: _padded(cells, count) for heading, cells in network.arc_extras.items()}
    heading = "Distance (km)" if made.places.is_geographic else "Distance"
    if (own := extras.get(heading, distance)).dtype != TEXT:
        extras[heading] = np.where(
            is_priced, distance.round(3), own if heading in extras else np.nan
        )
    tail, head = np.append(np.array([network.tail, network.head]), made.ends, axis=1)
    whole = attrs.evolve(network, tail=tail, head=head, arc_extras=extras, **columns)
    limits = network.limits
    if not count or not len(on_lanes := limits.limit[~limits.is_node]):
        return whole
    line = f"the made lanes have no weight in the limit {limits.names[on_lanes[0]]!r}"
    return with_remarks(whole, (), [f"{line}; a change such as 'A -> *.weights[NAME]=2' gives one"])


def _priced(made: MadeLanes, distance: Floats, rate: Ints) -> dict[str, Floats]:
    return {
        "cost": made.column("rate", rate) * distance + made.column("cost", rate),
        "fixed": made.column("fixed", rate),
        "fixed_per": made.column("fixed_per", rate),
    }


def _padded(cells: Column, count: int) -> Column:
    return np.append(
        cells, np.zeros(count, TEXT) if cells.dtype == TEXT else np.full(count, np.nan)
    )
