"""The step that puts each binary's cost on the arc or the site that it opens."""

from __future__ import annotations

import math

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, plain_number
from fcnet.errors import InputError
from fcnet.formats.mip.recognition.draft import Draft, total_formula
from fcnet.formats.mip.recognition.graph import Graph
from fcnet.formats.mip.recognition.refusals import ShapeError, listed
from fcnet.network.columns import CLOSED, OPEN

_MOST_TRIED = 8


def place_charges(draft: Draft, graph: Graph) -> None:
    """Give the graph its charges and sites, and the draft the cost of the binaries that stay 1.

    Raises
    ------
    ShapeError
        If one charge opens flows that no site can stand for.
    """
    arcs = graph.arc_of(draft.switched)
    switch, arcs = draft.switch[arcs >= 0], arcs[arcs >= 0]
    is_switch = np.zeros(len(draft.cost), dtype=bool)
    is_switch[draft.switch] = True
    # A binary is 1 whatever flows if it has to be, or if that pays.
    is_on = is_switch & ((draft.lower > 0) | ((draft.cost < 0) & (draft.upper > 0)))
    is_off = is_switch & (draft.upper == 0)
    charge = np.where(is_switch & ~is_on & ~is_off, draft.cost, 0.0)
    draft.resting[is_on] = 1.0
    is_constant, is_closing = is_on.copy(), is_off.copy()

    counts = np.bincount(switch, minlength=len(charge))
    is_lane = counts[switch] == 1
    np.add.at(graph.fixed, arcs[is_lane], charge[switch[is_lane]])
    shared = np.flatnonzero(counts > 1)
    starts, sites = np.searchsorted(switch, shared), _Sites(draft, graph)
    # Those with a charge must have a site, so they go first. A site within another comes after it.
    for place in np.lexsort((-counts[shared], charge[shared] == 0)).tolist():
        binary = int(shared[place])
        opened = arcs[starts[place] : starts[place] + counts[binary]]
        node = sites.find(opened, binary)
        if node is None:
            if charge[binary]:
                raise _no_site(draft, binary)
        elif charge[binary]:
            graph.node_fixed[node] += charge[binary]
        elif not (graph.node_fixed[node] or graph.node_state[node]) and draft.cost[binary] >= 0:
            graph.node_fixed[node] = draft.cost[binary]
            graph.node_state[node] = OPEN if is_on[binary] else CLOSED if is_off[binary] else 0
            is_constant[binary] = is_closing[binary] = False
    _close(draft, graph, arcs[is_closing[switch]])
    draft.constant = math.fsum([draft.constant, *draft.cost[np.flatnonzero(is_constant)]])


def _close(draft: Draft, graph: Graph, arcs: Ints) -> None:
    graph.capacity[arcs] = 0.0
    for arc in arcs[graph.lower[arcs] > 0][:1]:
        column = graph.column[arc]
        raise InputError(
            f"column {draft.column_names[column]!r} must be at least"
            f" {plain_number(draft.lower[column])}, but at most 0"
        )


def _no_site(draft: Draft, binary: int) -> ShapeError:
    own = draft.switch == binary
    return ShapeError(
        f"the binary {draft.column_names[binary]!r} opens"
        f" {listed(draft.column_names, draft.switched[own])}"
        f" (see {listed(draft.row_names, np.unique(draft.link[own]))}), but one charge can only"
        " open one arc, or arcs that leave or enter one node and share it with no other such set"
    )


class _Sites:
    """Finds or makes, for a set of arcs, a node that sends just when one of them carries flow."""

    def __init__(self, draft: Draft, graph: Graph) -> None:
        self._draft, self._graph = draft, graph
        self._sent, self._received = graph.degrees()
        self._named: set[int] = set()

    def find(self, arcs: Ints, binary: int) -> int | None:
        """Return the site for these arcs, named for their binary, or None if there can be none."""
        graph, name = self._graph, self._draft.column_names[binary]
        if not self._is_regular(arcs).all():
            return None
        bundle = self._at_one_node(arcs)
        if bundle is None and (bundle := self._equivalent_bundle(arcs)) is None:
            return None
        node = self._site_of(bundle)
        if node not in self._named:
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

    def _site_of(self, arcs: Ints) -> int:
        """Return the site for arcs with one tail or one head."""
        graph = self._graph
        tail, head = int(graph.tail[arcs[0]]), int(graph.head[arcs[0]])
        if (graph.tail[arcs] == tail).all():
            if tail != graph.outside and len(arcs) == self._sent[tail]:
                return tail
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
        if len(arcs) == self._received[head] and graph.min_net[head] == graph.max_net[head] == 0:
            return head
        site = self._new_node(sent=1, received=len(arcs))
        graph.head[arcs] = site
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
        draft.add_totals([""], np.zeros(1), np.full(1, np.inf))
        draft.inward.append(total_formula(total, graph.column[arcs], weights * graph.scale[arcs]))
        graph.add_arc(tail=tail, head=head, column=total)
