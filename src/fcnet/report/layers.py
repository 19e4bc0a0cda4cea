"""Sort the nodes of a connected graph into layers, in an order in which few arcs cross.

This is the layered drawing of Sugiyama, Tagawa and Toda, with barycentre sweeps.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import attrs
import numpy as np

Pair = tuple[int, int]

_SWEEPS = 12
_SHALLOW = 3  # Up to this many layers, all the nodes that only receive share the last.
_MANY_CROSSINGS = 30  # More crossings than this, and than half the arcs, are hard to follow.


@attrs.frozen(eq=False)
class Layers:
    """Slots in layers. The nodes are the first slots; the rest are where long arcs pass.

    `routes` has the slots of each arc from its tail to its head, in either direction.
    """

    layers: list[list[int]]
    routes: list[list[int]]
    before: list[list[int]]
    after: list[list[int]]

    def crossings(self) -> int:
        """Count the pairs of arcs that cross."""
        place = {slot: index for layer in self.layers for index, slot in enumerate(layer)}
        count = 0
        for layer in self.layers[:-1]:
            pairs = sorted((place[a], place[b]) for a in layer for b in self.after[a])
            ends = np.array([end for _, end in pairs])
            count += int(np.triu(ends[:, None] > ends).sum())
        return count


def arrange(size: int, arcs: Sequence[Pair]) -> Layers:
    """Layer a graph without loops along its arcs, or else outwards from its centre.

    A solution is nearly a tree. Where two long columns would have many crossings, layers by
    the distance from its centre have next to none, and arrows show the direction.
    """
    neighbours = _adjacent(size, [*arcs, *((head, tail) for tail, head in arcs)])
    periphery, centre = _periphery_and_centre(neighbours)
    along = _ordered(_depths(_downstream_order(size, arcs), arcs, align=True), arcs, periphery)
    crossings = along.crossings()
    if crossings <= max(_MANY_CROSSINGS, len(arcs) / 2):
        return along
    order = list(_breadth_first(neighbours, centre))
    outwards = _ordered(_depths(order, arcs, align=False), arcs, centre)
    return outwards if outwards.crossings() < crossings / 3 else along


def _adjacent(size: int, arcs: Sequence[Pair]) -> list[list[int]]:
    found: list[list[int]] = [[] for _ in range(size)]
    for tail, head in arcs:
        found[tail].append(head)
    return found


def _breadth_first(neighbours: list[list[int]], start: int) -> dict[int, int]:
    """Return each node's parent, nearest nodes first."""
    parents, queue = {start: start}, [start]
    for node in queue:
        for other in neighbours[node]:
            if other not in parents:
                parents[other] = node
                queue.append(other)
    return parents


def _periphery_and_centre(neighbours: list[list[int]]) -> Pair:
    *_, periphery = _breadth_first(neighbours, 0)
    parents = _breadth_first(neighbours, periphery)
    path = [next(reversed(parents))]
    while path[-1] != periphery:
        path.append(parents[path[-1]])
    return periphery, path[len(path) // 2]


def _finishing_order(successors: list[list[int]], starts: Sequence[int]) -> list[int]:
    """Return the nodes in the order in which a depth-first search is done with them."""
    seen, finished = set(), []
    stack = [(-1, iter(starts))]
    while stack:
        node, others = stack[-1]
        following = next((other for other in others if other not in seen), None)
        if following is None:
            finished.append(node)
            stack.pop()
        else:
            seen.add(following)
            stack.append((following, iter(successors[following])))
    return finished[:-1]


def _downstream_order(size: int, arcs: Sequence[Pair]) -> list[int]:
    """Return an order in which only arcs that close a cycle lead backwards."""
    fed = {head for _, head in arcs}
    starts = sorted(range(size), key=fed.__contains__)
    return _finishing_order(_adjacent(size, arcs), starts)[::-1]


def _depths(order: list[int], arcs: Sequence[Pair], *, align: bool) -> list[int]:
    rank = {node: index for index, node in enumerate(order)}
    onward = [(a, b) if rank[a] < rank[b] else (b, a) for a, b in arcs]
    later, earlier = _adjacent(len(order), onward), _adjacent(len(order), [p[::-1] for p in onward])
    depth = [0] * len(order)
    for node in order:
        depth[node] = max((depth[other] + 1 for other in earlier[node]), default=0)
    if align and (last := max(depth)) < _SHALLOW:
        return [depth[node] if later[node] else last for node in range(len(order))]
    for node in reversed(order):  # Move right whatever that brings closer to most of its arcs.
        if later[node] and len(later[node]) >= len(earlier[node]):
            depth[node] = min(depth[other] for other in later[node]) - 1
    for node in order:
        if len(earlier[node]) > len(later[node]):
            depth[node] = max(depth[other] for other in earlier[node]) + 1
    lowest = min(depth)
    return [each - lowest for each in depth]


def _ordered(depth: list[int], arcs: Sequence[Pair], start: int) -> Layers:
    routes = []
    for tail, head in arcs:
        step = 1 if depth[head] > depth[tail] else -1
        passed = range(depth[tail] + step, depth[head], step)
        routes.append([tail, *range(len(depth), len(depth) + len(passed)), head])
        depth = [*depth, *passed]
    links = [sorted(pair, key=depth.__getitem__) for route in routes for pair in pairwise(route)]
    after = _adjacent(len(depth), [(left, right) for left, right in links])
    before = _adjacent(len(depth), [(right, left) for left, right in links])
    layers: list[list[int]] = [[] for _ in range(max(depth) + 1)]
    both_ways = [sorted(left + right) for left, right in zip(before, after, strict=True)]
    for slot in _finishing_order(both_ways, [start]):
        layers[depth[slot]].append(slot)

    best = Layers(layers, routes, before, after)
    fewest = best.crossings()
    for sweep in range(_SWEEPS):
        if not fewest:
            break
        layers = _swept(layers[::-1], after)[::-1] if sweep % 2 else _swept(layers, before)
        if (count := (found := attrs.evolve(best, layers=layers)).crossings()) < fewest:
            best, fewest = found, count
    return best


def _swept(layers: list[list[int]], neighbours: list[list[int]]) -> list[list[int]]:
    """Sort each layer by the mean place of each slot's neighbours in the layer before."""
    done = [layers[0]]
    for layer in layers[1:]:
        place = {slot: index for index, slot in enumerate(done[-1])}
        means = {
            slot: sum(place[other] for other in neighbours[slot]) / len(neighbours[slot])
            for slot in layer
            if neighbours[slot]
        }
        moving = iter(sorted(means, key=means.__getitem__))
        done.append([next(moving) if slot in means else slot for slot in layer])
    return done
