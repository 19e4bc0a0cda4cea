"""The moves on a tree's key paths and key nodes, and the walk that makes them.

A key node has a demand or several children. A key path leads from one to the next.
"""

from __future__ import annotations

import numpy as np

from fcnet.kernels import Floats, Heap, Ints, helper, inline, kernel, wide
from fcnet.toolkit import RootedArcs
from fcnet_plugins.improvers.paths.joining import Lengths, join
from fcnet_plugins.improvers.paths.tree import (
    CHANGES,
    STAMP,
    WORK,
    Nodes,
    Tree,
    is_key,
    lift,
    prune,
    switch,
    undo,
    way_to,
)

_MOST_NEIGHBOURS = 10  # An inserted node tries this many of its arcs, each way.
_MOST_LOOKS = 40  # It looks at this many arcs to find them.
MOST_CHANGES_PER_NODE = 4  # In each of a move's joins and exchanges, and in what it prunes.
_LOOKS_PER_COPY = 0.25  # The best tree is copied only after so much work for each node.


@kernel
def walk(
    graph: tuple[RootedArcs, Ints, Ints, Ints, Ints],
    state: tuple[Nodes, Ints, Ints, Ints, Ints, Heap],
    has_costs: bool,
    charges: Floats,
    floor: float,
    picks: Ints,
    allowances: Floats,
    noise: float,
    salt: int,
    excess: float,
    best: Ints,
    work: int,
) -> tuple[int, float]:
    """Try a move at each of `picks`, and keep it if it adds less than its allowance.

    A destination that is not in the tree is joined to it. `excess` is what the tree costs more
    than `best`, which holds each node's arc. Return the picks made, and the new excess.
    """
    arcs, first_in, by_tail, first_out, twin = graph
    nodes, journal, counters, queue, tops, heap = state
    tree = Tree(arcs, first_in, twin, nodes, journal, counters, queue, heap, has_costs)
    made, copied_at, counters[WORK] = 0, 0, 0
    while made < len(picks) and counters[WORK] < work:
        node, allowance, counters[CHANGES] = picks[made], allowances[made], 0
        salt = (salt * 1103515245 + 12345) & 0x7FFFFFFF
        made, counters[WORK] = made + 1, counters[WORK] + 10
        own = nodes[node]
        lengths = Lengths(charges, floor, noise, salt, wide(own["up"]), wide(-1))
        if own["up"] < 0 and own["demand"] > 0:
            change = join(tree, node, own["demand"], lengths, np.inf)
        elif own["up"] < 0:
            change = _insert(tree, node, by_tail[first_out[node] : first_out[node + 1]], lengths)
        elif is_key(nodes, node):
            change = _replace(tree, node, tops, lengths, allowance)
        else:
            continue
        if change >= allowance:
            undo(tree)
            continue
        excess += change
        if excess < 0 and counters[WORK] - copied_at > _LOOKS_PER_COPY * len(nodes):
            excess, copied_at = _keep(nodes, best), counters[WORK]
    return made, _keep(nodes, best) if excess < 0 else excess


@inline
def _keep(nodes: Nodes, best: Ints) -> float:
    for node in range(len(nodes)):
        best[node] = nodes[node]["up"]
    return 0.0


@inline
def _has_room(tree: Tree) -> bool:
    """Whether the journal can take one more join or exchange, and the pruning after it."""
    return bool(
        tree.counters[CHANGES] + MOST_CHANGES_PER_NODE * len(tree.nodes) < len(tree.journal)
    )


@inline
def _replace(tree: Tree, node: int, tops: Ints, lengths: Lengths, allowance: float) -> float:
    """Remove the key path above a key node, or all that meet there, and join the pieces anew."""
    nodes, salt = tree.nodes, lengths.salt
    own, count, change = nodes[node], 0, 0.0
    way, parent = way_to(tree, node, 0.0), wide(own["parent"])
    change += switch(tree, wide(own["up"]))
    change += prune(tree, parent)
    splits = own["child"] >= 0 and (salt >> 16) & 7 < (2 if own["demand"] > 0 else 4)
    while splits and own["child"] >= 0:
        top = wide(own["child"])
        change += switch(tree, wide(nodes[top]["up"]))
        while not is_key(nodes, top):
            top = wide(nodes[top]["child"])
            change += switch(tree, wide(nodes[top]["up"]))
        tops[count], count = top, count + 1
    if splits:
        banned = node if own["demand"] == 0 else wide(-1)
        lengths = Lengths(lengths.charges, lengths.floor, lengths.noise, salt, wide(-1), banned)
    if own["demand"] > 0 or not splits:
        tops[count], count = node, count + 1
    for top in tops[:count]:
        nodes[top]["is_top"], nodes[top]["way"] = 1, way
    for turn in range(count):
        top = tops[(turn + (salt >> 19)) % count]
        if change < np.inf:
            load, limit = nodes[top]["load"], allowance - change + lengths.noise
            change += join(tree, top, load, lengths, limit) if _has_room(tree) else np.inf
        nodes[top]["is_top"] = 0
    return change


@inline
def _insert(tree: Tree, node: int, out_arcs: Ints, lengths: Lengths) -> float:
    """Join a node to the tree, and let its arcs take the place of dearer key paths."""
    nodes, arcs, count, load = tree.nodes, tree.arcs, 0, 0.0
    out_arcs = out_arcs if tree.has_costs else out_arcs[:_MOST_LOOKS]
    for arc in out_arcs:
        if count < 2 and nodes[arcs[arc]["head"]]["up"] >= 0:
            count, load = count + 1, load + nodes[arcs[arc]["head"]]["load"]
    if count < 2:
        return np.inf
    change, tried = join(tree, node, load, lengths, np.inf), 0
    is_used = False
    for arc in out_arcs:
        if change == np.inf or nodes[node]["up"] < 0 or not _has_room(tree):
            break
        if nodes[arcs[arc]["head"]]["up"] < 0:
            continue
        saved = _exchange(tree, arc)
        if saved == 0 and tree.twin[arc] >= 0:
            saved = _exchange(tree, tree.twin[arc])
        change, is_used, tried = change + saved, is_used or saved < 0, (tried + 1) * (saved == 0)
        if tried >= _MOST_NEIGHBOURS and not tree.has_costs:
            break
    return change + prune(tree, node) if is_used else np.inf


@helper
def _exchange(tree: Tree, arc: int) -> float:
    """Let an arc between two nodes of the tree replace a key path above its head, if that gains."""
    nodes, arcs = tree.nodes, tree.arcs
    tail, head = wide(arcs[arc]["tail"]), wide(arcs[arc]["head"])
    apex, detour = _meeting_point(tree, tail, head)
    # Cutting above `node` adds `constant` plus `rate` for each unit of its load.
    constant, rate, node = arcs[arc]["fixed"], arcs[arc]["cost"] + detour, head
    least, best = 0.0, -1
    while node != apex and nodes[head]["up"] != arc:
        own = nodes[node]
        if node == head or is_key(nodes, node):
            change, above = constant + rate * own["load"], node
            while above == node or not (above == apex or is_key(nodes, above)):
                change -= arcs[nodes[above]["up"]]["fixed"]
                above = wide(nodes[above]["parent"])
            if change < least:
                least, best = change, node
        down, twin = arcs[own["up"]], tree.twin[own["up"]]
        if twin < 0:
            break
        both_ways = arcs[twin]["cost"] + down["cost"]
        constant += arcs[twin]["fixed"] - down["fixed"] - both_ways * own["load"]
        rate, node = rate + both_ways, wide(own["parent"])
    if best < 0:
        return 0.0
    parent = wide(nodes[best]["parent"])
    change = switch(tree, wide(nodes[best]["up"]))
    change += lift(tree, head)
    change += switch(tree, arc)
    return change + prune(tree, parent)


@inline
def _meeting_point(tree: Tree, tail: int, head: int) -> tuple[int, float]:
    """Return the lowest node above both, and what a unit pays more to `tail` than to `head`."""
    nodes, one, other = tree.nodes, tail, head
    tree.counters[STAMP] += 1
    stamp, way, other_way, sign, looks = tree.counters[STAMP], 0.0, 0.0, 1.0, 0
    nodes[other]["seen"], nodes[other]["label"] = stamp, 0.0
    # The two climb in turn, so the time depends on the cycle and not on the depth.
    while nodes[one]["seen"] != stamp:
        nodes[one]["seen"], nodes[one]["label"], looks = stamp, way, looks + 3
        if nodes[other]["up"] >= 0:
            one, other, way, other_way, sign = other, one, other_way, way, -sign
        way += tree.arcs[nodes[one]["up"]]["cost"]
        one = wide(nodes[one]["parent"])
    tree.counters[WORK] += looks
    return one, sign * (way - nodes[one]["label"])
