"""The flows of a map: a line for each row of the plan, as wide as its amount is large."""

from __future__ import annotations

import cmath
import math

import attrs
import numpy as np

from fcnet.arrays import Floats, Ints
from fcnet.formats.units import Units
from fcnet.network.products import pair_keys
from fcnet.report.maps.projection import Projection
from fcnet.result.breakdown import CostBreakdown
from fcnet.words import counted

_PRODUCT_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#7a4fd0"),
    *("#56b4e9", "#8c564b", "#b5b800", "#e0434b", "#00b3b3"),
)
_OTHER_PRODUCTS = "#8b95a1"
_ONWARD, _DELIVERY = ("Inbound or transfer", "#2f62b3"), ("Delivery", "#1b9e8a")
_WIDEST, _THINNEST = 9.0, 0.5
_MOST_ARROWS, _SHORTEST_WITH_ARROW = 80, 45.0


@attrs.frozen(kw_only=True)
class Line:
    """A flow. `series` is its place in the legend, and `arrow` a point with an angle."""

    ends: tuple[int, int]
    series: int
    colour: str
    amount: float
    width: float
    path: str
    tip: str
    arrow: tuple[float, float, float] | None


def series(breakdown: CostBreakdown) -> list[tuple[str, str]]:
    """Return the name and the colour of each kind of line: each product, or else each leg."""
    if not (products := breakdown.network.products):
        return [_ONWARD, _DELIVERY]
    colours = [_OTHER_PRODUCTS] * len(products)
    largest_first = np.argsort(-breakdown.products().carried, kind="stable")
    # With colours enough for all, a product keeps its colour from one plan to the next.
    coloured = sorted(largest_first[: len(_PRODUCT_COLOURS)])
    for product, colour in zip(coloured, _PRODUCT_COLOURS, strict=False):
        colours[product] = colour
    return list(zip(products.names, colours, strict=True))


def line_width(amount: float, largest: float, count: int) -> float:
    """Return a width in pixels. It grows with the root of the amount, so that small ones show."""
    widest = _WIDEST * min(max(math.sqrt(400 / count), 0.7), 1)
    return round(max(widest * math.sqrt(amount / largest), _THINNEST), 1)


def lines(
    breakdown: CostBreakdown, rows: Ints, points: Floats, projection: Projection, units: Units
) -> list[Line]:
    """Return a line for each of some rows of the plan. `points` has a row for every node."""
    network, plan, usage = breakdown.network, breakdown.plan, breakdown.usage
    origins, destinations, amounts = usage.origin[rows], usage.destination[rows], plan.amount[rows]
    is_delivery = breakdown.sent[destinations] == 0
    kinds = plan.product[rows] if network.products else is_delivery.astype(int)
    legend, bends = series(breakdown), _bends(origins, destinations, kinds)
    loads = breakdown.loads(plan.arc[rows]) * np.isfinite(network.fixed_per[plan.arc[rows]])
    spots, largest = points[:, 0] + 1j * points[:, 1], amounts.max(initial=0)
    # A delivery ends at a dot, which tells its direction.
    has_arrow = ~is_delivery & (np.cumsum(~is_delivery) <= _MOST_ARROWS)
    found = []
    for row, ends in enumerate(zip(origins.tolist(), destinations.tolist(), strict=True)):
        name, colour = legend[kinds[row]]
        tip = " \N{RIGHTWARDS ARROW} ".join(network.names[end] for end in ends)
        tip += f": {units.amount(amounts[row])}" + f" of {name}" * bool(network.products)
        if loads[row]:
            tip += f"; the lane takes {counted(int(loads[row]), 'load')}"
        pieces = _the_short_way(complex(spots[ends[0]]), complex(spots[ends[1]]), projection)
        line = Line(
            ends=ends,
            series=int(kinds[row]),
            colour=colour,
            amount=float(amounts[row]),
            width=line_width(amounts[row], largest, len(rows)),
            path="".join(_path(*piece, bends[row]) for piece in pieces),
            tip=tip,
            arrow=_arrow(*pieces[0], bends[row]) if has_arrow[row] else None,
        )
        found.append(line)
    return found


def _bends(origins: Ints, destinations: Ints, kinds: Ints) -> list[float]:
    """Fan out the lines between the same two nodes, so that none hides another."""
    pairs = pair_keys(np.minimum(origins, destinations), np.maximum(origins, destinations))
    order = np.lexsort((kinds, pairs))
    _, first, counts = np.unique(pairs[order], return_index=True, return_counts=True)
    sharing, rank = np.repeat(counts, counts), np.arange(len(order)) - np.repeat(first, counts)
    bends = np.empty(len(order))
    bends[order] = (rank - (sharing - 1) / 2) * np.minimum(0.14, 0.5 / sharing)
    result: list[float] = np.where(origins < destinations, bends, -bends).tolist()
    return result


def _the_short_way(
    start: complex, end: complex, projection: Projection
) -> list[tuple[complex, complex]]:
    """Return one piece, or two if the short way leaves by one edge and returns by the other."""
    across = (end - start).real
    if not projection.is_geographic or abs(across) <= projection.circumference / 2:
        return [(start, end)]
    turn = math.copysign(projection.circumference, across)
    return [(start, end - turn), (start + turn, end)]


def _middle(start: complex, end: complex, bend: float) -> complex:
    return (start + end) / 2 + 1j * bend * (end - start)


def _path(start: complex, end: complex, bend: float) -> str:
    first, control, last = (
        f"{point.real:.2f} {point.imag:.2f}" for point in (start, _middle(start, end, bend), end)
    )
    return f"M{first}Q{control} {last}" if bend else f"M{first}L{last}"


def _arrow(start: complex, end: complex, bend: float) -> tuple[float, float, float] | None:
    if abs(end - start) < _SHORTEST_WITH_ARROW:
        return None
    point = _middle(start, end, bend / 2)  # A curve goes half the way to its control point.
    return round(point.real, 2), round(point.imag, 2), round(math.degrees(cmath.phase(end - start)))
