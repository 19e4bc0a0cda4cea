"""Where a network's nodes are, as the user's own columns tell."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping

import attrs
import numpy as np

from fcnet.arrays import Bools, Floats, Ints
from fcnet.network.columns import TEXT, Column
from fcnet.network.validation import LARGEST

EARTH_RADIUS = 6371.0  # Kilometres.
_AXES = {
    "latitude": "lat|latitude|latitud|latitudine|breite|breitengrad|breedtegraad",
    "longitude": "lon|lng|long|longitude|longitud|longitudine|lae?nge(ngrad)?|lengtegraad",
    "x": "x|easting|rechtswert",
    "y": "y|northing|hochwert",
    "point": "(lat|latitude) ?(lon|lng|long|longitude)|coordinates|koordinaten|gps",
}
# What may stand beside the name of an axis, as in "Site latitude (deg)" or "X coord".
_FILLER = re.compile(
    r"\b(geo\w*|coord|coordinate|koordinate|pos|position|site|location|node|customer|plant|depot"
    r"|deg|degrees?|decimal|dd|wgs|km|m|miles?|extra|in)\b"
)
_PART = r"(\d+(?:[.,]\d+)?)"
_SIXTIETHS = rf"(?:{_PART} ?['\u2032] ?(?:{_PART} ?(?:\"|''|\u2032\u2032))?)?"
_ANGLE = re.compile(rf"([-+NSEW]?) ?{_PART}(?: ?° ?{_SIXTIETHS})? ?([NSEW]?)")


@attrs.frozen(eq=False)
class Places:
    """A point for each node, or NaN where none is given that can be read.

    If they are `is_geographic`, `x` is the longitude and `y` the latitude, in degrees.
    """

    x: Floats
    y: Floats
    is_geographic: bool

    @property
    def is_placed(self) -> Bools:
        """Marks the nodes whose point is complete and, if geographic, on the globe."""
        if self.is_geographic:  # Some maps of the Pacific count longitudes from 0 to 360.
            return (np.abs(self.y) <= 90) & (self.x >= -180) & (self.x <= 360)
        return (np.abs(self.x) <= LARGEST) & (np.abs(self.y) <= LARGEST)

    def distances(self, start: Ints, end: Ints) -> Floats:
        """Return straight distances between nodes: great circles in kilometres, if geographic."""
        across, up = self.x[end] - self.x[start], self.y[end] - self.y[start]
        if not self.is_geographic:
            return np.hypot(across, up)
        cosines = np.cos(np.radians(self.y))
        haversine = np.sin(np.radians(up) / 2) ** 2
        haversine += cosines[start] * cosines[end] * np.sin(np.radians(across) / 2) ** 2
        return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def places_in(node_extras: Mapping[str, Column]) -> Places | None:
    """Return the points in a network's `node_extras`, or None if it has no such columns.

    Latitude and longitude go before x and y. Several columns for one axis, as several
    sheets of sites may give, fill each other's gaps.
    """
    axes: dict[str, Floats] = {}
    for heading, cells in node_extras.items():
        if (axis := axis_of(heading)) == "point":
            found = dict(zip(("latitude", "longitude"), _pairs(cells), strict=True))
        else:
            found = {axis: _numbers(cells)} if axis else {}
        for key, values in found.items():
            if not np.isnan(values).all():
                earlier = axes.get(key, values)
                axes[key] = np.where(np.isnan(earlier), values, earlier)
    for x, y in ("longitude", "latitude"), ("x", "y"):
        if x in axes and y in axes:
            return Places(axes[x], axes[y], is_geographic=x == "longitude")
    return None


def axis_of(heading: str) -> str | None:
    """Return ``latitude``, ``longitude``, ``x``, ``y`` or ``point``, if a heading names one."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=^[xyXY])(?=[cC]oord)", " ", heading[:80])
    plain = unicodedata.normalize("NFKD", parted).encode("ascii", "ignore").decode().lower()
    words = " ".join(_FILLER.sub(" ", re.sub(r"[^a-z]", " ", plain)).split())
    for axis, pattern in _AXES.items():
        if re.fullmatch(rf"({pattern})( [ne])?" if axis != "point" else pattern, words):
            return axis
    # As in "Longitude (X)".
    named = [axis for axis in _AXES if any(re.fullmatch(_AXES[axis], w) for w in words.split())]
    return named[0] if named in (["latitude", "y"], ["longitude", "x"]) else None


def _numbers(cells: Column) -> Floats:
    if cells.dtype != TEXT:
        return np.asarray(cells, dtype=np.float64)
    return np.array([_coordinate(text) for text in cells.tolist()], dtype=np.float64)


def _pairs(cells: Column) -> tuple[Floats, Floats]:
    """Part cells such as ``53.08, 8.80``, which is how online maps copy a point."""
    points = np.full((len(cells), 2), np.nan)
    for row, text in enumerate(cells.tolist() if cells.dtype == TEXT else ()):
        for separator in r";|, |(?<=[NS]),? ", ",", " ":
            if len(parts := re.split(separator, text.strip("() "))) == 2:
                points[row] = [_coordinate(part) for part in parts]
                break
    return points[:, 0], points[:, 1]


def _coordinate(text: str) -> float:
    """Read ``8.80``, ``8,8``, ``8.8° W`` or ``8°48'0"W``, or return NaN."""
    found = _ANGLE.fullmatch(
        unicodedata.normalize("NFKC", text[:80]).strip().replace("\u2212", "-")
    )
    if not found or (found[1] and found[5]):
        try:
            return float(text)
        except ValueError:
            return math.nan
    degrees, minutes, seconds = (float((found[k] or "0").replace(",", ".")) for k in (2, 3, 4))
    sign = -1 if (found[1] or found[5]) in ("-", "S", "W") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)
