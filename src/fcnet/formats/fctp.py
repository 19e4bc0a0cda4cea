"""Transportation matrices: m n, the supplies, the demands, the unit costs, the charges."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np

from fcnet.errors import InputError
from fcnet.formats.words import NumberStream, spell
from fcnet.network.network import Network


def recognise(text: str) -> bool:
    """Whether a text has just as many numbers as its first two call for."""
    return NumberStream(text).has_length(_length)


def _length(rows: int, cols: int) -> int:
    return 2 + rows + cols + 2 * rows * cols


def parse(text: str) -> Network:
    """Return the transportation problem that a text describes."""
    stream = NumberStream(text)
    rows, cols = stream.shape("sources", "destinations")
    length = _length(rows, cols)
    costs = slice(2 + rows + cols, length - rows * cols)
    values = stream.values(length, partial(_meaning, rows, cols), may_be_negative=costs)
    supply, demand, matrices = np.split(values[2:], [rows, rows + cols])
    return Network.from_transportation(supply, demand, *matrices.reshape(2, rows, cols))


def _meaning(rows: int, cols: int, index: int) -> str:
    """Say what the number at some place in the file stands for."""
    if index < 2:
        return "the number of destinations"
    if index < 2 + rows:
        return f"the supply of S{index - 1}"
    if index < 2 + rows + cols:
        return f"the demand of D{index - 1 - rows}"
    is_charge, arc = divmod(index - 2 - rows - cols, rows * cols)
    what = "fixed charge" if is_charge else "unit cost"
    return f"the {what} of S{arc // cols + 1} -> D{arc % cols + 1}"


def render(network: Network) -> Iterator[str]:
    """Yield the lines of a file, for a network that such a file would give back."""
    rows = int(network.head[0]) if network.num_arcs else 0
    cols = network.num_nodes - rows
    supply, demand = network.max_net[:rows], 0.0 - network.max_net[rows:]
    amounts = np.concatenate([supply, demand])
    if network.num_arcs != rows * cols or not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise InputError(".fctp holds only sources with one arc to each destination, in order")
    cost, fixed = network.cost.reshape(rows, cols), network.fixed.reshape(rows, cols)
    held = attrs.asdict(Network.from_transportation(supply, demand, cost, fixed), recurse=False)
    for field, values in held.items():
        if isinstance(values, np.ndarray | tuple) and not np.array_equal(
            values, getattr(network, field)
        ):
            raise InputError(
                f".fctp holds only a plain matrix, and would lose this network's {field}"
            )
    yield f"{rows} {cols}\n"
    for line in supply, demand, *cost, *fixed:
        yield " ".join(spell(line)) + "\n"
