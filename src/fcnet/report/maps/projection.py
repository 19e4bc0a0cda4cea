"""Put coordinates on a drawing, whose units are pixels at first sight, with y downwards."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import Floats

WIDTH = 1120.0
_LOWEST, _HIGHEST = 440.0, 720.0
_MARGIN = 44.0
_LAST_LATITUDE = 85.0  # Mercator's projection puts the poles infinitely far away.


@attrs.frozen
class Projection:
    """A scale and a middle. Geographic points are in Mercator's projection, as on web maps.

    `extent` is the width and the height that the points take, and `height` that of the drawing.
    """

    is_geographic: bool
    middle: tuple[float, float]
    scale: float
    extent: tuple[float, float]
    height: float

    @classmethod
    def around(cls, x: Floats, y: Floats, is_geographic: bool) -> Projection:
        """Fit some points into the drawing, the short way round the globe."""
        if is_geographic:
            x, y = _together(x), _mercator(y)
        middle = [float(each.min() / 2 + each.max() / 2) for each in (x, y)]
        across, down = (float(each.max() / 2 - each.min() / 2) for each in (x, y))
        room = max(across / (WIDTH / 2 - _MARGIN), down / (_HIGHEST / 2 - _MARGIN))
        scale = 1 / room if room > 1e-300 else WIDTH / 10
        extent = across * scale * 2, down * scale * 2
        height = round(max(extent[1] + 2 * _MARGIN, _LOWEST))
        return cls(is_geographic, (middle[0], middle[1]), scale, extent, height)

    @property
    def circumference(self) -> float:
        """The width after which a geographic drawing repeats."""
        return 360 * self.scale

    def points(self, x: Floats, y: Floats) -> Floats:
        """Return a row for each point. Of a longitude's repeats, that is the one in view."""
        if self.is_geographic:
            x = self.middle[0] + (x - self.middle[0] + 180) % 360 - 180
        return self.unwrapped(x, y)

    def unwrapped(self, x: Floats, y: Floats) -> Floats:
        """Return a row for each point, with longitudes taken as they stand."""
        up = _mercator(y) if self.is_geographic else y
        across, down = (x - self.middle[0]) * self.scale, (self.middle[1] - up) * self.scale
        return np.column_stack([across + WIDTH / 2, down + self.height / 2])


def _mercator(latitude: Floats) -> Floats:
    angle = np.radians(np.clip(latitude, -_LAST_LATITUDE, _LAST_LATITUDE))
    return np.degrees(np.arcsinh(np.tan(angle)))


def _together(longitude: Floats) -> Floats:
    """Cut the globe open at the widest gap between some longitudes, and return them sorted."""
    ordered = np.sort(longitude % 360)
    widest = np.diff(ordered, append=ordered[0] + 360).argmax()
    return np.where(ordered <= ordered[widest], ordered, ordered - 360)
