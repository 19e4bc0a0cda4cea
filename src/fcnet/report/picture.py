"""Turn a scene into boxes and curves, which the SVG template and Matplotlib both draw."""

from __future__ import annotations

import math
import unicodedata
from collections import defaultdict
from itertools import pairwise

import attrs

from fcnet.report.layout import Slot, Spacing, lay_out
from fcnet.report.scene import Link, Place, Scene
from fcnet.words import printable, rounded

Point = tuple[float, float]

FONT_SIZE = 11.0
BOX_HEIGHT = 16.0
INK = "#1c2530"
_FILLS = {"supply": "#cfe5f7", "transit": "#eceff3", "demand": "#d3efdf"}
_BORDERS = {"supply": "#4a90c4", "transit": "#9aa4b0", "demand": "#4fa67a"}
_SHORT_FILL, _SHORT_BORDER = "#fbdcd9", "#b3261e"
_FLOW, _FULL = "#66788c", "#d55e00"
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


@attrs.frozen(kw_only=True)
class Box:
    """A node, by its middle."""

    x: float
    y: float
    width: float
    label: str
    tip: str
    fill: str
    border: str
    border_width: float


@attrs.frozen(kw_only=True)
class Curve:
    """An arc. `points` are its start, and then three for each cubic piece."""

    tail: int
    head: int
    points: list[Point]
    arrow: list[Point]
    width: float
    colour: str
    tip: str
    label: str = ""
    label_at: Point = (0.0, 0.0)


@attrs.frozen(kw_only=True)
class Key:
    """An entry of the legend: a kind of box, or with no `fill` a kind of line."""

    text: str
    fill: str | None
    border: str
    border_width: float = 1.0


@attrs.frozen(kw_only=True)
class Picture:
    """A drawing with y downwards. `view` is its left, top, width and height."""

    boxes: list[Box]
    curves: list[Curve]
    keys: list[Key]
    view: tuple[float, float, float, float]
    zoom: float
    caption: str


def draw(scene: Scene) -> Picture:
    """Lay out a scene."""
    links = _without_parallels(scene.links)
    labels = [_shortened(printable(place.name)) for place in scene.places]
    is_labelled = len(links) <= _LABELLED_UP_TO
    spacing = _ROOMY if is_labelled else _DENSE
    if any(link.tail == link.head for link in links):
        spacing = attrs.evolve(spacing, row_height=spacing.row_height + _LOOP / 2)
    widths = [_text_width(label) + 12 for label in labels]
    layout = lay_out(widths, [(link.tail, link.head) for link in links], spacing)
    ports, most = _ports(layout.routes), max((link.amount for link in links), default=1.0)
    # Where arcs far outnumber nodes they must cross, and thin ones are easier to follow.
    widest = _WIDEST_LINE * min(len(labels) / max(len(links), 1), 1)
    curves: list[Curve] = []
    for link, route, port in zip(links, layout.routes, ports, strict=True):
        curve = _curve(link, route, port, max(widest * math.sqrt(link.amount / most), 0.8))
        if is_labelled:
            curve = _labelled(curve, _amount(link.amount), _label_places(curve, port), curves)
        curves.append(curve)
    tops = (curve.label_at[1] - FONT_SIZE for curve in curves if curve.label)
    top = min([0.0, *tops, *(y for curve in curves for _, y in curve.points)]) - _PADDING
    return Picture(
        boxes=list(map(_box, scene.places, labels, layout.nodes)),
        curves=curves,
        keys=_keys(scene.places, links),
        view=(-_PADDING, top, layout.width + 2 * _PADDING, layout.height + _PADDING - top),
        zoom=_PAGE_WIDTH / spacing.page_width,
        caption=scene.caption,
    )


def _without_parallels(links: list[Link]) -> list[Link]:
    groups = defaultdict(list)
    for link in links:
        groups[link.tail, link.head].append(link)
    return [
        attrs.evolve(
            group[0],
            amount=sum(link.amount for link in group),
            tip=" | ".join(link.tip for link in group[:5]) + " | ..." * (len(group) > 5),
            is_full=all(link.is_full for link in group),
        )
        for group in groups.values()
    ]


def _shortened(name: str) -> str:
    """Cut the middle out of a long name, as names that are alike mostly differ at the end."""
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 9]}…{name[-8:]}"


def _text_width(text: str) -> float:
    """Estimate, on the generous side, the width of text in a font such as Arial."""

    def ems(letter: str) -> float:
        if letter in "iljtfrI.,:;'!|()[] -":
            return 0.34
        if letter in "mwMW@%…" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        return 0.74 if letter.isupper() else 0.58

    return FONT_SIZE * sum(map(ems, text))


def _box(place: Place, label: str, slot: Slot) -> Box:
    border = _SHORT_BORDER if place.is_short else INK if place.is_site else _BORDERS[place.role]
    return Box(
        x=slot.x,
        y=slot.y,
        width=slot.width,
        label=label,
        tip=place.tip,
        fill=_SHORT_FILL if place.is_short else _FILLS[place.role],
        border=border,
        border_width=1.8 if place.is_site else 0.8,
    )


def _keys(places: list[Place], links: list[Link]) -> list[Key]:
    roles = {place.role for place in places}
    keys = [Key(text=r, fill=fill, border=_BORDERS[r]) for r, fill in _FILLS.items() if r in roles]
    if any(place.is_site for place in places):
        keys.append(Key(text="opened site", fill="#ffffff", border=INK, border_width=1.8))
    if any(place.is_short for place in places):
        keys.append(Key(text="unmet demand", fill=_SHORT_FILL, border=_SHORT_BORDER))
    if not all(link.is_full for link in links):
        keys.append(Key(text="flow (wider is more)", fill=None, border=_FLOW))
    if any(link.is_full for link in links):
        keys.append(Key(text="flow at capacity", fill=None, border=_FULL))
    return keys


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


def _curve(link: Link, route: list[Slot], ports: tuple[_Port, _Port], width: float) -> Curve:
    points = _loop(route[0]) if len(route) == 1 else _path(route, ports)
    (x, y), (from_x, from_y) = points[-1], points[-2]
    length = math.hypot(x - from_x, y - from_y)
    ahead_x, ahead_y, half = (x - from_x) / length, (y - from_y) / length, 2.0 + width / 2
    arrow = [
        (x + ahead_x * _ARROW, y + ahead_y * _ARROW),
        (x - ahead_y * half, y + ahead_x * half),
        (x + ahead_y * half, y - ahead_x * half),
    ]
    return Curve(
        tail=link.tail,
        head=link.head,
        points=points,
        arrow=arrow,
        width=width,
        colour=_FULL if link.is_full else _FLOW,
        tip=link.tip,
    )


def _amount(value: float) -> str:
    return rounded(float(f"{value:.4g}") if value < 1e3 else round(value))


def _label_places(curve: Curve, ports: tuple[_Port, _Port]) -> list[Point]:
    """Return where an arc's amount could stand: best at the end where fewer arcs crowd."""
    if curve.tail == curve.head:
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
            abs(place[0] - other.label_at[0]) < (_text_width(label + other.label) + 4) / 2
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
