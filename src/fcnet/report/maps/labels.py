"""Place names beside their marks, and find the zoom from which each has room."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats
from fcnet.report.maps.projection import WIDTH
from fcnet.report.picture import FONT_SIZE, shortened, text_width
from fcnet.words import printable

_HEIGHT, _LONGEST = FONT_SIZE + 2, 32
_SMALLEST_ZOOM = 0.45  # That of a phone. A name with room at this zoom needs no better place.
_RIGHT, _LEFT, _ABOVE, _BELOW = (1, 0), (-1, 0), (0, -1), (0, 1)


@attrs.frozen
class Label:
    """A name whose middle is `offset` pixels from its mark, shown from `zoom` inwards."""

    text: str
    offset: tuple[float, float]
    zoom: float


def place_labels(
    names: list[str], points: Floats, radii: Floats, least_zoom: Floats, is_obstacle: Bools
) -> list[Label]:
    """Return a label for each point. Earlier ones get their room first.

    No label covers an earlier label, or the mark of a point that `is_obstacle`.
    """
    count = len(names)
    # The marks, and then the labels: each a point, with a box that keeps its size in pixels.
    anchors, offsets = np.tile(points, (2, 1)), np.zeros((2 * count, 2))
    halves = np.tile(radii[:, None], (2, 2))
    shown_from = np.append(np.where(is_obstacle, 0, np.inf), np.full(count, np.inf))
    labels = []
    for own, name in enumerate(names):
        text = shortened(printable(name), _LONGEST)
        half = np.array([text_width(text), _HEIGHT]) / 2
        others = np.flatnonzero(np.isfinite(shown_from) & (np.arange(2 * count) != own))
        choices = []
        for side in _sides(points[own, 0], 2 * half[0]):
            offset = np.multiply(side, half + radii[own] + 2)
            clear = _clear_from(
                points[own] - anchors[others], offset - offsets[others], half + halves[others]
            )
            zoom = float(clear[clear > shown_from[others]].max(initial=least_zoom[own]))
            choices.append((zoom, offset))
        zoom, offset = min(choices, key=lambda choice: max(choice[0], _SMALLEST_ZOOM))
        offsets[count + own], halves[count + own], shown_from[count + own] = offset, half, zoom
        labels.append(Label(text, (offset[0], offset[1]), zoom))
    return labels


def _sides(x: float, width: float) -> list[tuple[int, int]]:
    """Return the sides to try, the one towards the middle first, and none over the edge."""
    inward, outward = (_LEFT, _RIGHT) if x > 0.6 * WIDTH else (_RIGHT, _LEFT)
    room = min(x, WIDTH - x)
    return [inward, *[_ABOVE, _BELOW] * int(room > width / 2), *[outward] * int(room > width + 12)]


def _clear_from(apart: Floats, offset: Floats, reach: Floats) -> Floats:
    """Return the zoom beyond which a box no longer meets each other box, or 0 if it never does.

    Two meet while ``abs(zoom * apart + offset) < reach`` on both axes.
    """
    apart = np.where(np.abs(apart) < 1e-6, 1e-6, apart)
    ends = np.array([(-reach - offset) / apart, (reach - offset) / apart])
    first, last = ends.min(axis=0).max(axis=1), ends.max(axis=0).min(axis=1)
    return np.where(first < last, last, 0.0)
