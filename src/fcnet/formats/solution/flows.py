"""Collect the flows that a solution file lists, and see that they fit the network."""

from __future__ import annotations

import re
from functools import cached_property

import attrs
import numpy as np

from fcnet.arrays import Floats, Ints, plain_number
from fcnet.errors import InputError
from fcnet.network.builder import unknown_node
from fcnet.network.network import Network
from fcnet.words import printable

WITHOUT_SOLUTION = "infeasible", "unbounded", "unknown"
# Tables escape controls, trim spaces, and use apostrophes to keep text as text.
_CHANGED_BY_TABLES = re.compile(r"\\(x..|u....|[nrt])|[\s']")


@attrs.frozen(eq=False)
class StoredSolution:
    """What a solution file says. `flow` is None if its solve found no solution.

    `objective` is a cost of the network. It `may_overpay` if it comes from a MIP solver,
    which can leave a binary at 1 on an arc that carries nothing. `violations` has the rows of
    a model that the file's own values break.
    """

    flow: Floats | None
    objective: float | None = None
    may_overpay: bool = False
    violations: tuple[str, ...] = ()


class Flows:
    """The flow on each arc, filled in entry by entry."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.flow = np.zeros(network.num_arcs)
        self._is_listed = np.zeros(network.num_arcs, dtype=bool)

    def add(self, number: float | None, tail: str | None, head: str | None, amount: float) -> None:
        """Take in an entry, which gives the arc's number, its two ends, or both."""
        arc = self._between(tail, head) if number is None else self._numbered(number, tail, head)
        if self._is_listed[arc]:
            raise InputError(f"arc {arc} is listed twice")
        self._is_listed[arc], self.flow[arc] = True, amount

    def _numbered(self, number: float, tail: str | None, head: str | None) -> int:
        network = self.network
        if not number.is_integer():
            raise InputError(f"arc must be a whole number, not {plain_number(number)}")
        arc = int(number)
        described = network.describe_arc(arc)
        for key, given, ends in ("from", tail, network.tail), ("to", head, network.head):
            name = network.names[ends[arc]]
            if given is None or given == name or _as_in_a_table(given) == _as_in_a_table(name):
                continue
            raise InputError(f'{key} is "{given[:60]}", but the network has {described}')
        return arc

    def _between(self, tail: str | None, head: str | None) -> int:
        if tail is None or head is None:
            raise InputError("'arc' is missing, and without it both 'from' and 'to' are needed")
        for name in tail, head:
            if name not in self._nodes:
                raise InputError(unknown_node(name, self._nodes))
        pair = self._nodes[tail] * self.network.num_nodes + self._nodes[head]
        pairs, arcs = self._sorted_pairs
        first, end = np.searchsorted(pairs, [pair, pair + 1])
        if end - first != 1:
            count = f"{end - first} arcs; 'arc' must say which" if end > first else "no arc"
            raise InputError(f"from {tail!r} to {head!r} the network has {count}")
        return int(arcs[first])

    @cached_property
    def _nodes(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.network.names)}

    @cached_property
    def _sorted_pairs(self) -> tuple[Ints, Ints]:
        network = self.network
        pairs = network.tail.astype(np.int64) * network.num_nodes + network.head
        arcs = np.argsort(pairs)
        return pairs[arcs], arcs


def _as_in_a_table(name: str) -> str:
    """Return the part of a name that a table is sure to keep."""
    return _CHANGED_BY_TABLES.sub("", printable(name))
