"""The step that lays networks over each other, as products, where rows or binaries tie them.

Each connected network is a product. Nodes of different products become one where a tie treats
them alike. The products still balance apart, so no choice of such nodes changes the optimum.
"""

from __future__ import annotations

from itertools import takewhile

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.formats.mip.recognition.graph import Graph, ProductRanges
from fcnet.formats.mip.recognition.scaling import components, rounded
from fcnet.formats.mip.recognition.terms import Terms
from fcnet.network.rule_validation import MOST_PRODUCTS

_SEPARATORS = "_-.,;:#()[] "


def fold_products(graph: Graph, loads: Terms, openings: Terms) -> None:
    """Make products of the graph's networks, if the ties show where they meet.

    `loads` are the rows that were set aside, and `openings` have a row for each binary.
    """
    group, arc_group = components(graph)
    first_opening = int(loads.row.max(initial=-1)) + 1
    ties = loads + attrs.evolve(openings, row=openings.row + first_opening)
    ties = ties[(np.bincount(group) > 1)[arc_group[ties.member]]]
    ties = ties[_groups_in_row(ties, arc_group)[ties.row] > 1]
    labels = np.unique(arc_group[ties.member])
    if not 1 < len(labels) <= MOST_PRODUCTS or not graph.is_regular().all():
        return
    # What no tie touches goes with the first product.
    number = np.zeros(group.max() + 1, dtype=np.intp)
    number[labels] = np.arange(len(labels))
    product, arc_product = number[group], number[arc_group]
    is_turned = _turned_products(graph, ties, arc_product, len(labels))
    ends = np.array([graph.tail, graph.head])
    ends = np.where(is_turned[arc_product], ends[::-1], ends)
    place = _places(graph, ties, ends, arc_product)
    if _is_crowded(place, product).any() or place.max() + 1 == len(place):
        return
    unit = _units(ties[ties.row < first_opening], arc_product, len(labels))
    is_tied = np.isin(np.arange(len(number)), labels)
    _turn(graph, is_turned[product] & is_tied[group], is_turned[arc_product] & is_tied[arc_group])
    _change_units(
        graph,
        np.where(is_tied[group], unit[product], 1.0),
        np.where(is_tied[arc_group], unit[arc_product], 1.0),
    )
    graph.product = arc_product
    _merge_nodes(graph, _with_like_customers(graph, place, product), product, len(labels))


def _is_crowded(place: Ints, product: Ints) -> Bools:
    """Whether each node's place has two nodes of one product."""
    keys, counts = np.unique(place * (product.max() + 1) + product, return_counts=True)
    return np.isin(place, keys[counts > 1] // (product.max() + 1))


def _with_like_customers(graph: Graph, place: Ints, product: Ints) -> Ints:
    """Also give one place to nodes that no tie touches, if like lanes and costs lead to them."""
    prices = np.unique(rounded(graph.cost), return_inverse=True)[1]
    lanes = np.unique(prices * len(place) + place[graph.tail], return_inverse=True)[1]
    marks = np.zeros(len(place), dtype=np.uint64)
    np.add.at(marks, graph.head, random_marks(len(lanes))[lanes])
    is_free = (np.bincount(place)[place] == 1) & (marks > 0)
    is_free[graph.outside] = False
    alike = np.where(is_free, len(place) + np.unique(marks, return_inverse=True)[1], place)
    return np.unique(np.where(_is_crowded(alike, product), place, alike), return_inverse=True)[1]


def _groups_in_row(ties: Terms, arc_group: Ints) -> Ints:
    count = int(arc_group.max(initial=0)) + 1
    return np.bincount(np.unique(ties.row * count + arc_group[ties.member]) // count)


def _by_product(ties: Terms, arc_product: Ints, count: int) -> list[Terms]:
    """Return each product's terms, those of the shortest rows first."""
    product = arc_product[ties.member]
    order = np.lexsort((np.bincount(ties.row)[ties.row], product))
    starts = np.searchsorted(product[order], np.arange(1, count))
    return [ties[part] for part in np.split(order, starts)]


def _turned_products(graph: Graph, ties: Terms, arc_product: Ints, count: int) -> Bools:
    """Say which products run the other way, as their rows' signs were a guess.

    Lanes that leave one node in a product do so in the others too, so the right way round
    pairs its nodes with the fewest nodes of the products before it.
    """
    is_lane = _groups_in_row(ties, arc_product) == np.bincount(ties.row)
    known = np.full((2, len(is_lane)), -1)
    nodes, is_turned = len(graph.names), np.zeros(count, dtype=bool)
    same = np.arange(nodes)  # A node of an earlier product that each one has been paired with.
    for product, own in enumerate(_by_product(ties[is_lane[ties.row]], arc_product, count)):
        ends, met = np.array([graph.tail[own.member], graph.head[own.member]]), known[:, own.row]
        is_met = met[0] >= 0
        pairs = [len(np.unique((way * nodes + met)[:, is_met])) for way in (ends, ends[::-1])]
        is_turned[product] = pairs[1] < pairs[0]
        ends = ends[::-1] if is_turned[product] else ends
        same[ends[:, is_met]] = met[:, is_met]
        known[:, own.row] = same[ends]
    return is_turned


def _places(graph: Graph, ties: Terms, ends: Ints, arc_product: Ints) -> Ints:
    """Give nodes one number where a tie has, in each product, only arcs from or to that node."""
    from scipy.sparse import coo_array, csgraph  # noqa: PLC0415

    nodes, rows, products = (
        len(graph.names),
        int(ties.row.max()) + 1,
        _groups_in_row(ties, arc_product),
    )
    count, joined = int(arc_product.max()) + 1, []
    for side, node in enumerate(ends[:, ties.member]):
        keys = (ties.row * count + arc_product[ties.member]) * nodes + node
        is_alike = np.bincount(np.unique(keys) // (count * nodes), minlength=rows) == products
        chosen = is_alike[ties.row] & (node != graph.outside)
        joined.append([node[chosen], nodes + side * rows + ties.row[chosen]])
    # A two-way lane does not say which end is which, but a node is known by the set of its lanes.
    low, high = np.sort(ends[:, ties.member], axis=0)
    lanes = np.unique([ties.row, low, high], axis=1)
    is_two_way = (np.bincount(lanes[0]) == products) & (np.bincount(ties.row) == 2 * products)
    row, *both = lanes[:, is_two_way[lanes[0]]]
    marks = np.zeros(nodes, dtype=np.uint64)
    np.add.at(marks, np.concatenate(both), np.tile(random_marks(rows)[row], 2))
    marks[graph.outside] = 0
    marked = np.flatnonzero(marks)
    joined.append([marked, nodes + 2 * rows + np.unique(marks[marked], return_inverse=True)[1]])
    start, end = np.concatenate(joined, axis=1)
    links = coo_array((np.ones(len(start)), (start, end)), shape=(2 * (nodes + rows),) * 2)
    label = csgraph.connected_components(links, directed=False)[1][:nodes]
    return np.unique(label, return_inverse=True)[1]


def random_marks(count: int) -> np.typing.NDArray[np.uint64]:
    """Return the same 64-bit numbers each time. Sums of them tell sets apart."""
    return np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)


def _units(loads: Terms, arc_product: Ints, count: int) -> Floats:
    """Return a factor for each product's amounts, so that the shortest rows weigh all alike."""
    unit, row_weight = np.ones(count), np.full(loads.row.max(initial=0) + 1, np.nan)
    for product, own in enumerate(_by_product(loads, arc_product, count)):
        if len(own.row):
            ratios = np.abs(own.weight) / row_weight[own.row]
            is_new = np.isnan(ratios)
            unit[product] = abs(own.weight[0]) if is_new.all() else ratios[~is_new][0]
            row_weight[own.row[is_new]] = np.abs(own.weight[is_new]) / unit[product]
    return rounded(unit)


def _turn(graph: Graph, nodes: Bools, arcs: Bools) -> None:
    for one, other in (graph.tail, graph.head), (graph.tail_multiplier, graph.gain):
        one[arcs], other[arcs] = other[arcs], one[arcs]
    low, high = graph.min_net, graph.max_net
    low[nodes], high[nodes] = 0.0 - high[nodes], 0.0 - low[nodes]
    low[graph.outside], high[graph.outside] = -np.inf, np.inf
    graph.narrow_ranges()


def _change_units(graph: Graph, node_factor: Floats, arc_factor: Floats) -> None:
    graph.scale, graph.cost = graph.scale * arc_factor, graph.cost / arc_factor
    graph.lower, graph.capacity = graph.lower * arc_factor, graph.capacity * arc_factor
    graph.min_net, graph.max_net = graph.min_net * node_factor, graph.max_net * node_factor


def _merge_nodes(graph: Graph, place: Ints, product: Ints, count: int) -> None:
    inner = np.delete(np.arange(len(place)), graph.outside)
    names = _common_names([graph.names[node][::-1] for node in inner], product[inner], count)
    graph.ranges = ProductRanges(
        [name[::-1] for name in names] if names else [f"product {k + 1}" for k in range(count)],
        place[inner],
        product[inner],
        graph.min_net[inner],
        graph.max_net[inner],
    )
    first = np.unique(place, return_index=True)[1]
    low, high = np.zeros(len(first)), np.zeros(len(first))
    np.minimum.at(low, place, graph.min_net)
    np.maximum.at(high, place, graph.max_net)
    names = _common_names(graph.names, place, len(first))
    graph.tail, graph.head = first[place[graph.tail]], first[place[graph.head]]
    graph.keep_nodes(first)
    graph.min_net, graph.max_net, graph.names = low, high, names or graph.names
    graph.place = np.arange(len(first))
    graph.place[graph.outside] = -1


def _common_names(names: list[str], owner: Ints, count: int) -> list[str] | None:
    """Return how the names of each owner begin, if that tells the owners apart."""
    owned: list[list[str]] = [[] for _ in range(count)]
    for name, each in zip(names, owner.tolist(), strict=True):
        owned[each].append(name)
    common = [own[0] if len(own) == 1 else _common_start(own) for own in owned]
    return common if all(common) and len(set(common)) == count else None


def _common_start(names: list[str]) -> str:
    alike = takewhile(lambda pair: pair[0] == pair[1], zip(min(names), max(names), strict=False))
    return "".join(letter for letter, _ in alike).rstrip(_SEPARATORS)
