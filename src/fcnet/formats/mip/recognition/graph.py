"""Turn a draft whose columns are in at most two rows into nodes and arcs."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.formats.mip.program import OUTSIDE, senders_and_receivers
from fcnet.formats.mip.recognition.draft import Draft
from fcnet.formats.mip.recognition.refusals import ShapeError, listed
from fcnet.network.columns import collapse
from fcnet.network.network import Network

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
}
_NODE_FIELDS: dict[str, float] = {
    "min_net": 0.0,
    "max_net": 0.0,
    "node_fixed": 0.0,
    "node_capacity": math.inf,
    "node_state": 0,
}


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
        """Read off a draft, or raise `ShapeError` if a column is in more than two rows."""
        for crowded in np.flatnonzero(draft.per_column() > 2)[:1]:
            rows = np.sort(draft.row[draft.column == crowded])
            raise ShapeError(
                f"column {draft.column_names[crowded]!r} is in {len(rows)} rows"
                f" ({listed(draft.row_names, rows)}), but an arc joins at most two nodes, and"
                " none of these rows is part of another or is proved to follow from the rest; a"
                " limit that several products, or both ways of a lane, share has this effect"
            )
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
        return np.bincount(ends[takes], minlength=nodes), np.bincount(ends[~takes], minlength=nodes)

    def arc_of(self, columns: Ints) -> Ints:
        """Return the arc that carries each column's positive part, or -1."""
        arcs = np.full(max(self.column.max(initial=0), columns.max(initial=0)) + 1, -1)
        forward = np.flatnonzero(~self.is_reversed & (self.column >= 0))
        arcs[self.column[forward]] = forward
        return arcs[columns]

    def add_arc(self, **given: float) -> None:
        """Add an arc, with defaults for the fields that are not given."""
        self._append(_ARC_FIELDS | given)

    def add_node(self, name: str, **given: float) -> int:
        """Add a node, and return its number."""
        self._append(_NODE_FIELDS | given)
        self.names.append(name)
        return len(self.names) - 1

    def _append(self, values: dict[str, float]) -> None:
        for field, value in values.items():
            array = getattr(self, field)
            setattr(self, field, np.append(array, array.dtype.type(value)))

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

    def sort(self) -> None:
        """Put sources first and sinks last, and the arcs in the order of their ends.

        The search is faster on runs of arcs with one tail.
        """
        sent, received = self.degrees()
        rank = (received > 0).astype(np.intp) + (sent == 0)
        self.keep_nodes(np.argsort(rank, kind="stable"))
        self.keep_arcs(np.argsort(self.tail * len(self.names) + self.head, kind="stable"))

    def network(self) -> Network:
        """Return the network, which has the outside only if an arc ends there."""
        if not ((self.tail == self.outside).any() or (self.head == self.outside).any()):
            self.keep_nodes(np.delete(np.arange(len(self.names)), self.outside))
        arcs = ("tail_multiplier", "gain", "cost", "fixed", "lower", "capacity")
        fields = (*arcs, "node_fixed", "node_capacity", "node_state")
        return Network(
            tail=self.tail,
            head=self.head,
            min_net=self.min_net,
            max_net=self.max_net,
            names=self._distinct_names(),
            **{field: collapse(getattr(self, field)) for field in fields},  # type: ignore[arg-type]
        )

    def _distinct_names(self) -> list[str]:
        """Put brackets round a name that is taken. A row may be called as a binary is."""
        names, taken = list(self.names), set()
        for node in sorted(range(len(names)), key=lambda node: node == self.outside):
            while names[node] in taken:
                names[node] = f"({names[node]})"
            taken.add(names[node])
        return names
