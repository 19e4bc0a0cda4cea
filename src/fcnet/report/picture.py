"""Turn a scene into boxes and curves, which the SVG template and Matplotlib both draw."""

from __future__ import annotations

import math
import unicodedata
from collections import defaultdict
from itertools import pairwise

import attrs

from fcnet.report.layout import Slot, Spacing, lay_out
from fcnet.report.scene import Arc, Node, Scene
from fcnet.words import printable, rounded

Point = tuple[float, float]

FONT_SIZE = 11.0
BOX_HEIGHT = 16.0
INK = "#1c2530"
_LONGEST_LABEL = 24
_LABELLED_UP_TO = 40  # Arcs. A picture with more leaves the amounts to widths and tips.
_ARROW, _PADDING, _LOOP, _WIDEST_LINE = 6.0, 8.0, 17.0, 4.4
_PAGE_WIDTH = 1120.0
_DENSE = Spacing(
    page_width=_PAGE_WIDTH, row_height=22, passing_height=6, least_gap=26, usual_gap=66
)
_ROOMY = Spacing(
    page_width=_PAGE_WIDTH / 1.25, row_height=34, passing_height=14, least_gap=62, usual_gap=110
)


@attrs.frozen
class Style:
    """The look of a kind of box, or with no `fill` of a kind of line, and its legend's text."""

    text: str
    fill: str | None
    stroke: str
    stroke_width: float = 0.8


_STYLES = {
    "supply": Style("supply", "#cfe5f7", "#4a90c4"),
    "transit": Style("transit", "#eceff3", "#9aa4b0"),
    "demand": Style("demand", "#d3efdf", "#4fa67a"),
    "site": Style("opened site", "#ffffff", INK, 1.8),
    "short": Style("unmet demand", "#fbdcd9", "#b3261e"),
    "flow": Style("flow (wider is more)", None, "#66788c"),
    "full": Style("flow at capacity", None, "#d55e00"),
}


@attrs.frozen
class Box:
    """A node, by its middle."""

    x: float
    y: float
    width: float
    label: str
    tip: str
    style: Style


@attrs.frozen
class Curve:
    """An arc. `points` are its start, and then three for each cubic piece."""

    arc: Arc
    points: list[Point]
    width: float
    label: str = ""
    label_at: Point = (0.0, 0.0)

    @property
    def style(self) -> Style:
        """Its kind of line."""
        return _STYLES["full" if self.arc.is_full else "flow"]

    @property
    def arrow(self) -> list[Point]:
        """The corners of its arrowhead, the tip first."""
        end = complex(*self.points[-1])
        ahead = end - complex(*self.points[-2])
        side = (2.0 + self.width / 2) * 1j
        corners = (end + ahead / abs(ahead) * offset for offset in (_ARROW, side, -side))
        return [(corner.real, corner.imag) for corner in corners]


@attrs.frozen(kw_only=True)
class Picture:
    """A drawing with y downwards. `view` is its left, top, width and height."""

    boxes: list[Box]
    curves: list[Curve]
    legend: list[Style]
    view: tuple[float, float, float, float]
    zoom: float
    caption: str


def draw(scene: Scene) -> Picture:
    """Lay out a scene."""
    arcs = _without_parallels(scene.arcs)
    labels = [shortened(printable(node.name)) for node in scene.nodes]
    is_labelled = len(arcs) <= _LABELLED_UP_TO
    spacing = _ROOMY if is_labelled else _DENSE
    if any(arc.tail == arc.head for arc in arcs):
        spacing = attrs.evolve(spacing, row_height=spacing.row_height + _LOOP / 2)
    widths = [text_width(label) + 12 for label in labels]
    layout = lay_out(widths, [(arc.tail, arc.head) for arc in arcs], spacing)
    ports, most = _ports(layout.routes), max((arc.amount for arc in arcs), default=1.0)
    # Where arcs far outnumber nodes they must cross, and thin ones are easier to follow.
    widest = _WIDEST_LINE * min(len(labels) / max(len(arcs), 1), 1)
    curves: list[Curve] = []
    for arc, route, port in zip(arcs, layout.routes, ports, strict=True):
        points = _loop(route[0]) if len(route) == 1 else _path(route, port)
        curve = Curve(arc, points, max(widest * math.sqrt(arc.amount / most), 0.8))
        if is_labelled:
            curve = _labelled(curve, _amount(arc.amount), _label_places(curve, port), curves)
        curves.append(curve)
    tops = (curve.label_at[1] - FONT_SIZE for curve in curves if curve.label)
    top = min([0.0, *tops, *(y for curve in curves for _, y in curve.points)]) - _PADDING
    return Picture(
        boxes=list(map(_box, scene.nodes, labels, layout.nodes)),
        curves=curves,
        legend=_legend(scene.nodes, curves),
        view=(-_PADDING, top, layout.width + 2 * _PADDING, layout.height + _PADDING - top),
        zoom=_PAGE_WIDTH / spacing.page_width,
        caption=scene.caption,
    )


def _without_parallels(arcs: list[Arc]) -> list[Arc]:
    groups = defaultdict(list)
    for arc in arcs:
        groups[arc.tail, arc.head].append(arc)
    return [
        attrs.evolve(
            group[0],
            amount=sum(arc.amount for arc in group),
            tip=" | ".join(arc.tip for arc in group[:5]) + " | ..." * (len(group) > 5),
            is_full=all(arc.is_full for arc in group),
        )
        for group in groups.values()
    ]


def shortened(name: str, longest: int = _LONGEST_LABEL) -> str:
    """Cut the middle out of a long name, as names that are alike mostly differ at the end."""
    return name if len(name) <= longest else f"{name[: longest - 9]}…{name[-8:]}"


def text_width(text: str) -> float:
    """Estimate, on the generous side, the width of text in a font such as Arial."""

    def ems(letter: str) -> float:
        if letter in "iljtfrI.,:;'!|()[] -":
            return 0.34
        if letter in "mwMW@%…" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        return 0.74 if letter.isupper() else 0.58

    return FONT_SIZE * sum(map(ems, text))


def _box(node: Node, label: str, slot: Slot) -> Box:
    style, site = _STYLES["short" if node.is_short else node.role], _STYLES["site"]
    if node.is_site:
        stroke = style.stroke if node.is_short else site.stroke
        style = attrs.evolve(style, stroke=stroke, stroke_width=site.stroke_width)
    return Box(slot.x, slot.y, slot.width, label, node.tip, style)


def _legend(nodes: list[Node], curves: list[Curve]) -> list[Style]:
    used = {_STYLES[node.role] for node in nodes} | {curve.style for curve in curves}
    used |= {_STYLES["site"] for node in nodes if node.is_site}
    used |= {_STYLES["short"] for node in nodes if node.is_short}
    return [style for style in _STYLES.values() if style in used]


def _side(slot: Slot, towards: Slot) -> int:
    """Return 1 if an arc meets a slot on its right, and -1 if on its left."""
    return slot.heading if towards.layer > slot.layer else -slot.heading


@attrs.define
class _Port:
    """Where an arc meets a box, and how many arcs share that side of it."""

    offset: float = 0.0
    sharing: int = 1


def _ports(routes: list[list[Slot]]) -> list[tuple[_Port, _Port]]:
    """Spread the arcs at each side of a box, in the order of where they lead."""
    ports = [(_Port(), _Port()) for _ in routes]
    sides = defaultdict(list)
    for route, (first, last) in zip(routes, ports, strict=True):
        if len(route) > 1:
            for port, slot, other in (first, route[0], route[1]), (last, route[-1], route[-2]):
                turn = slot.heading * other.heading
                sides[id(slot), _side(slot, other)].append((turn * other.y, port))
    for side in sides.values():
        pitch = min(6.0, (BOX_HEIGHT - 6) / max(len(side) - 1, 1))
        for index, (_, port) in enumerate(sorted(side, key=lambda entry: entry[0])):
            port.offset, port.sharing = (index - (len(side) - 1) / 2) * pitch, len(side)
    return ports


def _amount(value: float) -> str:
    return rounded(float(f"{value:.4g}") if value < 1e3 else round(value))


def _label_places(curve: Curve, ports: tuple[_Port, _Port]) -> list[Point]:
    """Return where an arc's amount could stand: best at the end where fewer arcs crowd."""
    if curve.arc.tail == curve.arc.head:
        x, y = _along(curve.points, 0.5)
        return [(x + 18, y)]
    leaving, arriving = (port.sharing for port in ports)
    if leaving < arriving:
        return [_along(curve.points[:4], share) for share in (0.3, 0.5, 0.7, 0.15)]
    first = 0.7 if leaving > arriving else 0.55
    return [_along(curve.points[-4:], share) for share in (first, 0.45, 0.25, 0.85)]


def _labelled(curve: Curve, label: str, places: list[Point], others: list[Curve]) -> Curve:
    """Put the label at the first of the places that covers the fewest other labels."""

    def covered(place: Point) -> int:
        return sum(
            abs(place[0] - other.label_at[0]) < (text_width(label + other.label) + 4) / 2
            and abs(place[1] - other.label_at[1]) < FONT_SIZE
            for other in others
        )

    return attrs.evolve(curve, label=label, label_at=min(places, key=covered))


def _path(route: list[Slot], ports: tuple[_Port, _Port]) -> list[Point]:
    points: list[Point] = []
    for here, there in pairwise(route):
        leaving, entering = _side(here, there), _side(there, here)
        is_last = there is route[-1]
        x0 = here.x + leaving * here.width / 2
        x1 = there.x + entering * (there.width / 2 + _ARROW * is_last)
        y0, y1 = here.y + ports[0].offset * (not points), there.y + ports[1].offset * is_last
        # At a fold both ends point the same way, and the longer turns go further out.
        reach = abs(x1 - x0) / 2 if leaving != entering else min(22 + abs(y1 - y0) / 8, 54)
        points += [points[-1], (x0, y0), (x0, y0)] if points else [(x0, y0)]
        points += [(x0 + leaving * reach, y0), (x1 + entering * reach, y1), (x1, y1)]
    return points


def _loop(slot: Slot) -> list[Point]:
    top = slot.y - BOX_HEIGHT / 2
    return [
        (slot.x + 7, top),
        (slot.x + 11, top - _LOOP),
        (slot.x - 7, top - _LOOP),
        (slot.x - 7, top - _ARROW),
    ]


def _along(piece: list[Point], share: float) -> Point:
    weights = [math.comb(3, k) * share**k * (1 - share) ** (3 - k) for k in range(4)]
    x, y = (sum(w * p[axis] for w, p in zip(weights, piece, strict=True)) for axis in (0, 1))
    return x, y
