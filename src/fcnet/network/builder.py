"""Build a network node by node and arc by arc, with names."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from fcnet.arrays import plain_number
from fcnet.errors import InputError, unknown
from fcnet.network.columns import state_code
from fcnet.network.network import Network

_MOST_COMPARED = 500
_LONGEST_COMPARED = 200


class NetworkBuilder:
    """Collects named nodes and arcs. The arguments are the keys of the JSON format.

    Examples
    --------
    >>> builder = NetworkBuilder()
    >>> builder.add_node("mill", supply=10), builder.add_node("shop", demand=7)
    (0, 1)
    >>> builder.add_arc("mill", "shop", cost=1.5, fixed=20)
    0
    >>> builder.build()
    <Network: 2 nodes, 1 arcs, pure>
    """

    def __init__(self) -> None:
        self._index: dict[str, int] = {}
        self._columns: defaultdict[str, Any] = defaultdict(
            list, tail=[], head=[], min_net=[], max_net=[]
        )

    def add_node(
        self,
        name: str,
        *,
        supply: float | None = None,
        demand: float | None = None,
        exact: bool = False,
        min_net: float | None = None,
        max_net: float | None = None,
        cost: float = 0.0,
        fixed: float = 0.0,
        capacity: float = math.inf,
        shortage_cost: float = math.inf,
        state: str | None = None,
    ) -> int:
        """Add a node. One with no `supply`, `demand`, `min_net` or `max_net` must balance.

        Parameters
        ----------
        name
            What arcs call it.
        supply, exact
            The most that it may send, net, or with `exact` what it must send.
        demand
            What must arrive.
        min_net, max_net
            Any other range of net outflow. If only one is given, the other side is unlimited.
        cost, fixed, capacity, shortage_cost, state
            Its `node_cost`, `node_fixed`, `node_capacity`, `shortage_cost` and `node_state`
            in `Network`.

        Returns
        -------
        int
            Its index.

        Raises
        ------
        InputError
            If the name is taken, the amounts contradict each other, or the state is unknown.
        """
        name, node = str(name), len(self._index)
        try:
            if name in self._index:
                raise InputError("there is already a node with this name")
            low, high = net_range(supply, demand, exact, min_net, max_net)
            code = state_code(state)
        except InputError as error:
            raise InputError(f"node {name!r}: {error}", node=node) from None
        self._index[name] = node
        self._append(
            min_net=low,
            max_net=high,
            node_cost=cost,
            node_fixed=fixed,
            node_capacity=capacity,
            shortage_cost=shortage_cost,
            node_state=code,
        )
        return node

    def add_arc(
        self,
        tail: str,
        head: str,
        *,
        cost: float = 0.0,
        fixed: float = 0.0,
        lower: float = 0.0,
        capacity: float = math.inf,
        gain: float = 1.0,
        tail_multiplier: float = 1.0,
        state: str | None = None,
    ) -> int:
        """Add an arc.

        Parameters
        ----------
        tail, head
            The names of two nodes that have been added.
        cost, fixed, lower, capacity, gain, tail_multiplier, state
            As in `Network`.

        Returns
        -------
        int
            Its index.

        Raises
        ------
        InputError
            If a node or the state is unknown.
        """
        arc = len(self._columns["tail"])
        try:
            ends = {"tail": self._find(tail), "head": self._find(head)}
            code = state_code(state)
        except InputError as error:
            raise InputError(f"arc {arc} ({tail} -> {head}): {error}", arc=arc) from None
        self._append(
            **ends,
            cost=cost,
            fixed=fixed,
            lower=lower,
            capacity=capacity,
            gain=gain,
            tail_multiplier=tail_multiplier,
            state=code,
        )
        return arc

    def build(self) -> Network:
        """Check the data, and make the network.

        Returns
        -------
        Network
            The nodes and arcs, in the order in which they were added.

        Raises
        ------
        InputError
            Naming the first arc or node whose data are wrong.
        """
        return Network(names=list(self._index), **self._columns)

    def _find(self, name: str) -> int:
        if str(name) not in self._index:
            raise InputError(unknown_node(str(name), self._index))
        return self._index[str(name)]

    def _append(self, **row: float) -> None:
        for field, value in row.items():
            self._columns[field].append(value)


def unknown_node(name: str, names: Collection[str]) -> str:
    """Say that there is no such node, and suggest the nearest, quickly even among millions."""
    folded = name.lower()
    pairs = {folded[start : start + 2] for start in range(min(len(folded), _LONGEST_COMPARED))}

    def likeness(other: str) -> tuple[int, int]:
        return sum(map(other.lower().__contains__, pairs)), -abs(len(other) - len(name))

    if name.isdecimal():  # A spreadsheet turns 007 into 7.
        for other in names:
            if other.lstrip("0") == name.lstrip("0"):
                return f"unknown node {name!r}; did you mean {other!r}?"
    nearest = heapq.nlargest(_MOST_COMPARED, names, key=likeness)
    return unknown("node", name[:_LONGEST_COMPARED], nearest)


def net_range(
    supply: float | None = None,
    demand: float | None = None,
    exact: bool = False,
    min_net: float | None = None,
    max_net: float | None = None,
) -> tuple[float, float]:
    """Return the least and greatest net outflow that a node's fields allow."""
    for field, amount in ("supply", supply), ("demand", demand):
        if amount is not None and not amount >= 0:
            raise InputError(f"{field} must be 0 or more, not {plain_number(amount)}")
    if supply and demand:
        raise InputError("it has both supply and demand; give its range as min_net and max_net")
    if supply is None and demand is None and (min_net, max_net) != (None, None):
        if exact:
            raise InputError("exact goes with supply, not with min_net or max_net")
        return -math.inf if min_net is None else min_net, math.inf if max_net is None else max_net
    if max_net is not None or (exact and min_net is not None):
        raise InputError("supply or demand already sets that limit; give min_net and max_net alone")
    high = -demand if demand else supply or 0.0
    if min_net is not None:
        return min_net, high
    return high if demand or exact else 0.0, high
