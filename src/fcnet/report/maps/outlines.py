"""The outlines of the countries under a map. outlines.txt says where they come from."""

from __future__ import annotations

import functools
from importlib import resources

import numpy as np

from fcnet.arrays import Floats
from fcnet.report.maps.projection import WIDTH, Projection

Box = tuple[float, float, float, float]  # Left, top, right and bottom.

STEPS_PER_PIXEL = 10  # The path holds whole numbers, which are shorter than decimals.
_FEWEST_DEGREES = 0.5  # Nearer than this, the outlines would put a harbour town in the sea.


def country_path(projection: Projection, area: Box, grid: float) -> str:
    """Return an SVG path of the countries in an area, with corners on a grid of that width."""
    if not projection.is_geographic or WIDTH / projection.scale < _FEWEST_DEGREES:
        return ""
    low, high = np.array(area[:2]) - 5, np.array(area[2:]) + 5
    pieces = []
    for ring in _rings():
        points = projection.unwrapped(*ring)
        least, most = points.min(axis=0), points.max(axis=0)
        for turns in range(-2, 3):
            shift = np.array([turns * projection.circumference, 0])
            if (most + shift > low).all() and (least + shift < high).all():
                # Pressing a ring into the area leaves what it covers there as it was.
                pressed = np.rint(np.clip(points + shift, low, high) / grid) * grid
                pieces.append(_ring_path(pressed))
    return "".join(pieces)


def _ring_path(points: Floats) -> str:
    corners = np.rint(points * STEPS_PER_PIXEL).astype(np.int64)
    corners = corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]
    in_line = (corners == np.roll(corners, 1, axis=0)) & (corners == np.roll(corners, -1, axis=0))
    corners = corners[~in_line.any(axis=1)]
    if len(corners) < 3:
        return ""
    steps = " ".join(map(str, np.diff(corners, axis=0).ravel().tolist())).replace(" -", "-")
    return f"M{corners[0, 0]} {corners[0, 1]}l{steps}z"


@functools.cache
def _rings() -> list[Floats]:
    """Return the longitudes and the latitudes of each ring."""
    source = resources.files("fcnet.report.maps") / "outlines.npz"
    with source.open("rb") as file, np.load(file) as stored:
        degrees = np.cumsum(stored["steps"], axis=1) / stored["steps_per_degree"]
        return np.split(degrees, np.cumsum(stored["lengths"])[:-1], axis=1)
