"""The step that makes one arc of several: of the products on a lane, and of its two directions."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.formats.mip.recognition.draft import Draft, at_least
from fcnet.formats.mip.recognition.graph import Graph, Riders
from fcnet.formats.mip.recognition.products import random_marks
from fcnet.formats.mip.recognition.side_rows import Rows
from fcnet.formats.mip.recognition.terms import Terms, common_value, flow_terms


def wants_least_flow(draft: Draft, graph: Graph, rows: Rows) -> bool:
    """Whether flow that no demand needs can always be taken away, at no loss."""
    is_flow = graph.arc_of(rows.column) >= 0
    return bool(
        not (rows.asks_for_more & is_flow).any()
        and (graph.cost >= 0).all()
        and (draft.lower[graph.column] == 0).all()
        and ((graph.tail_multiplier == 1) & (graph.gain == 1)).all()
    )


class Lanes:
    """Finds the arcs that can become one, because no rule and no bound tells them apart."""

    def __init__(self, draft: Draft, graph: Graph, rows: Rows) -> None:
        self._graph, self._is_sparing = graph, wants_least_flow(draft, graph, rows)
        self._may_merge = ~draft.is_integer[graph.column] & (draft.lower[graph.column] == 0)
        self._may_merge &= graph.is_regular() & (graph.tail != graph.head)
        most = np.minimum(_most_by_rows(draft, graph, rows), self._most_by_balances())
        self._capacity = np.where(at_least(graph.capacity, most), np.inf, graph.capacity)

    def leaders(self, ties: Terms) -> Ints:
        """Return the arc that is to carry each arc's flow. All of a lane have the same `ties`."""
        graph, leader = self._graph, np.arange(len(self._may_merge))
        marks = np.zeros(len(leader), dtype=np.uint64)
        np.add.at(marks, ties.member, random_marks(int(ties.row.max(initial=0)) + 1)[ties.row])
        is_pure = (graph.tail_multiplier == 1) & (graph.gain == 1)
        ends, may_merge = np.array([graph.tail, graph.head]), self._may_merge.copy()
        for is_two_way in (True, False) if graph.ranges else (True,):
            arcs = np.flatnonzero(may_merge & is_pure & (marks > 0) if is_two_way else may_merge)
            tail, head = np.sort(ends[:, arcs], axis=0) if is_two_way else ends[:, arcs]
            lane, first = _classes(marks[arcs], tail, head)
            is_sound = self._are_alike(arcs, lane, len(first), ties, is_two_way)[lane]
            leader[arcs[is_sound]] = arcs[first[lane[is_sound]]]
            may_merge[arcs[is_sound]] = False
        return leader

    def _are_alike(
        self, arcs: Ints, lane: Ints, count: int, ties: Terms, is_two_way: bool
    ) -> Bools:
        graph, size = self._graph, np.bincount(lane, minlength=count)
        # Each product has one arc, or one each way at the same cost.
        pair, first = _classes(lane, graph.product[arcs])
        is_odd = np.bincount(pair)[pair] != 1 + is_two_way
        if is_two_way:
            is_odd |= np.bincount(pair, graph.tail[arcs] < graph.head[arcs])[pair] != 1
            is_odd |= np.isnan(common_value(pair, graph.cost[arcs], len(first)))[pair]
        # Opposite flows of one product cancel, so its limit for each way is one for both.
        is_joint = is_two_way & self._is_sparing & (size == 2)
        is_odd |= (self._capacity[arcs] < np.inf) & ~is_joint[lane]
        is_sound = np.bincount(lane[is_odd], minlength=count) == 0
        for values in self._capacity, graph.gain, graph.tail_multiplier:
            is_sound &= ~np.isnan(common_value(lane, values[arcs], count))
        lane_of = np.full(len(self._may_merge), -1)
        lane_of[arcs] = lane
        ties = ties[lane_of[ties.member] >= 0]
        cell, first = _classes(lane_of[ties.member], ties.row)
        owner, weight = lane_of[ties.member[first]], common_value(cell, ties.weight, len(first))
        is_sound[owner[np.isnan(weight) | (np.bincount(cell) != size[owner])]] = False
        return np.asarray(is_sound)

    def merge(self, leader: Ints) -> Ints:
        """Keep only the leaders, and return the number that each arc's leader then has."""
        graph, count = self._graph, len(leader)
        riders = np.flatnonzero(leader != np.arange(count))
        if not len(riders):
            return np.arange(len(graph.tail))
        own = leader[riders]
        reverse = graph.tail[riders] != graph.tail[own]
        graph.two_way[own[reverse]], graph.capacity[own] = True, self._capacity[own]
        graph.riders = Riders(
            graph.column[riders],
            graph.column[own],
            np.maximum(graph.product[riders], 0),
            reverse,
            graph.scale[riders],
            graph.cost[riders],
        )
        kept = np.delete(np.arange(len(graph.tail)), riders)
        number = np.searchsorted(kept, np.append(leader, np.arange(count, len(graph.tail))))
        graph.keep_arcs(kept)
        return number

    def _most_by_balances(self) -> Floats:
        """Bound each arc by all of its product that there is, where no flow has cause to circle."""
        graph = self._graph
        is_pure = ((graph.tail_multiplier == 1) & (graph.gain == 1)).all()
        if not (is_pure and (self._is_sparing or _is_acyclic(graph))):
            return np.full(len(graph.tail), np.inf)
        product, ranges = np.maximum(graph.product, 0), graph.ranges
        inner = np.delete(np.arange(len(graph.names)), graph.outside)
        owner = ranges.product if ranges else np.zeros_like(inner)
        low, high = ranges[-2:] if ranges else (graph.min_net[inner], graph.max_net[inner])
        # A site that takes from the outside is a source that no range lists.
        is_open = graph.place < 0 if ranges else np.arange(len(graph.names)) == graph.outside
        count, totals = int(max(product.max(initial=0), owner.max(initial=0))) + 1, []
        for amounts, end in (high, graph.tail), (-low, graph.head):
            traded = sum_by(product[is_open[end]], graph.capacity[is_open[end]], count)
            totals.append(sum_by(owner, np.maximum(amounts, 0), count) + traded)
        if self._is_sparing and (low <= 0).all():  # No more is sent than is demanded.
            totals.append(sum_by(owner, np.maximum(-high, 0), count))
        return np.asarray(np.min(totals, axis=0)[product])


def _classes(*keys: np.typing.NDArray[np.integer]) -> tuple[Ints, Ints]:
    """Number the entries that agree in all keys, and return the first entry of each class too."""
    order = np.lexsort(keys)
    is_first = np.zeros(len(order), dtype=bool)
    is_first[:1] = True
    for key in keys:
        is_first[1:] |= key[order[1:]] != key[order[:-1]]
    number = np.empty(len(order), dtype=np.intp)
    number[order] = np.cumsum(is_first) - 1
    return number, order[is_first]


def _most_by_rows(draft: Draft, graph: Graph, rows: Rows) -> Floats:
    """Bound each arc by the rows that only add up flows."""
    most, is_other = np.full(len(graph.tail), np.inf), graph.arc_of(rows.column) < 0
    is_other |= draft.lower[rows.column] < 0
    for sign, limit in (1, rows.upper), (-1, rows.lower):
        is_sum = ~rows.having(is_other | (sign * rows.value < 0))
        terms = flow_terms(graph, rows.select(is_sum))
        np.minimum.at(most, terms.member, limit[is_sum][terms.row] / terms.weight)
    return most


def _is_acyclic(graph: Graph) -> bool:
    from scipy.sparse import coo_array, csgraph  # noqa: PLC0415

    nodes, inner = len(graph.names), (graph.tail != graph.outside) & (graph.head != graph.outside)
    ends = graph.tail[inner], graph.head[inner]
    links = coo_array((np.ones(len(ends[0])), ends), shape=(nodes, nodes))
    return bool(csgraph.connected_components(links, connection="strong")[0] == nodes)
