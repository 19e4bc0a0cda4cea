"""Write DIMACS, which holds exact supplies and plain arcs and nothing else."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from fcnet.arrays import Floats, runs
from fcnet.errors import InputError
from fcnet.formats import fields
from fcnet.formats.names import name_comments
from fcnet.formats.words import spell
from fcnet.network.columns import FREE
from fcnet.network.network import Network


def render(network: Network) -> Iterator[str]:
    """Yield the text of a file. Names go into comments, which other programs pass over."""
    supply = _exact_supply(network)
    _refuse_the_rest(network)
    yield from name_comments("c", map(str, range(1, network.num_nodes + 1)), network.names)
    yield f"p min {network.num_nodes} {network.num_arcs}\n"
    nodes = np.flatnonzero(supply)
    for node, amount in zip(nodes.tolist(), spell(supply[nodes]), strict=True):
        yield f"n {node + 1} {amount}\n"
    ends = network.tail + 1.0, network.head + 1.0
    columns = [*ends, network.lower, network.capacity, network.cost]
    if not network.is_pure:
        columns += network.fixed, network.gain
    elif network.fixed.any():
        columns.append(network.fixed)
    for run in runs(network.num_arcs):
        lines = zip(*(spell(column[run]) for column in columns), strict=True)
        yield "".join(f"a {' '.join(words)}\n" for words in lines)


def _exact_supply(network: Network) -> Floats:
    low, high = network.min_net, network.max_net
    # With no supply to spare, every source has to send all that it has.
    is_tight = network.is_pure and np.isfinite(high).all() and _adds_up_to_zero(high)
    if not is_tight and (low != high).any():
        name = network.names[int((low != high).argmax())]
        raise _cannot_hold(f"the net outflow of node {name!r}, which is not one exact amount")
    return high


def _adds_up_to_zero(amounts: Floats) -> bool:
    return abs(math.fsum(amounts)) <= math.ulp(1.0) * float(np.abs(amounts).sum())


def _refuse_the_rest(network: Network) -> None:
    for field, default in (fields.NODE_DEFAULTS | {"state": FREE}).items():
        column = getattr(network, fields.NODE_ATTRIBUTES.get(field, field))
        for node in np.flatnonzero(column != default):
            what = "fixed charge" if field == "fixed" else field
            raise _cannot_hold(f"the {what} of node {network.names[node]!r}")
    for field, default in ("tail_multiplier", 1), ("state", FREE):
        for arc in np.flatnonzero(getattr(network, field) != default):
            raise _cannot_hold(f"the {field} of {network.describe_arc(int(arc))}")


def _cannot_hold(what: str) -> InputError:
    return InputError(f"DIMACS cannot hold {what}; JSON, tables, MPS and LP can")
