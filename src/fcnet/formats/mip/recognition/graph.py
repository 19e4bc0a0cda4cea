"""Turn a draft whose columns are in at most two rows into nodes and arcs."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Bools, Floats, Ints
from fcnet.formats.mip.program import OUTSIDE, senders_and_receivers
from fcnet.formats.mip.recognition.draft import Draft
from fcnet.network.columns import collapse

# Each array of a graph, with its value for a new arc or node.
_ARC_FIELDS: dict[str, float] = {
    "tail": 0,
    "head": 0,
    "tail_multiplier": 1.0,
    "gain": 1.0,
    "cost": 0.0,
    "fixed": 0.0,
    "lower": 0.0,
    "capacity": math.inf,
    "column": -1,
    "is_reversed": False,
    "scale": 1.0,
    "product": -1,
    "min_if_open": 0.0,
    "fixed_per": math.inf,
    "two_way": False,
    "whole": False,
}
_NODE_FIELDS: dict[str, float] = {
    "min_net": 0.0,
    "max_net": 0.0,
    "node_fixed": 0.0,
    "node_capacity": math.inf,
    "node_state": 0,
    "node_min_if_open": 0.0,
    "single_source": False,
    "place": -1,
}
_OWN_FIELDS = "column", "is_reversed", "scale", "product", "place"  # A `Network` lacks these.


class Riders(NamedTuple):
    """The columns that share the arc of another, as a further product or against its direction."""

    column: Ints
    leader: Ints
    product: Ints
    reverse: Bools
    scale: Floats
    cost: Floats


class ProductRanges(NamedTuple):
    """The range of each product's net outflow at each place where it has a row."""

    names: list[str]
    place: Ints
    product: Ints
    min_net: Floats
    max_net: Floats


@attrs.define(eq=False)
class Members:
    """Some arcs and nodes of a graph. A `number` of -1 stands for none."""

    number: Ints
    is_node: Bools


@attrs.frozen(eq=False)
class Incidence:
    """The rows that become nodes, and the two ends of each column.

    Attributes
    ----------
    rows
        The row of each node. One more node, the outside, is every end that no row gives.
    ends, entries
        For each column, its two nodes, and its entries in their rows or 0.
    """

    rows: Ints
    ends: Ints
    entries: Floats

    @classmethod
    def of(cls, draft: Draft) -> Incidence:
        """Read off a draft in which no column is in more than two rows."""
        is_row = draft.is_row
        order = np.argsort(draft.column, kind="stable")
        column = draft.column[order]
        places = (np.diff(column, prepend=-1) == 0).astype(np.intp), column
        ends = np.full((2, len(draft.cost)), is_row.sum())
        entries = np.zeros(ends.shape)
        ends[places] = (np.cumsum(is_row) - 1)[draft.row[order]]
        entries[places] = draft.value[order]
        return cls(np.flatnonzero(is_row), ends, entries)


class Graph:
    """A network that is still being put together. Most arrays are those of `Network`.

    Attributes
    ----------
    column, is_reversed, scale
        For each arc: its column, whether it carries that column's negative part, and its
        flow for each unit of the column.
    outside
        The node that takes and gives any amount.
    riders
        The columns that have no arc of their own, but share one.
    ranges, place, product
        With products: their ranges, each node's place in those, and the product of each arc's
        column. A node's own range then spans those of its products.
    """

    def __init__(self, draft: Draft, incidence: Incidence, signs: Floats) -> None:
        """Make an arc of each flow in order, and then a reverse arc of each that may be negative.

        Each row times its entry in `signs` is a node's outflow less its inflow.
        """
        forward = np.flatnonzero(draft.is_flow)
        column = np.concatenate([forward, forward[draft.lower[forward] < 0]])
        self.column: Ints = column
        self.is_reversed: Bools = np.arange(len(column)) >= len(forward)
        self.scale: Floats = np.ones(len(column))
        direction = np.where(self.is_reversed, -1.0, 1.0)
        ends = incidence.ends[:, column]
        first, second = incidence.entries[:, column] * np.append(signs, 1.0)[ends]
        first[first == 0] = 1.0
        second = np.where(second == 0, -np.sign(first), second) * direction
        first *= direction
        swap = (first < 0) & (second > 0)
        self.tail: Ints = np.where(swap, ends[1], ends[0])
        self.head: Ints = np.where(swap, ends[0], ends[1])
        self.tail_multiplier: Floats = np.where(swap, second, first)
        self.gain: Floats = -np.where(swap, first, second)
        self.cost: Floats = draft.cost[column] * direction + 0.0
        self.fixed: Floats = np.zeros(len(column))
        self.product: Ints = np.full(len(column), -1)
        self.min_if_open: Floats = np.zeros(len(column))
        self.fixed_per: Floats = np.full(len(column), np.inf)
        self.two_way: Bools = np.zeros(len(column), dtype=bool)
        self.whole: Bools = np.zeros(len(column), dtype=bool)
        lower, upper = draft.lower[column], draft.upper[column]
        self.lower: Floats = np.maximum(np.where(self.is_reversed, -upper, lower), 0.0)
        self.capacity: Floats = np.maximum(np.where(self.is_reversed, -lower, upper), 0.0)

        rows = incidence.rows
        self.outside = len(rows)
        self.names = [*(draft.row_names[row] for row in rows.tolist()), OUTSIDE]
        low, high = draft.row_lower[rows], draft.row_upper[rows]
        self.min_net: Floats = np.append(np.where(signs > 0, low, -high), -np.inf) + 0.0
        self.max_net: Floats = np.append(np.where(signs > 0, high, -low), np.inf) + 0.0
        self.node_fixed: Floats = np.zeros(len(self.names))
        self.node_capacity: Floats = np.full(len(self.names), np.inf)
        self.node_state: Ints = np.zeros(len(self.names), dtype=np.int8)
        self.node_min_if_open: Floats = np.zeros(len(self.names))
        self.single_source: Bools = np.zeros(len(self.names), dtype=bool)
        self.place: Ints = np.full(len(self.names), -1)
        none, no_flags = np.zeros(0, dtype=np.intp), np.zeros(0, dtype=bool)
        self.riders = Riders(none, none, none, no_flags, np.zeros(0), np.zeros(0))
        self.ranges: ProductRanges | None = None
        self.narrow_ranges()

    def narrow_ranges(self) -> None:
        """Make a supply of 10 out of "at most 10" where all arcs leave, and the converse."""
        taken = np.array([self.tail_multiplier, -self.gain])
        ends = np.array([self.tail, self.head])
        sends, receives = senders_and_receivers(ends, taken, len(self.names))
        self.min_net[~receives & (self.min_net < 0) & (self.max_net >= 0)] = 0.0
        self.max_net[~sends & (self.max_net > 0) & (self.min_net <= 0)] = 0.0

    def degrees(self) -> tuple[Ints, Ints]:
        """Return how many arcs take from each node, and how many bring to it."""
        nodes = len(self.names)
        ends = np.concatenate([self.tail, self.head])
        takes = np.concatenate([self.tail_multiplier > 0, self.gain < 0])
        both = np.tile(self.two_way, 2)
        sent, received = (np.bincount(ends[end | both], minlength=nodes) for end in (takes, ~takes))
        return sent, received

    def is_regular(self) -> Bools:
        """Whether each arc only takes from its tail, and only brings to its head."""
        return (self.tail_multiplier > 0) & (self.gain > 0) & ~self.two_way

    def arc_of(self, columns: Ints, negative: bool = False) -> Ints:
        """Return the arc that carries each column's positive or negative part, or -1."""
        known = self.column, self.riders.column, columns
        arcs = np.full(max(each.max(initial=0) for each in known) + 1, -1)
        own = np.flatnonzero((self.is_reversed == negative) & (self.column >= 0))
        arcs[self.column[own]] = own
        arcs[self.riders.column] = arcs[self.riders.leader]
        return arcs[columns]

    def add_arcs(self, count: int = 1, **given: ArrayLike) -> None:
        """Add arcs, with defaults for the fields that are not given."""
        self._append(count, _ARC_FIELDS | given)

    def add_node(self, name: str, **given: float) -> int:
        """Add a node, and return its number."""
        self._append(1, _NODE_FIELDS | given)
        self.names.append(name)
        return len(self.names) - 1

    def _append(self, count: int, values: dict[str, Any]) -> None:
        for field, value in values.items():
            array = getattr(self, field)
            setattr(self, field, np.append(array, np.full(count, value, dtype=array.dtype)))

    def keep_arcs(self, arcs: Ints) -> None:
        """Keep just these arcs, in this order."""
        for field in _ARC_FIELDS:
            setattr(self, field, getattr(self, field)[arcs])

    def keep_nodes(self, nodes: Ints) -> None:
        """Keep just these nodes, in this order. No arc may end at another."""
        number = np.full(len(self.names), -1)
        number[nodes] = np.arange(len(nodes))
        self.tail, self.head = number[self.tail], number[self.head]
        self.outside = int(number[self.outside])
        self.names = [self.names[node] for node in nodes.tolist()]
        for field in _NODE_FIELDS:
            setattr(self, field, getattr(self, field)[nodes])

    def sort(self, members: Members) -> None:
        """Put sources first and sinks last, and the arcs in the order of their ends.

        The search is faster on runs of arcs with one tail. `members` are renumbered.
        """
        sent, received = self.degrees()
        nodes = np.argsort((received > 0).astype(np.intp) + (sent == 0), kind="stable")
        self.keep_nodes(nodes)
        arcs = np.argsort(self.tail * len(self.names) + self.head, kind="stable")
        self.keep_arcs(arcs)
        for kind, order in (members.is_node, nodes), (~members.is_node, arcs):
            moved = kind & (members.number >= 0)
            members.number[moved] = np.argsort(order)[members.number[moved]]

    def drop_unused_outside(self, *members: tuple[Ints, Bools]) -> None:
        """Keep the outside only if an arc ends there, and renumber the nodes among `members`."""
        if not ((self.tail == self.outside).any() or (self.head == self.outside).any()):
            for number, is_node in members:
                number[is_node & (number > self.outside)] -= 1
            self.keep_nodes(np.delete(np.arange(len(self.names)), self.outside))

    def fields(self) -> dict[str, Any]:
        """Return the arguments of the `Network`, but for its groups, limits and products."""
        fields = {f: getattr(self, f) for f in _ARC_FIELDS | _NODE_FIELDS if f not in _OWN_FIELDS}
        for field in fields.keys() - {"tail", "head", "min_net", "max_net"}:
            fields[field] = collapse(fields[field])
        # A row may be called as a binary is, or as the outside.
        order = sorted(range(len(self.names)), key=lambda node: node == self.outside)
        names = dict(zip(order, bracketed([self.names[node] for node in order]), strict=True))
        return fields | {"names": [names[node] for node in range(len(order))]}


def bracketed(names: list[str]) -> list[str]:
    """Put brackets round each name that an earlier one has taken."""
    taken: dict[str, None] = {}
    for name in names:
        label = name
        while label in taken:
            label = f"({label})"
        taken[label] = None
    return list(taken)
