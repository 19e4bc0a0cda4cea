"""The step that keeps integer columns whole, with no rule where that costs nothing.

Whatever is open, the cheapest flow lies at a vertex, and the search returns only vertices.
So integrality costs nothing if every vertex is whole.
"""

from __future__ import annotations

import numpy as np

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.formats.mip.recognition.draft import Draft, at_least
from fcnet.formats.mip.recognition.graph import Graph
from fcnet.formats.mip.recognition.lanes import wants_least_flow
from fcnet.formats.mip.recognition.side_rows import Rows
from fcnet.formats.mip.recognition.terms import WEIGHT_NOISE


def keep_integers_whole(
    draft: Draft, graph: Graph, rows: Rows, group: Ints, arc_group: Ints
) -> None:
    """Give the integer arcs a rule, unless all vertices are whole in their connected group.

    `rows` are those beyond the graph's nodes.
    """
    is_integer = draft.is_integer[graph.column]
    if not is_integer.any():
        return
    # A pure network of whole amounts has whole vertices.
    odd_arcs = (graph.tail_multiplier != 1) | (graph.gain != 1) | (is_integer & (graph.scale != 1))
    odd_arcs |= _is_fraction(graph.lower) | _is_fraction(graph.capacity)
    odd_nodes = _is_fraction(graph.min_net) | _is_fraction(graph.max_net)
    is_doubtful = np.zeros(group.max() + 1, dtype=bool)
    is_doubtful[arc_group[odd_arcs]] = is_doubtful[group[odd_nodes]] = True
    if (graph.arc_of(rows.column) >= 0).any():
        is_doubtful |= not _are_whole_bounds(graph, rows)
    elif (is_integer & is_doubtful[arc_group]).any():
        is_doubtful &= ~_serves_from_one_source(graph, is_integer, group, arc_group)
    graph.whole = is_integer & is_doubtful[arc_group]
    if graph.whole.any():
        _take_assignments(draft, graph, rows)
        _restore_units(graph)


def _is_fraction(amounts: Floats) -> Bools:
    return np.asarray(amounts != np.rint(amounts))


def _are_whole_bounds(graph: Graph, rows: Rows) -> bool:
    """Whether the rows with flows only give single arcs whole bounds, whatever is open."""
    arc = graph.arc_of(rows.column)
    flows = np.flatnonzero(arc >= 0)
    weight = np.full(len(rows), np.inf)
    weight[rows.row[flows]] = rows.value[flows] / graph.scale[arc[flows]]
    has_flow, others = weight < np.inf, np.flatnonzero(arc < 0)
    amounts = (
        rows.value[others] / weight[rows.row[others]],
        np.array([rows.lower, rows.upper])[:, has_flow] / weight[has_flow],
    )
    return has_flow.sum() == len(flows) and not any(_is_fraction(each).any() for each in amounts)


def _take_assignments(draft: Draft, graph: Graph, rows: Rows) -> None:
    """State the arcs that carry all or nothing as single sources, or else by a minimum."""
    sent, received = graph.degrees()
    is_choice = graph.whole & graph.is_regular() & (draft.lower[graph.column] == 0)
    is_binary = is_choice & (draft.upper[graph.column] == 1)

    def is_filled_by_any(arcs: Bools, amounts: Floats) -> Bools:
        fills = np.isclose(graph.gain * graph.scale, amounts[graph.head], WEIGHT_NOISE, 0)
        is_sink = (sent == 0) & (received > 0)
        return np.asarray(
            is_sink & (np.bincount(graph.head[arcs & fills], minlength=len(sent)) == received)
        )

    if wants_least_flow(draft, graph, rows) and (graph.min_net <= 0).all():
        is_overserved = is_filled_by_any(is_choice, -graph.max_net)
        graph.min_net[is_overserved] = graph.max_net[is_overserved]
    graph.single_source = is_filled_by_any(is_choice, -graph.min_net)
    graph.whole &= ~(graph.single_source & (graph.min_net == graph.max_net))[graph.head]
    # An arc with a minimum cannot be opened idle, as a binary of its own may need.
    is_lane = np.bincount(draft.switch)[draft.switch] == 1
    is_binary &= graph.whole & (graph.scale != 1) & at_least(graph.capacity, graph.scale)
    is_binary &= ~np.isin(graph.column, draft.switched[is_lane])
    graph.min_if_open[is_binary] = graph.capacity[is_binary] = graph.scale[is_binary]
    graph.whole &= ~is_binary


def _restore_units(graph: Graph) -> None:
    """Have each arc that must be whole count its column's own units."""
    scale = np.where(graph.whole, graph.scale, 1.0)
    graph.tail_multiplier, graph.gain = graph.tail_multiplier * scale, graph.gain * scale
    graph.cost, graph.scale = graph.cost * scale, graph.scale / scale
    for bounds in graph.lower, graph.capacity:
        bounds[graph.whole] = np.rint(bounds / scale)[graph.whole]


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
