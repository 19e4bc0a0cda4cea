"""Collect the flows that a solution file lists, and see that they fit the network."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from fcnet.arrays import Floats, Ints, plain_number
from fcnet.errors import InputError, unknown
from fcnet.network.builder import unknown_node
from fcnet.network.network import Network
from fcnet.network.plan import Plan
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

    flow: Floats | Plan | None
    objective: float | None = None
    may_overpay: bool = False
    violations: tuple[str, ...] = ()
    lower_bound: float | None = None


class Entry(NamedTuple):
    """What a file says of one flow. It gives the arc's number, the two ends, or both."""

    arc: float | None
    origin: str | None
    destination: str | None
    product: str | None = None
    reverse: bool | None = None


class _Names:
    """Numbers by name. A name may have lost what a table does not keep."""

    def __init__(self, names: Sequence[str]) -> None:
        self.exact = {name: number for number, name in enumerate(names)}

    def find(self, name: str) -> int | None:
        if name in self.exact:
            return self.exact[name]
        return self._alike.get(_as_in_a_table(name))

    @cached_property
    def _alike(self) -> dict[str, int | None]:
        found: dict[str, int | None] = {}
        for name, number in self.exact.items():
            key = _as_in_a_table(name)
            found[key] = None if key in found else number
        return found


class Flows:
    """A solution, filled in entry by entry."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._products = _Names(network.products.names if network.products else ())
        self._rows, self._amounts = array("i"), array("d")  # A row is arc, product, reverse.
        self._listed: set[int] = set()
        self._idle_arcs: list[int] = []
        self._open_sites: list[int] = []

    def add(self, entry: Entry, amount: float) -> None:
        """Take in a flow."""
        arc, reverse = self._arc(entry)
        if amount == 0 and entry.product is None and self.network.products:
            return  # An arc that is held open carries no product.
        product = self._product(entry.product)
        key = (arc * self.network.num_products + product) * 2 + reverse
        if key in self._listed:
            of_product = f" with {entry.product!r}" if entry.product else ""
            raise InputError(f"arc {arc} is listed twice{of_product}")
        self._listed.add(key)
        self._rows.extend((arc, product, reverse))
        self._amounts.append(amount)

    def open_arc(self, entry: Entry) -> None:
        """Take in an arc that is open without flow."""
        self._idle_arcs.append(self._arc(entry)[0])

    def open_site(self, name: str) -> None:
        """Take in a site that is open, with flow or without."""
        self._open_sites.append(self._node(name))

    def solution(self) -> Floats | Plan:
        """Return a plan, or for a network without rules the flow on each arc."""
        arc, product, reverse = np.array(self._rows).reshape(-1, 3).T
        plan = Plan(arc, self._amounts, product=product, reverse=reverse)
        network = self.network
        if not network.rules_in_use:
            return plan.flow(network)
        sending = np.where(reverse, network.head[arc], network.tail[arc])[plan.amount > 0]
        return attrs.evolve(
            plan, idle_arcs=self._idle_arcs, idle_sites=np.setdiff1d(self._open_sites, sending)
        )

    def _product(self, name: str | None) -> int:
        if name is None:
            if self.network.num_products > 1:
                raise InputError("'product' is missing, and the network has several")
            return 0
        if not self.network.products:
            raise InputError(f"product is {name[:60]!r}, but the network has no products")
        if (product := self._products.find(name)) is None:
            raise InputError(unknown("product", name[:60], self._products.exact))
        return product

    def _arc(self, entry: Entry) -> tuple[int, bool]:
        """Return an entry's arc, and whether the flow runs against it."""
        if entry.arc is None:
            return self._between(entry)
        if not entry.arc.is_integer():
            raise InputError(f"arc must be a whole number, not {plain_number(entry.arc)}")
        network, arc = self.network, int(entry.arc)
        described = network.describe_arc(arc)
        if entry.reverse and not network.two_way[arc]:
            raise InputError(f"the flow is in reverse, but {described} is one-way")
        if not (fault := self._wrong_end(entry, arc, bool(entry.reverse))):
            return arc, bool(entry.reverse)
        may_turn = entry.reverse is None and network.two_way[arc]
        if may_turn and not self._wrong_end(entry, arc, True):
            return arc, True
        way = ", against which it runs" if entry.reverse else ""
        raise InputError(f"{fault}, but the network has {described}{way}")

    def _wrong_end(self, entry: Entry, arc: int, reverse: bool) -> str:
        network = self.network
        ends = (network.tail[arc], network.head[arc])[:: -1 if reverse else 1]
        for key, given, node in ("from", entry.origin, ends[0]), ("to", entry.destination, ends[1]):
            name = network.names[node]
            if not (
                given is None or given == name or _as_in_a_table(given) == _as_in_a_table(name)
            ):
                return f'{key} is "{given[:60]}"'
        return ""

    def _between(self, entry: Entry) -> tuple[int, bool]:
        if entry.origin is None or entry.destination is None:
            raise InputError("'arc' is missing, and without it both 'from' and 'to' are needed")
        origin, destination = self._node(entry.origin), self._node(entry.destination)
        arcs = self._arcs(origin, destination)
        reverse = not len(arcs) if entry.reverse is None else entry.reverse
        if reverse:
            arcs = self._arcs(destination, origin)
            arcs = arcs[self.network.two_way[arcs]]
        if len(arcs) != 1:
            count = f"{len(arcs)} arcs; 'arc' must say which" if len(arcs) else "no arc"
            ends = f"from {entry.origin!r} to {entry.destination!r}"
            raise InputError(f"{ends} the network has {count}")
        return int(arcs[0]), reverse

    def _node(self, name: str) -> int:
        if (node := self._nodes.find(name)) is None:
            raise InputError(unknown_node(name, self._nodes.exact))
        return node

    def _arcs(self, tail: int, head: int) -> Ints:
        pair, (pairs, arcs) = tail * self.network.num_nodes + head, self._sorted_pairs
        first, end = np.searchsorted(pairs, [pair, pair + 1])
        return arcs[first:end]

    @cached_property
    def _nodes(self) -> _Names:
        return _Names(self.network.names)

    @cached_property
    def _sorted_pairs(self) -> tuple[Ints, Ints]:
        network = self.network
        pairs = network.tail.astype(np.int64) * network.num_nodes + network.head
        arcs = np.argsort(pairs)
        return pairs[arcs], arcs


# Makes what takes in a file's entries, once for each pass over them.
Collector = Callable[[Network], Flows]


def _as_in_a_table(name: str) -> str:
    """Return the part of a name that a table is sure to keep."""
    return _CHANGED_BY_TABLES.sub("", printable(name))
