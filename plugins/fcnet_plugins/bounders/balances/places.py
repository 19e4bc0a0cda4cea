"""Which balances have a price, and what each arc may carry between them.

A *commodity* is a product, or the part of a product that is bound for one demand. A *place* is a
commodity at a node, and has a balance and a price. A demand may have places at a set of nodes
round its own. Its flow travels as the product until it enters that set for the last time.
An *item* is a commodity on an arc. The larger the sets, the smaller the items, and the more of
an arc's charge a flow has to pay.
"""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fcnet.kernels import (
    Bools,
    Floats,
    Heap,
    Ints,
    heap_clear,
    heap_pop,
    heap_push,
    heap_size,
    kernel,
    new_heap,
)
from fcnet_plugins.bounders.balances.model import Model

# The places that an item takes from and brings to, its unit cost and the most of it.
ITEM = np.dtype([("tail", "u4"), ("head", "u4"), ("cost", "f8"), ("amount", "f8")])
Items = Annotated[NDArray[Any], ITEM]
_MOST_SPREADING = 20  # Passes over the arcs, in the search for nodes that a charge leads to.


class Places:
    """The places, sorted by node and then by commodity. Demands are numbered after the products.

    Parameters
    ----------
    model
        Every node of it but a sink has a place for each product.
    demands, nodes
        The demands' sets. A demand that has none counts as its product, except at a sink.

    Attributes
    ----------
    node, commodity, product, demand, is_behind_gate
        For each place. `demand` is what must arrive there.
    first
        Where each node's places begin, and where all end.
    """

    def __init__(self, model: Model, demands: Ints, nodes: Ints) -> None:
        self._model, wanted, products = model, model.demands, model.num_products
        self._width = products + len(wanted)
        is_apart = model.is_sink[wanted.index]
        is_apart[demands] = True
        own = np.where(is_apart, products + np.arange(len(wanted)), wanted.product)
        own = wanted.index.astype(np.int64) * self._width + own
        shared = np.flatnonzero(~model.is_sink)[:, None] * self._width + np.arange(products)
        keys = np.concatenate([shared.ravel(), own, nodes * self._width + products + demands])
        keys.sort()
        self._keys = keys[np.diff(keys, prepend=-1) > 0]
        self.node, self.commodity = np.divmod(self._keys, self._width)
        self.product = np.append(np.arange(products), wanted.product)[self.commodity]
        self.first = np.searchsorted(self.node, np.arange(model.outside + 2))
        self.is_behind_gate = np.isin(self.node, model.head[model.gates])
        self.demand = np.zeros(len(self))
        self.demand[np.searchsorted(self._keys, own)] = wanted.value

    def __len__(self) -> int:
        return len(self._keys)

    def stand_ins(self, earlier: Places) -> Ints:
        """Return for each place the same one among `earlier`, or else that of its product."""
        found = np.searchsorted(earlier.node * self._width + earlier.commodity, self._keys)
        found = np.minimum(found, len(earlier) - 1)
        is_same = (earlier.node[found] == self.node) & (earlier.commodity[found] == self.commodity)
        return np.where(is_same, found, earlier.first[self.node] + self.product)

    def rooms(self) -> Floats:
        """Return the most that needs to arrive at each place. It may be infinite."""
        model, wanted, count = self._model, self._model.demands, self._model.num_products
        total = np.full(count, np.inf)
        if model.problem.is_pure:  # A path ends at a demand, or leaves for the outside.
            named, leaving = model.product_costs, model.limit * (model.head == model.outside)
            total = np.bincount(named.product, leaving[named.index], count).astype(np.float64)
            leaving[named.index] = 0.0
            total += np.bincount(wanted.product, wanted.value, count) + leaving.sum()
        room = np.append(total, wanted.value)[self.commodity]
        is_product = self.commodity < count
        room[is_product & (model.on_cycle[self.node] | (self.node == model.outside))] = np.inf
        return room

    def items(self, arcs: Ints) -> tuple[Items, Ints]:
        """Return the items of some arcs in their order, and where those of each begin."""
        model, named = self._model, self._model.product_costs
        items = np.empty(np.diff(self.first)[model.head[arcs]].sum(), ITEM)
        starts, room = np.zeros(len(arcs) + 1, dtype=np.int64), self.rooms()
        _list_items(
            arcs,
            (model.tail, model.head, model.cost, model.limit, np.abs(model.gain)),
            (named.starts(len(model)), named.product.astype(np.int64), named.value.copy()),
            (self.first, self.commodity, self.product, room),
            np.full(model.num_products, np.inf),
            items,
            starts,
        )
        return items[: starts[-1]], starts


def count_items(model: Model) -> int:
    """Return how many items and places there are at most, before the sets grow."""
    places = model.num_products * ~model.is_sink
    places += np.bincount(model.demands.index, minlength=len(places))
    return int(places[model.head].sum() + places.sum())


def grow_sets(model: Model, is_near: Bools, quota: int) -> tuple[Ints, Ints, bool]:
    """Give each demand the nodes nearest to it, until `quota` arcs lead into them.

    A lane to a sink is followed only if it `is_near` to opening. Return the demands and the
    nodes, and whether no other node could join.
    """
    lengths = np.maximum(model.least_cost, 0) + model.spread_charges()
    lengths[model.gates] = 0.0
    is_far = ~is_near & (model.site >= 0) & model.is_sink[model.head]
    arcs = np.flatnonzero(model.is_usable & _follows_charge(model)[model.tail] & ~is_far)
    arcs = arcs[np.argsort(model.head[arcs], kind="stable")]
    first = np.searchsorted(model.head[arcs], np.arange(model.outside + 2))
    degree = np.maximum(model.count_at(model.head, model.is_usable), 1)
    ends, end_of = np.unique(model.demands.index.astype(np.int64), return_inverse=True)
    members = np.empty(len(ends) * (1 + min(quota, model.outside)), dtype=np.int64)
    starts = np.zeros(len(ends) + 1, dtype=np.int64)
    graph, labels = (first, model.tail[arcs], lengths[arcs]), np.full(len(degree), -1)
    space = new_heap(len(arcs) + 1), labels, np.empty(len(degree))
    is_complete = _find_nearest(ends, graph, degree, quota, space, members, starts)
    sizes = np.diff(starts)[end_of] * model.is_worth_parting
    within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    demands = np.repeat(np.arange(len(sizes)), sizes)
    return demands, members[starts[end_of][demands] + within], is_complete and not is_far.any()


def _follows_charge(model: Model) -> Bools:
    """Mark the nodes at which it may pay to tell demands apart, as some charge lies before them."""
    is_charged = (model.fixed > 0) | (model.minimum > 0)
    is_charged[model.problem.rows.arc] = is_charged[model.problem.shared_charges.arc] = True
    is_charged[model.problem.num_arcs :] = False
    is_charged[model.site >= 0] |= is_charged[model.gates][model.site[model.site >= 0]]
    is_charged[model.gates] = False
    follows = model.count_at(model.head, is_charged[model.holder]) > 0
    follows[model.outside] = False
    for _ in range(_MOST_SPREADING):
        is_new = follows[model.tail] & ~follows[model.head] & (model.head != model.outside)
        if not is_new.any():
            break
        follows[model.head[is_new]] = True
    return follows


@kernel
def _find_nearest(
    ends: Ints,
    graph: tuple[Ints, Ints, Floats],
    degree: Ints,
    quota: int,
    space: tuple[Heap, Ints, Floats],
    members: Ints,
    starts: Ints,
) -> bool:
    """Search backwards from each of `ends`, and say whether every search ran out of nodes."""
    first, tails, lengths = graph
    heap, seen_by, distance = space
    count, is_complete = 0, True
    for index in range(len(ends)):
        left, seen_by[ends[index]], distance[ends[index]] = quota, index, 0.0
        heap_clear(heap)
        heap_push(heap, 0.0, ends[index])
        while heap_size(heap) and left > 0:
            key, node = heap_pop(heap)
            if key > distance[node]:
                continue
            members[count], count = node, count + 1
            left -= degree[node] * (node != ends[index])
            for arc in range(first[node], first[node + 1]):
                tail, further = tails[arc], key + lengths[arc]
                if seen_by[tail] != index or further < distance[tail]:
                    seen_by[tail], distance[tail] = index, further
                    heap_push(heap, further, tail)
        starts[index + 1], is_complete = count, is_complete and not heap_size(heap)
    return is_complete


@kernel
def _list_items(
    arcs: Ints,
    columns: tuple[Ints, Ints, Floats, Floats, Floats],
    product_costs: tuple[Ints, Ints, Floats],
    places: tuple[Ints, Ints, Ints, Floats],
    extra: Floats,
    items: Items,
    starts: Ints,
) -> None:
    """Give each arc an item for each place at its head whose product it carries."""
    tails, heads, costs, limits, gains = columns
    first_named, named, named_costs = product_costs
    first, commodity, product, room = places
    count = 0
    for index in range(len(arcs)):
        arc = arcs[index]
        tail, is_named = tails[arc], first_named[arc + 1] > first_named[arc]
        for entry in range(first_named[arc], first_named[arc + 1]):
            extra[named[entry]] = named_costs[entry]
        other, last = first[tail] + len(extra), first[tail + 1]
        for place in range(first[heads[arc]], first[heads[arc] + 1]):
            cost = costs[arc] + (extra[product[place]] if is_named else 0.0)
            while other < last and commodity[other] < commodity[place]:
                other += 1
            is_in_set = other < last and commodity[other] == commodity[place]
            if cost < np.inf and room[place] > 0 and limits[arc] > 0:
                item, count = items[count], count + 1
                item["tail"] = other if is_in_set else first[tail] + product[place]
                item["head"], item["cost"] = place, cost
                item["amount"] = min(limits[arc], room[place] / gains[arc])
        for entry in range(first_named[arc], first_named[arc + 1]):
            extra[named[entry]] = np.inf
        starts[index + 1] = count
