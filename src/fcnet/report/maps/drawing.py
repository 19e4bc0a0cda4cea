"""Choose what the map of a solution shows, for the template to draw."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats
from fcnet.formats.units import Units
from fcnet.network.places import places_in
from fcnet.report.maps.lines import Line, line_width, lines, series
from fcnet.report.maps.marks import KINDS, Kind, Mark, by_importance, marks
from fcnet.report.maps.outlines import STEPS_PER_PIXEL, Box, country_path
from fcnet.report.maps.projection import WIDTH, Projection
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.summary import largest
from fcnet.words import counted, listed

MOST_SHOWN = 15_000  # Of flows, and of nodes. A browser pans more than this only in jerks.
_REACH = 1.5 * WIDTH  # How far from its middle a map can be panned.


@attrs.frozen(kw_only=True)
class Map:
    """A drawing of `width` by `height`, with more to see in the `area` round it.

    `extent` is the size of the part that holds the nodes. `series` has the name and the
    colour of each kind of line that is drawn, by its number, and `widths` a few amounts
    with the widths that stand for them.
    """

    width: float = WIDTH
    height: float
    extent: tuple[float, float]
    area: Box
    countries: str
    country_scale: float = 1 / STEPS_PER_PIXEL
    marks: list[Mark]
    kinds: list[Kind]
    lines: list[Line]
    series: dict[int, tuple[str, str]]
    has_products: bool
    widths: list[tuple[str, float]]
    unit: str
    notes: list[str]


def draw_map(breakdown: CostBreakdown, *, is_still: bool = False) -> Map | None:
    """Return the map, or None if no node has a place. One that `is_still` cannot be panned."""
    network, usage = breakdown.network, breakdown.usage
    places = places_in(network.node_extras)
    if places is None or not (is_placed := places.is_placed).any():
        return None
    x, y = places.x[is_placed], places.y[is_placed]
    projection, units = Projection.around(x, y, places.is_geographic), Units.of(network)
    points = np.zeros((network.num_nodes, 2))
    points[is_placed] = projection.points(x, y)

    amounts = breakdown.plan.amount * (is_placed[usage.origin] & is_placed[usage.destination])
    rows = largest(amounts, MOST_SHOWN)
    nodes = by_importance(breakdown, np.flatnonzero(is_placed))[:MOST_SHOWN]
    drawn_lines = lines(breakdown, rows, points, projection, units)
    drawn_marks = marks(breakdown, nodes, points[nodes], units)
    legend, kinds = series(breakdown), {mark.kind for mark in drawn_marks}
    area = _area(projection, is_still)
    return Map(
        height=projection.height,
        extent=projection.extent,
        area=area,
        countries=country_path(projection, area, grid=0.5 if is_still else 0.1),
        marks=drawn_marks,
        kinds=[kind for kind in KINDS if kind in kinds],
        lines=drawn_lines,
        series={each: legend[each] for each in sorted({line.series for line in drawn_lines})},
        has_products=bool(network.products),
        widths=_widths(drawn_lines, units),
        unit=units.quantity,
        notes=_notes(network.names, is_placed, amounts),
    )


def _area(projection: Projection, is_still: bool) -> Box:
    across, down = (WIDTH / 2, projection.height / 2) if is_still else (_REACH, _REACH)
    if projection.is_geographic:
        across = max(min(across, projection.circumference / 2), WIDTH / 2)
    x, y = WIDTH / 2, projection.height / 2
    return x - across, y - down, x + across, y + down


def _widths(drawn: list[Line], units: Units) -> list[tuple[str, float]]:
    """Return round amounts for the legend, from about the least flow to about the greatest."""
    if not drawn:
        return []
    most, least = drawn[0].amount, drawn[-1].amount
    amounts = {float(f"{max(most / share, least):.0e}") for share in (1.2, 10, 100)}
    return [(units.amount(each), line_width(each, most, len(drawn))) for each in sorted(amounts)]


def _notes(names: tuple[str, ...], is_placed: Bools, amounts: Floats) -> list[str]:
    notes = []
    if len(missing := np.flatnonzero(~is_placed)):
        which = listed([names[node] for node in missing[:5]], len(missing))
        notes.append(
            f"The map leaves out {counted(len(missing), 'node')} without usable coordinates,"
            f" and their flows: {which}."
        )
    if (flows := np.count_nonzero(amounts > 0)) > MOST_SHOWN:
        notes.append(f"It has the largest {MOST_SHOWN:,} of {flows:,} flows.")
    if (nodes := np.count_nonzero(is_placed)) > MOST_SHOWN:
        notes.append(f"It has the busiest {MOST_SHOWN:,} of {nodes:,} nodes.")
    return notes
