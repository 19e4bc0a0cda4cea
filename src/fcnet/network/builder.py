"""Build a network node by node and arc by arc, with names."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from fcnet.errors import InputError, unknown
from fcnet.network.columns import state_code
from fcnet.network.drafts import Amounts, ProductsDraft, RulesDraft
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
        self._rules, self._products = RulesDraft(), ProductsDraft()

    def add_node(
        self,
        name: str,
        *,
        supply: Amounts | None = None,
        demand: Amounts | None = None,
        exact: bool = False,
        min_net: Amounts | None = None,
        max_net: Amounts | None = None,
        cost: Amounts = 0.0,
        fixed: float = 0.0,
        capacity: float = math.inf,
        shortage_cost: Amounts = math.inf,
        state: str | None = None,
        min_if_open: float = 0.0,
        single_source: bool = False,
        groups: Iterable[str] = (),
        weights: Mapping[str, float] | None = None,
        open_weights: Mapping[str, float] | None = None,
    ) -> int:
        """Add a node. One with no `supply`, `demand`, `min_net` or `max_net` must balance.

        Those four, `cost` and `shortage_cost` may each be a mapping by product.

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
        min_if_open, single_source
            Its `node_min_if_open` and `single_source` in `Network`.
        groups
            The names of the groups that it belongs to; see `add_group`.
        weights, open_weights
            By the name of a limit, what each unit that it sends adds to that limit's sum,
            and what its being open adds; see `add_limit`.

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
            code = state_code(state)
            low, high = self._products.add_range(node, exact, supply, demand, min_net, max_net)
        except InputError as error:
            raise InputError(f"node {name!r}: {error}", node=node) from None
        self._index[name] = node
        self._rules.add_member(node, True, groups, weights, open_weights)
        self._append(
            min_net=low,
            max_net=high,
            node_cost=self._products.add_price("node_cost", node, cost, 0.0),
            node_fixed=fixed,
            node_capacity=capacity,
            shortage_cost=self._products.add_price("shortage_cost", node, shortage_cost, math.inf),
            node_state=code,
            node_min_if_open=min_if_open,
            single_source=single_source,
        )
        return node

    def add_arc(
        self,
        tail: str,
        head: str,
        *,
        cost: Amounts = 0.0,
        fixed: float = 0.0,
        lower: float = 0.0,
        capacity: float = math.inf,
        gain: float = 1.0,
        tail_multiplier: float = 1.0,
        state: str | None = None,
        min_if_open: float = 0.0,
        fixed_per: float = math.inf,
        two_way: bool = False,
        whole: bool = False,
        groups: Iterable[str] = (),
        weights: Mapping[str, float] | None = None,
        open_weights: Mapping[str, float] | None = None,
    ) -> int:
        """Add an arc.

        Parameters
        ----------
        tail, head
            The names of two nodes that have been added.
        cost
            The price of a unit. With a mapping by product, the arc carries only those named.
        fixed, lower, capacity, gain, tail_multiplier, state, min_if_open, fixed_per, two_way, whole
            As in `Network`.
        groups, weights, open_weights
            As in `add_node`, for what the arc carries.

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
            if isinstance(cost, Mapping) and not cost:
                raise InputError("its cost names no product, so it could carry nothing")
        except InputError as error:
            raise InputError(f"arc {arc} ({tail} -> {head}): {error}", arc=arc) from None
        self._rules.add_member(arc, False, groups, weights, open_weights)
        self._append(
            **ends,
            cost=self._products.add_price("arc_cost", arc, cost, 0.0),
            fixed=fixed,
            lower=lower,
            capacity=capacity,
            gain=gain,
            tail_multiplier=tail_multiplier,
            state=code,
            min_if_open=min_if_open,
            fixed_per=fixed_per,
            two_way=two_way,
            whole=whole,
        )
        return arc

    def add_group(
        self,
        name: str,
        *,
        min_open: int = 0,
        max_open: float = math.inf,
        budget: float = math.inf,
        capacity: float = math.inf,
        fixed: float = 0.0,
    ) -> None:
        """Add a group, before or after the arcs and nodes that name it.

        Parameters
        ----------
        name
            What its members call it.
        min_open, max_open, budget, capacity, fixed
            As in `Groups`.

        Raises
        ------
        InputError
            If the name is taken.
        """
        counts = {"min_open": min_open, "max_open": max_open}
        self._rules.declare("group", name, **counts, budget=budget, capacity=capacity, fixed=fixed)

    def add_limit(
        self, name: str, *, at_least: float = -math.inf, at_most: float = math.inf
    ) -> None:
        """Add a limit on a weighted sum, before or after the arcs and nodes that name it.

        Parameters
        ----------
        name
            What their `weights` and `open_weights` call it.
        at_least, at_most
            The range of the sum.

        Raises
        ------
        InputError
            If the name is taken.
        """
        self._rules.declare("limit", name, at_least=at_least, at_most=at_most)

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
        names = list(self._index)
        groups, limits = self._rules.build(self._describe)
        products = self._products.build(names)
        return Network(
            names=names, groups=groups, limits=limits, products=products, **self._columns
        )

    def _describe(self, member: int, is_node: bool) -> str:
        names = list(self._index)
        if is_node:
            return f"node {names[member]!r}"
        tail, head = (names[self._columns[end][member]] for end in ("tail", "head"))
        return f"arc {member} ({tail} -> {head})"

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
