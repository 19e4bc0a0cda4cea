"""The step that finds units for the rows and columns in which every multiplier is 1.

It undoes the scaling of rows and columns, and turns shares of a demand into amounts.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.formats.mip.recognition.draft import NOISE
from fcnet.formats.mip.recognition.graph import Graph

# Noise adds up along a path of arcs.
_PATH_NOISE = 10 * NOISE
_ROUND_DIGITS = 8
_LARGEST_DENOMINATOR = 10_000


def components(graph: Graph) -> tuple[Ints, Ints]:
    """Return the connected group of each node and of each arc. The outside connects nothing."""
    from scipy.sparse import coo_array, csgraph  # noqa: PLC0415

    inner, nodes = _inner_arcs(graph), len(graph.names)
    ends = graph.tail[inner], graph.head[inner]
    links = coo_array((np.ones(len(inner)), ends), shape=(nodes, nodes))
    group = csgraph.connected_components(links, directed=False)[1]
    return group, group[np.where(graph.tail == graph.outside, graph.head, graph.tail)]


def _inner_arcs(graph: Graph) -> Ints:
    return np.flatnonzero((graph.tail != graph.outside) & (graph.head != graph.outside))


def rescale(graph: Graph, is_integer: Bools, group: Ints, arc_group: Ints) -> None:
    """Make each connected group of nodes a pure network, if some units do that.

    `is_integer` marks the arcs of integer columns, whose unit is kept where possible.
    """
    factor = _node_factors(graph, group)
    sent = graph.tail_multiplier * factor[graph.tail]
    brought = graph.gain * factor[graph.head]
    scale = np.where(graph.tail == graph.outside, brought, sent)
    inner = _inner_arcs(graph)
    differs = np.abs(sent - brought)[inner] > _PATH_NOISE * sent[inner]
    is_pure = np.ones(group.max() + 1, dtype=bool)
    is_pure[arc_group[inner[differs | (sent[inner] < 0)]]] = False
    is_pure[group[~((factor > 1e-30) & (factor < 1e30))]] = False
    factor[~is_pure[group]], scale[~is_pure[arc_group]] = 1.0, 1.0

    unit = _units(graph, factor, scale, is_integer, group, arc_group)
    factor, scale = factor / unit[group], rounded(scale / unit[arc_group])
    graph.tail_multiplier[is_pure[arc_group]] = graph.gain[is_pure[arc_group]] = 1.0
    graph.scale, graph.cost = scale, graph.cost / scale
    graph.lower, graph.capacity = graph.lower * scale, graph.capacity * scale
    graph.min_net, graph.max_net = graph.min_net * factor, graph.max_net * factor
    # Amounts that balance with all their digits would no longer do so if only some were rounded.
    if _is_round(np.concatenate([graph.min_net, graph.max_net])).all():
        graph.min_net, graph.max_net = rounded(graph.min_net), rounded(graph.max_net)
        graph.lower, graph.capacity = rounded(graph.lower), rounded(graph.capacity)


def _node_factors(graph: Graph, group: Ints) -> Floats:
    """Return a factor for each row that makes the arcs of a spanning forest lose nothing."""
    from scipy.sparse import coo_array, csgraph  # noqa: PLC0415

    inner, nodes = _inner_arcs(graph), len(graph.names)
    ratio = np.abs(graph.tail_multiplier[inner] / graph.gain[inner])
    if (ratio == 1).all():
        return np.ones(nodes)
    # One more node is the parent of each tree's root.
    tail, head, roots = graph.tail[inner], graph.head[inner], np.unique(group, return_index=True)[1]
    ends = np.append(tail, np.full(len(roots), nodes)), np.append(head, roots)
    links = coo_array((np.ones(len(ends[0])), ends), shape=(nodes + 1, nodes + 1)).tocsr()
    parent = csgraph.breadth_first_order(links, nodes, directed=False)[1]
    parent[nodes] = nodes
    factor = np.ones(nodes + 1)
    is_down, is_up = parent[head] == tail, parent[tail] == head
    factor[head[is_down]], factor[tail[is_up]] = ratio[is_down], 1 / ratio[is_up]
    with np.errstate(all="ignore"):
        while (parent != nodes).any():  # Each pass doubles the length of the paths multiplied up.
            factor, parent = factor * factor[parent], parent[parent]
    return np.asarray(np.clip(np.nan_to_num(factor[:nodes]), 1e-30, 1e30))


def _units(
    graph: Graph, factor: Floats, scale: Floats, is_integer: Bools, group: Ints, arc_group: Ints
) -> Floats:
    """Return the unit for each group: that of its columns, if they share one."""
    unit = np.ones(group.max() + 1)
    unit[arc_group] = scale
    unit[arc_group[is_integer]] = scale[is_integer]
    is_decisive = np.where(np.isin(arc_group, arc_group[is_integer]), is_integer, True)
    differs = is_decisive & (np.abs(scale / unit[arc_group] - 1) > _PATH_NOISE)
    mixed = np.unique(arc_group[differs])
    if not len(mixed):
        return unit
    # Each group's nodes in a run, the one with the most arcs first.
    order = np.lexsort((-np.add(*graph.degrees()), group))
    starts = np.searchsorted(group[order], np.arange(len(unit) + 1))
    amounts = np.abs(np.array([graph.min_net, graph.max_net]) * factor)
    for each in mixed.tolist():
        nodes = order[starts[each] : starts[each + 1]]
        sizes = np.unique(amounts[:, nodes])
        sizes = sizes[(sizes > 0) & (sizes < np.inf)]
        unit[each] = _round_unit(sizes, [factor[nodes[0]], unit[each]])
    return unit


def _round_unit(amounts: Floats, candidates: list[float]) -> float:
    """Return a unit in which the amounts are round: a candidate, or their common divisor."""
    for unit in candidates:
        if _is_round(amounts / unit).all() and (amounts >= unit).all():
            return unit
    denominator = 1
    for ratio in (amounts / amounts[0]).tolist():
        fraction = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
        denominator = math.lcm(denominator, fraction.denominator)
        if denominator > _LARGEST_DENOMINATOR or not math.isclose(fraction, ratio, rel_tol=NOISE):
            return candidates[0]
    return float(amounts[0] / denominator)


def _nearest_round(values: Floats) -> Floats:
    """Return each value with few digits. Zero, infinity and extreme values stay."""
    sizes = np.abs(values)
    places = np.flatnonzero((values != np.rint(values)) & (sizes > 1e-12))
    decimals = np.maximum(_ROUND_DIGITS - 1 - np.floor(np.log10(sizes[places])), 0)
    nearest = values.copy()
    nearest[places] = np.rint(values[places] * 10**decimals) / 10**decimals
    return nearest


def _is_round(values: Floats) -> Bools:
    return np.isclose(values, _nearest_round(values), rtol=NOISE, atol=0)


def rounded(values: Floats) -> Floats:
    """Return the values, without the noise on those that are round numbers."""
    nearest = _nearest_round(values)
    return np.where(np.isclose(values, nearest, rtol=NOISE, atol=0), nearest, values)
