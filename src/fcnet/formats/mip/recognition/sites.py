"""Find the node that stands for a binary which opens several arcs."""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.formats.mip.recognition.draft import Draft, total_formula
from fcnet.formats.mip.recognition.graph import Graph

_MOST_TRIED = 8
# Each search along the flow goes through all arcs several times. This many may be visited in all.
_MOST_WORK, _LEAST_WORK = 200_000_000, 20_000


class Sites:
    """Finds or makes, for a set of arcs, a node that sends just when one of them carries flow."""

    def __init__(self, draft: Draft, graph: Graph) -> None:
        self._draft, self._graph = draft, graph
        self._sent, self._received = graph.degrees()
        self._named: set[int] = set()
        self._tries_left = _MOST_WORK // max(len(graph.tail), _LEAST_WORK)

    def find(self, arcs: Ints, binary: int) -> int | None:
        """Return the site for these arcs, named for their binary, or None if there can be none."""
        graph, name = self._graph, self._draft.column_names[binary]
        if not self._is_regular(arcs).all():
            return None
        bundle = self._at_one_node(arcs)
        if bundle is None and (bundle := self._equivalent_bundle(arcs)) is None:
            return None
        node = self._site_of(bundle)
        if node is not None and node not in self._named:
            self._named.add(node)
            graph.names[node] = name
        return node

    def _is_regular(self, arcs: Ints) -> Bools:
        """Whether each arc takes from its tail, brings to its head, and is all of its column."""
        graph = self._graph
        is_whole_column = self._draft.lower[graph.column[arcs]] >= 0
        return (graph.tail_multiplier[arcs] > 0) & (graph.gain[arcs] > 0) & is_whole_column

    def _at_one_node(self, arcs: Ints) -> Ints | None:
        """Return those of the arcs, with one tail or one head, that carry flow if any does."""
        graph = self._graph
        tails, heads = graph.tail[arcs], graph.head[arcs]
        for node in tails[0], heads[0]:
            leaves, enters = tails == node, heads == node
            if leaves.all() or enters.all():
                return arcs
            if (leaves | enters).all():
                if leaves.sum() == self._sent[node] and graph.min_net[node] >= 0:
                    return np.compress(leaves, arcs)
                if enters.sum() == self._received[node] and graph.max_net[node] <= 0:
                    return np.compress(enters, arcs)
        return None

    def _equivalent_bundle(self, arcs: Ints) -> Ints | None:
        """Look further along the flow for arcs at one node that stand for these."""
        graph = self._graph
        self._tries_left -= _MOST_TRIED
        if self._tries_left < 0:
            return None
        implying = np.flatnonzero(self._implying(arcs))
        for ends in graph.tail[implying], graph.head[implying]:
            nodes, counts = np.unique(ends, return_counts=True)
            for node in nodes[np.argsort(-counts, kind="stable")[:_MOST_TRIED]]:
                bundle: Ints = implying[ends == node]
                if self._implying(bundle)[arcs].all():
                    return bundle
        return None

    def _implying(self, arcs: Ints) -> Bools:
        """Return whether each arc can carry flow only if one of these does."""
        graph, nodes = self._graph, len(self._graph.names)
        is_regular = self._is_regular(np.arange(len(graph.tail)))
        found = np.zeros(len(graph.tail), dtype=bool)
        found[arcs] = True
        while True:
            is_fed = np.bincount(graph.head[found], minlength=nodes) == self._received
            is_drained = np.bincount(graph.tail[found], minlength=nodes) == self._sent
            is_fed &= (graph.max_net <= 0) & (self._received > 0)
            is_drained &= (graph.min_net >= 0) & (self._sent > 0)
            more = (is_fed[graph.tail] | is_drained[graph.head]) & is_regular & ~found
            if not more.any():
                return found
            found |= more

    def _site_of(self, arcs: Ints) -> int | None:
        """Return the site for arcs with one tail or one head.

        With products there is no arc for a total, whose flow no column would tell by product.
        """
        graph = self._graph
        tail, head = int(graph.tail[arcs[0]]), int(graph.head[arcs[0]])
        passes_all = graph.min_net[head] == graph.max_net[head] == 0
        feeds_head = (
            passes_all and (graph.head[arcs] == head).sum() == len(arcs) == self._received[head]
        )
        if feeds_head and head != graph.outside:
            return head
        if (graph.tail[arcs] == tail).all():
            if tail != graph.outside and len(arcs) == self._sent[tail]:
                return tail
            if graph.ranges and tail != graph.outside:
                return None
            site = self._new_node(sent=len(arcs), received=int(tail != graph.outside))
            graph.tail[arcs] = site
            self._sent[tail] -= len(arcs) - self._received[site]
            if tail == graph.outside:
                graph.max_net[site] = np.inf
                if (graph.head[arcs] == tail).any():  # A loop now brings the outside something.
                    graph.min_net[tail] = -np.inf
            else:
                self._join(tail, site, arcs, graph.tail_multiplier[arcs])
            return site
        if graph.ranges:
            return None
        site = self._new_node(sent=1, received=len(arcs))
        graph.head[arcs], graph.single_source[site] = site, graph.single_source[head]
        self._received[head] -= len(arcs) - 1
        self._join(site, head, arcs, graph.gain[arcs])
        return site

    def _new_node(self, sent: int, received: int) -> int:
        self._sent = np.append(self._sent, sent)
        self._received = np.append(self._received, received)
        return self._graph.add_node("")

    def _join(self, tail: int, head: int, arcs: Ints, weights: Floats) -> None:
        """Add the arc that carries the total of some others."""
        draft, graph, total = self._draft, self._graph, len(self._draft.cost)
        draft.add_columns([""])
        draft.inward.append(total_formula(total, graph.column[arcs], weights * graph.scale[arcs]))
        graph.add_arcs(tail=tail, head=head, column=total)
