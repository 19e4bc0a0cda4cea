"""Dual ascent: Wong's (1984), with unit costs as in Balakrishnan, Magnanti and Wong (1989).

Each destination has a set of nodes, and raises its price at all of them together. An arc
into the set first absorbs the rise with its unit cost for the destination's demand. After
that the rise pays off the arc's charge, and once that is paid the arc's tail joins the set.
No charge is ever overpaid, so the prices at the destinations add up to a bound.
"""

from __future__ import annotations

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import (
    Floats,
    Heap,
    Ints,
    heap_least,
    heap_pop,
    heap_push,
    heap_size,
    inline,
    kernel,
    new_heap,
    wide,
)
from fcnet.toolkit import RootedArcs, RootedNetwork

_MOST_MEMBERS = 1_000_000  # In all sets together.
_LEEWAY = 1.25  # A set keeps its turn until its cut is this many times the smallest.

# `first` and `last` are the ends of a destination's list of members. `seen` is the turn in
# which the node was last found in the set that had that turn.
_NODE = np.dtype(
    [
        ("demand", "f8"),
        ("price", "f8"),
        ("first", "i8"),
        ("last", "i8"),
        ("seen", "i8"),
        ("is_active", "i8"),
    ]
)
# `joined` is the destination's price when the node joined its set.
_MEMBER = np.dtype([("destination", "i4"), ("node", "i4"), ("next", "i8"), ("joined", "f8")])
# An arc into the set, and the price from which on the set pays towards its charge.
_ENTRY = np.dtype([("arc", "i8"), ("paid_from", "f8")])
_Nodes = Annotated[NDArray[Any], _NODE]
_Members = Annotated[NDArray[Any], _MEMBER]
_Cut = Annotated[NDArray[Any], _ENTRY]
_MEMBERS, _TURN, _WORK = range(3)  # The counters.


class _State(NamedTuple):
    arcs: RootedArcs
    first_in: Ints
    unpaid: Floats
    nodes: _Nodes
    members: _Members
    cut: _Cut
    counters: Ints
    has_costs: bool


class Ascent:
    """The state of a dual ascent, which can be continued.

    Attributes
    ----------
    unpaid
        What is left of each arc's charge.
    """

    def __init__(self, network: RootedNetwork) -> None:
        self.unpaid = network.arcs["fixed"].copy()
        ends = np.flatnonzero(network.demand)
        places = np.arange(len(ends))
        self._nodes = nodes = np.zeros(network.root + 1, _NODE)
        nodes["demand"], nodes["is_active"] = network.demand, network.demand > 0
        nodes["first"][ends] = nodes["last"][ends] = places
        room = min(len(ends) * len(nodes), _MOST_MEMBERS) + len(nodes)
        self._members = members = np.zeros(room, _MEMBER)
        members["destination"][places] = members["node"][places] = ends
        members["next"][places] = -1
        self._counters = np.array([len(ends), 0, 0], dtype=np.int64)
        graph, cut = (network.arcs, network.first_in), np.zeros(len(self.unpaid), _ENTRY)
        has_costs = bool(network.arcs["cost"].any())
        self._state = _State(*graph, self.unpaid, nodes, members, cut, self._counters, has_costs)
        self._queue = new_heap(len(ends))
        self.is_done = False

    @property
    def value(self) -> float:
        """The bound, less the network's `base_cost`."""
        return float(self._nodes["price"].sum())

    def prices(self) -> tuple[Ints, Ints, Floats]:
        """Return the destination, the node and the price of each member of a set."""
        members = self._members[: self._counters[_MEMBERS]]
        price = self._nodes["price"][members["destination"]] - members["joined"]
        return members["destination"].astype(np.int64), members["node"].astype(np.int64), price

    def run(self, work: int) -> int:
        """Look at about `work` arcs, and return how many it was."""
        self._counters[_WORK] = 0
        _ascend(self._state, self._queue, work)
        self.is_done = bool(self._counters[_WORK] < work)
        return int(self._counters[_WORK])


@kernel
def _ascend(state: _State, queue: Heap, work: int) -> None:
    """Give turns to the set with the fewest arcs into it, until the work is done."""
    _, first_in, _, nodes, members, _, counters, _ = state
    for end in range(0 if counters[_TURN] else len(nodes)):
        if nodes[end]["is_active"]:
            heap_push(queue, float(first_in[end + 1] - first_in[end]), end)
    while heap_size(queue) and counters[_WORK] < work:
        end = heap_pop(queue)[1]
        counters[_TURN] += 1
        member = nodes[end]["first"]
        while member >= 0:
            nodes[members[member]["node"]]["seen"] = counters[_TURN]
            member = members[member]["next"]
        size, member, steps = 0, nodes[end]["first"], 0
        while True:
            size = _widen(state, member, size)
            nodes[end]["is_active"] &= size > 0
            if not nodes[end]["is_active"]:
                break
            if size > _LEEWAY * heap_least(queue) or (steps and counters[_WORK] >= work):
                heap_push(queue, float(size), end)
                break
            last, steps = nodes[end]["last"], steps + 1
            _raise_price(state, end, size)
            member = members[last]["next"]
            if member < 0:
                break


@inline
def _join(state: _State, end: int, node: int) -> None:
    """Add a node to the set of the destination `end`, or else make that inactive."""
    _, _, _, nodes, members, _, counters, has_costs = state
    place = counters[_MEMBERS]
    # Without unit costs, whatever reaches another active destination reaches this one too.
    is_served = node == len(nodes) - 1 or (nodes[node]["is_active"] and not has_costs)
    if is_served or place == len(members):
        nodes[end]["is_active"] = 0
        return
    member = members[place]
    member["destination"], member["node"], member["next"] = end, node, -1
    member["joined"] = nodes[end]["price"]
    members[nodes[end]["last"]]["next"] = place
    nodes[end]["last"], nodes[node]["seen"] = place, counters[_TURN]
    counters[_MEMBERS] += 1


@inline
def _widen(state: _State, member: int, size: int) -> int:
    """Follow the paid arcs into `member` and all later ones, and return the cut's new size."""
    arcs, first_in, unpaid, nodes, members, cut, counters, _ = state
    end, turn = wide(members[member]["destination"]), counters[_TURN]
    while member >= 0 and nodes[end]["is_active"]:
        node = members[member]["node"]
        for arc in range(first_in[node], first_in[node + 1]):
            if nodes[arcs[arc]["tail"]]["seen"] == turn:
                continue
            paid_from = members[member]["joined"] + arcs[arc]["cost"] * nodes[end]["demand"]
            if unpaid[arc] == 0 and paid_from <= nodes[end]["price"]:
                _join(state, end, wide(arcs[arc]["tail"]))
            else:
                cut[size]["arc"], cut[size]["paid_from"] = arc, paid_from
                size += 1
        counters[_WORK] += first_in[node + 1] - first_in[node] + 4
        member = members[member]["next"]
    kept = 0
    for place in range(size):
        cut[kept] = cut[place]
        kept += nodes[arcs[cut[place]["arc"]]["tail"]]["seen"] != turn
    counters[_WORK] += 2 * size
    return kept


@inline
def _raise_price(state: _State, end: int, size: int) -> None:
    """Raise the price until an arc of the cut is paid, and let the tails of such arcs join."""
    arcs, _, unpaid, nodes, _, cut, counters, _ = state
    old, new = nodes[end]["price"], np.inf
    for place in range(size):
        new = min(new, max(cut[place]["paid_from"], old) + unpaid[cut[place]["arc"]])
    nodes[end]["price"] = new
    for place in range(size):
        arc, since = cut[place]["arc"], max(cut[place]["paid_from"], old)
        if since + unpaid[arc] > new:
            unpaid[arc] = max(unpaid[arc] - max(new - since, 0.0), 0.0)
            continue
        unpaid[arc] = 0.0
        if nodes[arcs[arc]["tail"]]["seen"] != counters[_TURN]:
            _join(state, end, wide(arcs[arc]["tail"]))
