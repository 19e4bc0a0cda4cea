"""Find the paths of negative reduced cost, product by product."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fcnet.kernels import (
    Floats,
    Heap,
    Ints,
    heap_clear,
    heap_pop,
    heap_push,
    heap_size,
    helper,
    kernel,
)

NEGATIVE_CYCLE = -1
_VISITS_PER_CALL = 3_000_000


class Graph(NamedTuple):
    """The arcs that may carry flow, by tail.

    The outside is two nodes: the last but one only gives, and the last only takes.
    """

    first_out: Ints
    out_arcs: Ints
    tail: Ints
    head: Ints


class ProductData(NamedTuple):
    """By product, the arcs that name it with their prices, and its balances with their rows."""

    first_named: Ints
    named_arc: Ints
    named_cost: Floats
    first_balance: Ints
    balance_node: Ints
    balance_value: Floats


class Labels(NamedTuple):
    """A tree of shortest paths. `row` is the balance at each of its roots, or -1."""

    distance: Floats
    last_arc: Ints
    row: Ints
    heap: Heap


class Found(NamedTuple):
    """The new paths. Path i has `arcs` from `first[i]`, and `size` holds how many there are."""

    size: Ints
    first: Ints
    arcs: Ints
    product: Ints
    origin: Ints
    destination: Ints


@helper
def _spread(graph: Graph, weight: Floats, labels: Labels, noise: float) -> bool:
    """Correct the labels from the nodes in the heap. Fail if that does not come to an end."""
    distance, heap = labels.distance, labels.heap
    room = len(heap) - 1 - heap_size(heap)
    while heap_size(heap):
        key, node = heap_pop(heap)
        if key > distance[node]:
            continue
        for place in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arcs[place]
            head, reach = graph.head[arc], key + weight[arc]
            if reach < distance[head] - noise:
                distance[head], labels.last_arc[head] = reach, arc
                if graph.first_out[head] < graph.first_out[head + 1]:
                    room -= 1
                    if room < 0:
                        return False
                    heap_push(heap, reach, head)
    return True


@helper
def _reset(labels: Labels) -> None:
    heap_clear(labels.heap)
    for node in range(len(labels.distance)):
        labels.distance[node], labels.last_arc[node], labels.row[node] = np.inf, -1, -1


@helper
def _add_root(labels: Labels, node: int, distance: float) -> None:
    labels.distance[node] = distance
    heap_push(labels.heap, distance, node)


@helper
def _record(graph: Graph, labels: Labels, node: int, row: int, product: int, found: Found) -> None:
    """Add the path to a node, if there is room."""
    path = found.size[0]
    end = found.first[path]
    while labels.last_arc[node] >= 0 and end < len(found.arcs):
        found.arcs[end] = labels.last_arc[node]
        node, end = graph.tail[labels.last_arc[node]], end + 1
    if labels.last_arc[node] < 0:
        found.origin[path], found.destination[path] = labels.row[node], row
        found.product[path], found.first[path + 1], found.size[0] = product, end, path + 1


@kernel
def has_no_negative_cycle(graph: Graph, weight: Floats, labels: Labels, noise: float) -> bool:
    """Say whether it is certain that no cycle has a negative weight."""
    _reset(labels)
    for node in range(len(labels.distance)):
        _add_root(labels, node, 0.0)
    return _spread(graph, weight, labels, noise)


@kernel
def price(
    graph: Graph,
    data: ProductData,
    product: int,
    weights: tuple[Floats, Floats],
    duals: Floats,
    scale: float,
    noise: float,
    labels: Labels,
    found: Found,
) -> int:
    """Price some products from `product` on, and return the next one or `NEGATIVE_CYCLE`.

    `weights` are each arc's, and the same with infinity for the arcs that name their products.
    Prices by product are multiplied by `scale`.
    """
    common, weight = weights
    giver, taker, visits = len(labels.distance) - 2, len(labels.distance) - 1, 0
    while product < len(data.first_named) - 1 and visits < _VISITS_PER_CALL:
        for entry in range(data.first_named[product], data.first_named[product + 1]):
            arc = data.named_arc[entry]
            weight[arc] = common[arc] + scale * data.named_cost[entry]
        _reset(labels)
        _add_root(labels, giver, 0.0)
        for row in range(data.first_balance[product], data.first_balance[product + 1]):
            if data.balance_value[row] > 0:
                _add_root(labels, data.balance_node[row], -duals[row])
                labels.row[data.balance_node[row]] = row
        if not _spread(graph, weight, labels, noise):
            return NEGATIVE_CYCLE
        for row in range(data.first_balance[product], data.first_balance[product + 1] + 1):
            node, own_row, worth = taker, -1, 0.0
            if row < data.first_balance[product + 1]:
                node, own_row, worth = data.balance_node[row], row, duals[row]
            is_sink = own_row < 0 or data.balance_value[row] < 0
            if is_sink and labels.distance[node] < worth - 1e-7 - 1e-11 * abs(worth):
                _record(graph, labels, node, own_row, product, found)
        for entry in range(data.first_named[product], data.first_named[product + 1]):
            weight[data.named_arc[entry]] = np.inf
        product, visits = product + 1, visits + len(graph.out_arcs) + taker
    return product
