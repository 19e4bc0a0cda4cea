"""Give layered graphs their coordinates, and pack them on a page."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np
from scipy.optimize import isotonic_regression
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fcnet.arrays import Floats
from fcnet.report.layers import Layers, Pair, arrange

_WIDEST_GAP = 240.0
_ROUNDS = 24
_FOLD = 44.0  # The room beside a folded graph for the arcs that turn round.
_MARGIN = 20.0
_GRID = 4


@attrs.frozen(kw_only=True)
class Spacing:
    """The sizes of a drawing: of the page, of a node's row and a passing arc's, and gaps."""

    page_width: float
    row_height: float
    passing_height: float
    least_gap: float
    usual_gap: float


@attrs.define
class Slot:
    """The middle of a node, or of a place where an arc passes a layer.

    `heading` is 1 where the layers run rightwards, and -1 where a deep graph has folded back.
    """

    x: float
    y: float
    width: float
    layer: int
    heading: int


@attrs.frozen(eq=False)
class Layout:
    """A slot for each node, and the slots of each arc from its tail to its head."""

    nodes: list[Slot]
    routes: list[list[Slot]]
    width: float
    height: float


def lay_out(widths: Sequence[float], arcs: Sequence[Pair], spacing: Spacing) -> Layout:
    """Node nodes of the given widths. Each connected component gets a rectangle of its own."""
    ends = np.array(arcs, dtype=np.int32).reshape(-1, 2).T
    graph = coo_array((np.ones(len(arcs)), (ends[0], ends[1])), shape=(len(widths),) * 2)
    count, component_of = connected_components(graph, directed=False)
    nodes: dict[int, Slot] = {}
    routes: dict[int, list[Slot]] = {}
    blocks = []
    for component in range(count):
        members = np.flatnonzero(component_of == component)
        own = np.flatnonzero((component_of[ends[0]] == component) & (ends[0] != ends[1]))
        local = [(tail, head) for tail, head in np.searchsorted(members, ends[:, own]).T.tolist()]
        layers = arrange(len(members), local)
        slots = _place(layers, [widths[node] for node in members.tolist()], spacing)
        nodes.update(zip(members.tolist(), slots, strict=False))
        for arc, route in zip(own.tolist(), layers.routes, strict=True):
            routes[arc] = [slots[slot] for slot in route]
        blocks.append(slots)
    width, height = _pack(blocks, spacing)
    every_route = [routes.get(arc) or [nodes[tail]] for arc, (tail, _) in enumerate(arcs)]
    return Layout([nodes[node] for node in range(len(widths))], every_route, width, height)


def _place(graph: Layers, widths: list[float], spacing: Spacing) -> list[Slot]:
    """Set layers side by side. If the page is too narrow, fold them into bands, to and fro."""
    heights = np.full(len(graph.before), spacing.passing_height, dtype=np.float64)
    heights[: len(widths)] = spacing.row_height
    columns = [
        max((widths[s] for s in each if s < len(widths)), default=0) for each in graph.layers
    ]
    bands = _bands(columns, spacing)
    room = spacing.page_width - (2 * _FOLD if len(bands) > 1 else 0)
    slots: dict[int, Slot] = {}
    top = 0.0
    for number, band in enumerate(bands):
        heading, layers = -1 if number % 2 else 1, graph.layers[band]
        inside = [slot for layer in layers for slot in layer]
        y = heading * _heights_in_layers(graph, layers, heights)
        y += top - (y - heights / 2)[inside].min()
        top = (y + heights / 2)[inside].max() + _MARGIN
        gaps = _gaps(graph, layers, y, room - sum(columns[band]), spacing, band is not bands[-1])
        ends = np.cumsum(np.add(columns[band], [0, *gaps]))
        for index, (layer, end) in enumerate(zip(layers, ends, strict=True), band.start):
            x = end - columns[index] / 2
            x = (x if heading > 0 else room - x) + (_FOLD if len(bands) > 1 else 0)
            slots |= {slot: Slot(x, y[slot], columns[index], index, heading) for slot in layer}
    return [slots[slot] for slot in range(len(slots))]


def _bands(columns: list[float], spacing: Spacing) -> list[slice]:
    if sum(columns) + spacing.least_gap * (len(columns) - 1) <= spacing.page_width:
        return [slice(0, len(columns))]
    bands, start, used = [], 0, 0.0
    for index, width in enumerate(columns):
        if used + width > spacing.page_width - 2 * _FOLD and index > start:
            bands.append(slice(start, index))
            start, used = index, 0.0
        used += width + spacing.least_gap
    return [*bands, slice(start, len(columns))]


def _heights_in_layers(graph: Layers, layers: list[list[int]], heights: Floats) -> Floats:
    """Move each slot towards its neighbours, as far as its order and its height allow."""
    y = np.zeros(len(heights))
    stacked = [np.cumsum(heights[layer]) - heights[layer] / 2 for layer in layers]
    for layer, offsets in zip(layers, stacked, strict=True):
        y[layer] = offsets - offsets.mean()
    inside = {slot for layer in layers for slot in layer}
    near = {s: [n for n in graph.before[s] + graph.after[s] if n in inside] or [s] for s in inside}
    steps = list(zip(layers, stacked, strict=True))
    for round_number in range(_ROUNDS if len(layers) > 1 else 0):
        for layer, offsets in steps[:: -1 if round_number % 2 else 1]:
            counts = [len(near[slot]) for slot in layer]
            sums = np.add.reduceat(
                y[[other for slot in layer for other in near[slot]]], np.cumsum([0, *counts[:-1]])
            )
            y[layer] = offsets + isotonic_regression(sums / counts - offsets, weights=counts).x
    return y


def _gaps(
    graph: Layers, layers: list[list[int]], y: Floats, room: float, spacing: Spacing, fill: bool
) -> Floats:
    """Share out the room between layers. Steep arcs get more of it."""
    rises = [max(abs(y[a] - y[b]) for a in each for b in graph.after[a]) for each in layers[:-1]]
    extra = np.clip(0.6 * np.array(rises), spacing.usual_gap, _WIDEST_GAP) - spacing.least_gap
    spare = max(room - spacing.least_gap * len(rises), 0)
    if extra.sum() > (0 if fill else spare):
        extra *= spare / extra.sum()
    return np.asarray(spacing.least_gap + extra)


def _pack(blocks: list[list[Slot]], spacing: Spacing) -> tuple[float, float]:
    """Move each block, the tallest first, to the highest free place. Return the page's size."""
    sizes = [_extent(block, spacing) for block in blocks]
    widest = max((width for width, _ in sizes), default=0)
    skyline = np.zeros(math.ceil((max(spacing.page_width, widest) + 2 * _MARGIN) / _GRID) + 1)
    page_width = page_height = 0.0
    for block, (width, height) in sorted(zip(blocks, sizes, strict=True), key=lambda p: -p[1][1]):
        span = math.ceil((width + 2 * _MARGIN) / _GRID)
        tops = np.lib.stride_tricks.sliding_window_view(skyline, span).max(axis=1)
        first = int(tops.argmin())
        left, top = first * _GRID, float(tops[first])
        skyline[first : first + span] = top + height + _MARGIN
        for slot in block:
            slot.x, slot.y = slot.x + left, slot.y + top
        page_width, page_height = max(page_width, left + width), max(page_height, top + height)
    return page_width, page_height


def _extent(block: list[Slot], spacing: Spacing) -> tuple[float, float]:
    fold = _FOLD if any(slot.heading < 0 for slot in block) else 0
    width = max(slot.x + slot.width / 2 for slot in block) + fold
    return width, max(slot.y for slot in block) + spacing.row_height / 2
