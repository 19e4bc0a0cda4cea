"""The names of a model's columns, which formats other than MPS and LP hold as extra columns."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import plain_number
from fcnet.network.columns import TEXT, Column
from fcnet.network.network import Network

# The extra columns with the names of each arc's flow, and of the binary that opens it.
FLOW_HEADING, BINARY_HEADING = HEADINGS = "model column", "model binary"
# How `named_model` starts the names of the columns that it adds to the arcs' own.
_ADDED = "open_", "sent_", "short_", "net_"


def column_names(network: Network) -> tuple[list[str], dict[int, str]]:
    """Return a name for each arc's flow, and those of the binaries that have one, by arc."""
    if network.model and len(given := network.model.arc_names()) == network.num_arcs:
        names = given.tolist()
        for arc in np.flatnonzero(given == "").tolist():
            names[arc] = "constant" if network.tail[arc] == network.head[arc] else f"total_{arc}"
        return names, network.model.switch_names()
    flows, binaries = (_texts(network.arc_extras.get(heading)) for heading in HEADINGS)
    return [flows.get(arc, f"x{arc}") for arc in range(network.num_arcs)], binaries


def with_names_as_extras(network: Network) -> Network:
    """Copy a model's names to extra columns, unless fcnet made them up and so can again."""
    if network.model is None or _are_made_up(network.model.column_names.tolist()):
        return network
    flows, binaries = column_names(network)
    extras = {FLOW_HEADING: np.array(flows, dtype=TEXT)}
    if binaries:
        extras[BINARY_HEADING] = np.zeros(network.num_arcs, dtype=TEXT)
        extras[BINARY_HEADING][list(binaries)] = list(binaries.values())
    return attrs.evolve(network, arc_extras={**network.arc_extras, **extras})


def _are_made_up(names: list[str]) -> bool:
    return all(
        name == f"x{column}" or (column and name.startswith(_ADDED))
        for column, name in enumerate(names)
    )


def _texts(cells: Column | None) -> dict[int, str]:
    """Return the cells that are no gap, by arc. A table reads names such as 17 as numbers."""
    return {
        arc: cell if isinstance(cell, str) else str(plain_number(cell))
        for arc, cell in enumerate([] if cells is None else cells.tolist())
        if cell != "" and cell == cell
    }
