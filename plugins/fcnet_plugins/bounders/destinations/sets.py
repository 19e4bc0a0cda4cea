"""Choose the nodes at which each destination has a price."""

from __future__ import annotations

import numpy as np

from fcnet.kernels import (
    Floats,
    Heap,
    Ints,
    heap_clear,
    heap_pop,
    heap_push,
    heap_size,
    kernel,
    wide,
)
from fcnet.toolkit import RootedArcs, RootedNetwork

_LEAST_ADDED = 4  # Nodes, to each set.


def regrow(
    network: RootedNetwork,
    lengths: Floats,
    ends: Ints,
    nodes: Ints,
    prices: Floats,
    growth: float,
    pairs: int,
) -> tuple[Ints, Ints, Floats]:
    """Keep the nodes that have a price above 0, and add those nearest to them.

    Parameters
    ----------
    network, lengths
        The network, and each arc's length apart from its unit cost. It is infinite if closed.
    ends, nodes, prices
        The destination, the node and the value of each price.
    growth
        A set gains this many times the nodes that it keeps, and a few more.
    pairs
        No node is added once the arcs into all sets together number about this many.

    Returns
    -------
    tuple
        The new destinations, nodes and prices, sorted by node and then by destination.
    """
    kept = np.flatnonzero((prices > 0) | (ends == nodes))
    kept = kept[np.argsort(ends[kept], kind="stable")]
    ends, nodes, prices = ends[kept], nodes[kept], prices[kept]
    size = network.root + 1
    degree = np.bincount(network.arcs["head"][lengths < np.inf], minlength=size) + 1
    counts = np.bincount(ends, minlength=size)
    wanted = (growth * counts + _LEAST_ADDED) * (counts > 0)
    in_use = int(degree[nodes].sum())
    affordable = max(pairs - in_use, 0) * len(nodes) / in_use
    quota = (wanted * min(affordable / wanted.sum(), 1)).round().astype(np.int64)
    new_ends, new_nodes = np.empty((2, quota.sum()), dtype=np.int64)
    graph = network.arcs, network.first_in, lengths, network.demand
    scratch = np.full(size, -1), np.empty(size), network.new_heap()
    first = np.append(0, counts.cumsum())
    added = _add_nearest(*graph, first, nodes, quota, *scratch, new_ends, new_nodes)
    ends, nodes = np.append(ends, new_ends[:added]), np.append(nodes, new_nodes[:added])
    order = np.argsort(nodes * size + ends)
    return ends[order], nodes[order], np.append(prices, np.zeros(added))[order]


@kernel
def _add_nearest(
    arcs: RootedArcs,
    first_in: Ints,
    lengths: Floats,
    demand: Floats,
    first: Ints,
    nodes: Ints,
    quota: Ints,
    seen: Ints,
    distance: Floats,
    heap: Heap,
    new_ends: Ints,
    new_nodes: Ints,
) -> int:
    """List for each destination its `quota` of nodes, by Dijkstra's algorithm from its set."""
    added, root = 0, len(demand) - 1
    for end in range(root):
        last = added + quota[end]
        heap_clear(heap)
        for place in range(first[end], first[end + 1]):
            seen[nodes[place]], distance[nodes[place]] = end, -1.0
            heap_push(heap, -1.0, nodes[place])
        while heap_size(heap) and added < last:
            reached, node = heap_pop(heap)
            if reached > distance[node]:
                continue
            if reached >= 0:
                new_ends[added], new_nodes[added] = end, node
                added += 1
            for arc in range(first_in[node], first_in[node + 1]):
                tail = wide(arcs[arc]["tail"])
                far = max(reached, 0.0) + lengths[arc] + arcs[arc]["cost"] * demand[end]
                if tail != root and far < (distance[tail] if seen[tail] == end else np.inf):
                    seen[tail], distance[tail] = end, far
                    heap_push(heap, far, tail)
    return added
