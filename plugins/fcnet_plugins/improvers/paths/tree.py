"""A tree that hangs from the root of a `RootedNetwork`, with changes that can be undone.

During a move, pieces of the tree may be loose. The cost is always that of the arcs that are
linked, with the loads that hang from them.
"""

from __future__ import annotations

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import Floats, Heap, Ints, helper, inline, kernel, wide
from fcnet.toolkit import RootedArcs

NODE = np.dtype(
    [
        ("up", "i4"),  # The arc that it hangs by, or -1.
        ("parent", "i4"),
        ("child", "i4"),  # The first of a list, which `next` and `previous` link.
        ("next", "i4"),
        ("previous", "i4"),
        ("is_top", "i4"),  # The root is, and so is the highest node of a loose piece.
        ("demand", "f8"),
        ("load", "f8"),  # Its demand and all below it. Kept up only if there are unit costs.
        ("way", "f8"),  # For a top: what a unit paid to get there before it came loose.
        ("seen", "i8"),  # The search or walk that last wrote to the fields below.
        ("label", "f8"),
        ("via", "i8"),
    ]
)
Nodes = Annotated[NDArray[Any], NODE]
CHANGES, STAMP, WORK = range(3)  # The counters.


class Tree(NamedTuple):
    """What the moves work on. `twin` is each arc's cheapest opposite, or -1."""

    arcs: RootedArcs
    first_in: Ints
    twin: Ints
    nodes: Nodes
    journal: Ints
    counters: Ints
    queue: Ints
    heap: Heap
    has_costs: bool


@inline
def is_placed(nodes: Nodes, node: int) -> bool:
    """Whether a node is in the tree, or in a loose piece."""
    return bool(nodes[node]["up"] >= 0 or nodes[node]["is_top"])


@inline
def is_key(nodes: Nodes, node: int) -> bool:
    """Whether a placed node has a demand, or does not just pass its flow on to one child."""
    child = nodes[node]["child"]
    return bool(nodes[node]["demand"] > 0 or child < 0 or nodes[child]["next"] >= 0)


@inline
def way_to(tree: Tree, node: int, added: float) -> float:
    """Return what a unit pays to reach `node` from its top, and add to the loads on the way."""
    way, nodes = 0.0, tree.nodes
    while tree.has_costs:
        nodes[node]["load"] += added
        if nodes[node]["up"] < 0:
            return float(way + (0.0 if added else nodes[node]["way"]))
        way += tree.arcs[nodes[node]["up"]]["cost"]
        node = wide(nodes[node]["parent"])
        tree.counters[WORK] += 1
    return way


@inline
def _adopt(nodes: Nodes, node: int, arc: int, parent: int) -> None:
    own, sibling = nodes[node], nodes[parent]["child"]
    own["up"], own["parent"], own["next"], own["previous"] = arc, parent, sibling, -1
    nodes[parent]["child"] = node
    if sibling >= 0:
        nodes[sibling]["previous"] = node


@inline
def _disown(nodes: Nodes, node: int) -> None:
    own = nodes[node]
    own["up"] = -1
    if own["previous"] >= 0:
        nodes[own["previous"]]["next"] = own["next"]
    else:
        nodes[own["parent"]]["child"] = own["next"]
    if own["next"] >= 0:
        nodes[own["next"]]["previous"] = own["previous"]


@helper
def _switch(tree: Tree, node: int, arc: int) -> float:
    """Cut a node that hangs by `arc`, or hang one that is loose by it. Return the change."""
    own, link = tree.nodes[node], tree.arcs[arc]
    sign = -1.0 if own["up"] >= 0 else 1.0
    if own["up"] >= 0:
        _disown(tree.nodes, node)
    else:
        _adopt(tree.nodes, node, arc, wide(link["tail"]))
    way = way_to(tree, wide(link["tail"]), sign * own["load"]) if own["load"] else 0.0
    return float(sign * (link["fixed"] + own["load"] * (link["cost"] + way)))


@inline
def switch(tree: Tree, arc: int) -> float:
    """Cut an arc of the tree, or hang its loose head by it. Return the change in cost."""
    tree.journal[tree.counters[CHANGES]] = arc
    tree.counters[CHANGES] += 1
    return _switch(tree, wide(tree.arcs[arc]["head"]), arc)


@inline
def undo(tree: Tree) -> None:
    """Take back all the changes in the journal."""
    for change in range(tree.counters[CHANGES] - 1, -1, -1):
        _switch(tree, wide(tree.arcs[tree.journal[change]]["head"]), tree.journal[change])


@helper
def prune(tree: Tree, node: int) -> float:
    """Cut a node that serves nothing, and so on upwards. Return the change in cost."""
    change, nodes = 0.0, tree.nodes
    while nodes[node]["child"] < 0 and nodes[node]["demand"] == 0 and nodes[node]["up"] >= 0:
        change += switch(tree, wide(nodes[node]["up"]))
        node = wide(nodes[node]["parent"])
    return change


@helper
def lift(tree: Tree, node: int) -> float:
    """Make `node` the highest of its loose piece, by reversing the arcs above it."""
    change, count, nodes = 0.0, 0, tree.nodes
    while nodes[node]["up"] >= 0:
        tree.queue[count], count = nodes[node]["up"], count + 1
        node = wide(nodes[node]["parent"])
    # From the top down, so that no load has far to go.
    for place in range(count - 1, -1, -1):
        change += switch(tree, tree.queue[place])
        change += switch(tree, tree.twin[tree.queue[place]])
    return change


@kernel
def plant(arcs: RootedArcs, nodes: Nodes, demand: Floats, up: Ints, children: Ints) -> float:
    """Make the tree in which each node hangs by its arc in `up`, and return its cost.

    Nodes that serve nothing are left out. The cost is infinite if a destination is too.
    """
    cost, root = 0.0, len(nodes) - 1
    children[:] = 0
    for node in range(len(nodes)):
        own = nodes[node]
        own["up"], own["child"], own["is_top"], own["way"] = -1, -1, node == root, 0.0
        own["demand"] = own["load"] = demand[node]
        if up[node] >= 0:
            children[arcs[up[node]]["tail"]] += 1
    for leaf in range(root):
        node = leaf
        while children[node] == 0 and up[node] >= 0:
            arc, load = arcs[up[node]], nodes[node]["load"]
            if load > 0:
                _adopt(nodes, node, up[node], wide(arc["tail"]))
                nodes[arc["tail"]]["load"] += load
                cost += arc["fixed"] + load * arc["cost"]
            children[node], node = -1, wide(arc["tail"])
            children[node] -= 1
    for node in range(root):
        if nodes[node]["load"] > 0 and nodes[node]["up"] < 0:
            return np.inf
    return cost
