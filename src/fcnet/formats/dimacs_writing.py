"""Write DIMACS, which holds exact supplies and plain arcs and nothing else."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from fcnet.arrays import Floats, runs
from fcnet.errors import InputError
from fcnet.formats.names import name_comments
from fcnet.formats.words import spell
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
    columns = [
        network.tail + 1.0,
        network.head + 1.0,
        network.lower,
        network.capacity,
        network.cost,
    ]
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
    for what, is_there in (
        ("cost", network.node_cost != 0),
        ("fixed charge", network.node_fixed != 0),
        ("capacity", network.node_capacity != np.inf),
        ("shortage_cost", network.shortage_cost != np.inf),
        ("state", network.node_state != 0),
    ):
        if is_there.any():
            raise _cannot_hold(f"the {what} of node {network.names[int(is_there.argmax())]!r}")
    for what, is_there in (
        ("tail_multiplier", network.tail_multiplier != 1),
        ("state", network.state != 0),
    ):
        if is_there.any():
            raise _cannot_hold(f"the {what} of {network.describe_arc(int(is_there.argmax()))}")


def _cannot_hold(what: str) -> InputError:
    return InputError(f"DIMACS cannot hold {what}; JSON, tables, MPS and LP can")
