"""Prove that the flows which a model declares integer are whole in the network's own solutions.

Whatever is open, the cheapest flow lies at a vertex, and the search returns only vertices.
So integrality costs nothing if every vertex is whole.
"""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, plain_number, sum_by
from fcnet.formats.mip.recognition.draft import Draft
from fcnet.formats.mip.recognition.graph import Graph
from fcnet.formats.mip.recognition.refusals import ShapeError


def require_whole_vertices(draft: Draft, graph: Graph, group: Ints, arc_group: Ints) -> None:
    """Raise `ShapeError` unless all vertices are whole in each connected group of nodes."""
    is_integer = draft.is_integer[graph.column]
    if not is_integer.any():
        return
    # A pure network of whole amounts has whole vertices.
    odd_arcs = (graph.tail_multiplier != 1) | (graph.gain != 1)
    odd_arcs |= is_integer & (graph.scale != 1)
    odd_bounds = _is_fraction(graph.lower) | _is_fraction(graph.capacity)
    odd_nodes = _is_fraction(graph.min_net) | _is_fraction(graph.max_net)
    is_doubtful = np.zeros(group.max() + 1, dtype=bool)
    is_doubtful[arc_group[odd_arcs | odd_bounds]] = is_doubtful[group[odd_nodes]] = True
    if not (is_integer & is_doubtful[arc_group]).any():
        return
    is_doubtful &= ~_serves_from_one_source(graph, is_integer, group, arc_group)
    for arc in np.flatnonzero(is_integer & is_doubtful[arc_group])[:1]:
        inside = arc_group == arc_group[arc]
        nodes = np.flatnonzero(odd_nodes & (group == arc_group[arc]))
        if (odd_arcs & inside).any():
            row = _weighing_row(draft, graph, odd_arcs & inside)
            cause = f"row {row!r} weighs its flows unequally, as in single sourcing or with losses"
        elif len(nodes):
            cause = f"the limit of row {graph.names[nodes[0]]!r} is not a whole number of units"
        else:
            other = np.flatnonzero(odd_bounds & inside)[0]
            bound = max(graph.lower[other], graph.capacity[other], key=_is_fraction)
            name = draft.column_names[graph.column[other]]
            cause = f"{name!r} has a limit of {plain_number(bound)} units"
        raise ShapeError(
            f"column {draft.column_names[graph.column[arc]]!r} is an integer, and the best flow"
            f" need not be whole, as {cause}"
        )


def _is_fraction(amounts: Floats) -> Bools:
    return np.asarray(amounts != np.rint(amounts))


def _weighing_row(draft: Draft, graph: Graph, is_odd: Bools) -> str:
    """Name a row of the marked arcs, if possible one whose entries differ in size."""
    rows = draft.row[np.isin(draft.column, graph.column[is_odd])]
    return draft.row_names[int(rows[np.isnan(draft.common_size()[rows]).argmax()])]


def _serves_from_one_source(graph: Graph, is_integer: Bools, group: Ints, arc_group: Ints) -> Bools:
    """Whether each group's integer flows are whole because no demand is ever split.

    With no cycle and no limit that can bind, a vertex brings each node all its flow on one arc.
    """
    from scipy.sparse import coo_array, csgraph  # noqa: PLC0415

    sent, received = graph.degrees()
    nodes, groups = len(group), int(group.max()) + 1
    is_exact = (graph.min_net == graph.max_net) & (graph.max_net <= 0)
    demand = np.where(is_exact, -graph.max_net, 0.0)
    total = sum_by(group, demand, groups)
    is_ample = (received == 0) & (graph.min_net == 0) & (graph.max_net >= total[group])
    is_ample[graph.outside] = True
    links = coo_array((np.ones(len(graph.tail)), (graph.tail, graph.head)), shape=(nodes, nodes))
    circuit = csgraph.connected_components(links, connection="strong")[1]
    is_free = (graph.tail_multiplier == 1) & (graph.gain == 1) & (graph.lower == 0)
    is_free &= (graph.capacity >= total[arc_group]) | (graph.capacity == 0)
    is_free &= (circuit[graph.tail] != circuit[graph.head]) & (graph.head != graph.outside)
    units = demand[graph.head] / graph.scale
    is_whole = (sent[graph.head] == 0) & np.isclose(units, np.rint(units), rtol=1e-9, atol=0)
    holds = np.ones(groups, dtype=bool)
    holds[group[~is_exact & ~is_ample]] = False
    holds[arc_group[~is_free | (is_integer & ~is_whole)]] = False
    return holds
