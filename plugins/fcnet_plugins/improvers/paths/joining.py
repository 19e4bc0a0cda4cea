"""Join a loose piece to the rest of a tree by the cheapest path."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fcnet.kernels import Floats, heap_clear, heap_least, heap_pop, heap_push, helper, inline, wide
from fcnet_plugins.improvers.paths.tree import STAMP, WORK, Tree, is_placed, lift, switch, way_to

_IN_PIECE = -1  # In place of the arc by which a path goes on.


class Lengths(NamedTuple):
    """What a path pays for an arc, apart from unit costs.

    That is `charges`, which are nowhere below `floor` times the true ones, plus up to `noise`
    as `salt` decides. No path takes `banned_arc`, or passes through `banned_node`.
    """

    charges: Floats
    floor: float
    noise: float
    salt: int
    banned_arc: int
    banned_node: int


@helper
def join(tree: Tree, top: int, load: float, lengths: Lengths, limit: float) -> float:
    """Hang the piece of `top` from any other placed node, and return the change in cost.

    The path may enter the piece wherever the arcs up to `top` can be reversed. If none is
    shorter than `limit` for a flow of `load`, nothing changes and the result is infinite.
    """
    nodes, arcs = tree.nodes, tree.arcs
    tree.counters[STAMP] += 1
    heap_clear(tree.heap)
    count, place, best = _label_piece(tree, top, load), 0, -1
    # Dijkstra's algorithm runs backwards from all nodes of the piece.
    while place < count or heap_least(tree.heap) < limit:
        if place < count:
            node, place = tree.queue[place], place + 1
        else:
            label, node = heap_pop(tree.heap)
            if label > nodes[node]["label"]:
                continue
        limit, best = _scan(tree, node, load, lengths, limit, best)
    if best < 0:
        return np.inf
    nodes[top]["is_top"], entry = 0, wide(arcs[best]["head"])
    while nodes[entry]["via"] != _IN_PIECE:
        entry = wide(arcs[nodes[entry]["via"]]["head"])
    change = lift(tree, entry)
    while best != _IN_PIECE:
        change += switch(tree, best)
        best = nodes[arcs[best]["head"]]["via"]
    return change


@inline
def _label_piece(tree: Tree, top: int, load: float) -> int:
    """List a piece's nodes, label each with the cost of lifting it, and return their number."""
    nodes, arcs, queue = tree.nodes, tree.arcs, tree.queue
    queue[0], nodes[top]["label"], count, place = top, 0.0, 1, 0
    while place < count:
        own = nodes[queue[place]]
        own["seen"], own["via"], child = tree.counters[STAMP], _IN_PIECE, own["child"]
        while child >= 0:
            below = nodes[child]
            down, twin = arcs[below["up"]], tree.twin[below["up"]]
            below["label"] = np.inf
            if twin >= 0:
                saved = down["fixed"] + down["cost"] * below["load"]
                added = arcs[twin]["fixed"] + arcs[twin]["cost"] * (load - below["load"])
                below["label"] = own["label"] + added - saved
            queue[count], count, child = child, count + 1, below["next"]
        place += 1
    tree.counters[WORK] += 4 * count
    return count


@inline
def _scan(
    tree: Tree, node: int, load: float, lengths: Lengths, limit: float, best: int
) -> tuple[float, int]:
    """Look at the arcs into `node`. Return the length and first arc of the best path so far."""
    nodes, arcs, stamp = tree.nodes, tree.arcs, tree.counters[STAMP]
    label, looks = nodes[node]["label"], 4
    for arc in range(tree.first_in[node], tree.first_in[node + 1]):
        if label + lengths.floor * arcs[arc]["fixed"] >= limit:
            break
        tail, looks = wide(arcs[arc]["tail"]), looks + 2
        other = nodes[tail]
        is_seen = other["seen"] == stamp
        if (is_seen and other["via"] == _IN_PIECE) or arc == lengths.banned_arc:
            continue
        noise = lengths.noise * (((arc + 1) * lengths.salt >> 12) & 1023) / 1024
        far = label + lengths.charges[arc] + noise + load * arcs[arc]["cost"]
        if far >= limit or tail == lengths.banned_node:
            continue
        if is_placed(nodes, tail):
            far += load * way_to(tree, tail, 0.0)
            if far < limit:
                limit, best = far, arc
        elif not is_seen or far < other["label"]:
            other["seen"], other["label"], other["via"] = stamp, far, arc
            heap_push(tree.heap, far, tail)
    tree.counters[WORK] += looks
    return limit, best
