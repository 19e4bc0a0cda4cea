"""Rows that were set aside, restated on a graph's arcs and nodes."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.formats.mip.recognition.draft import NOISE
from fcnet.formats.mip.recognition.graph import Graph
from fcnet.formats.mip.recognition.side_rows import Rows

# Weights have been through the change of units, so they carry more noise than the model's numbers.
WEIGHT_NOISE = 3 * NOISE


@attrs.frozen(eq=False)
class Terms:
    """Weights on arcs and nodes, each in a row, and of a kind that is a `Term`."""

    row: Ints
    member: Ints
    is_node: Bools
    kind: Ints
    weight: Floats

    @classmethod
    def loads(cls, row: Ints, arc: Ints, weight: Floats) -> Terms:
        """Return terms for what some arcs carry."""
        return cls(row, arc, np.zeros(len(row), dtype=bool), np.zeros_like(row), weight)

    def __getitem__(self, chosen: Bools | Ints | slice) -> Terms:
        return Terms(*(each[chosen] for each in attrs.astuple(self, recurse=False)))

    def __add__(self, other: Terms) -> Terms:
        pairs = zip(*(attrs.astuple(each, recurse=False) for each in (self, other)), strict=True)
        return Terms(*map(np.concatenate, pairs))

    def summed(self) -> Terms:
        """Return the terms in the order of their rows, with like ones added up."""
        order = np.lexsort((self.member, self.is_node, self.kind, self.row))
        terms = self[order]
        keys = np.array([terms.row, terms.member, terms.is_node, terms.kind])
        is_first = np.asarray(np.diff(keys, prepend=-1).any(axis=0))
        place, count = np.cumsum(is_first) - 1, int(is_first.sum())
        total, size = (sum_by(place, each, count) for each in (terms.weight, np.abs(terms.weight)))
        return attrs.evolve(terms[is_first], weight=total)[np.abs(total) > NOISE * size]


def common_value(owner: Ints, values: Floats, count: int) -> Floats:
    """Return the value that all entries of each owner share, but for noise, or NaN."""
    sample = np.full(count, np.nan)
    sample[owner] = values
    differs = ~np.isclose(values, sample[owner], rtol=WEIGHT_NOISE, atol=0)
    sample[owner[differs]] = np.nan
    return sample


def flow_terms(graph: Graph, rows: Rows) -> Terms:
    """Return the terms of those columns of some rows that are arcs."""
    parts = []
    for sign in 1, -1:
        arc = graph.arc_of(rows.column, negative=sign < 0)
        own = np.flatnonzero(arc >= 0)
        weight = sign * rows.value[own] / graph.scale[arc[own]]
        parts.append(Terms.loads(rows.row[own], arc[own], weight))
    return parts[0] + parts[1]


def on_nodes(graph: Graph, terms: Terms, is_wanted: Bools) -> Terms:
    """Restate each wanted row whose terms weigh all that some nodes send, or all they pass on."""
    if not len(terms.row):
        return terms
    rows, nodes, (sent, received) = len(is_wanted), len(graph.names), graph.degrees()
    passes_all = (graph.min_net == 0) & (graph.max_net == 0)
    is_inner, is_regular, found = np.arange(nodes) != graph.outside, graph.is_regular(), terms[:0]
    for end, rate, degree, fits in (
        (graph.tail, graph.tail_multiplier, sent, is_inner),
        (graph.head, graph.gain, received, is_inner & passes_all),
    ):
        arc = terms.member
        keys, place = np.unique(terms.row * nodes + end[arc], return_inverse=True)
        row, node = np.divmod(keys, nodes)
        weight = common_value(place, terms.weight / rate[arc], len(keys))
        is_total = np.bincount(place, is_regular[arc], len(keys)) == degree[node]
        is_total &= (np.bincount(place) == degree[node]) & fits[node] & ~np.isnan(weight)
        is_done = is_wanted & (np.bincount(row[~is_total], minlength=rows) == 0)
        totals = Terms(row, node, np.ones(len(row), dtype=bool), np.zeros_like(row), weight)
        found, terms = found + totals[is_done[row]], terms[~is_done[terms.row]]
    return found + terms
