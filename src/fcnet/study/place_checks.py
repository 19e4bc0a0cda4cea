"""Name the coordinates that cannot be right, and those that probably are not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from fcnet.arrays import Bools, Floats, plain_number
from fcnet.errors import InputError
from fcnet.network.places import Places
from fcnet.network.validation import LARGEST
from fcnet.words import listed

# A place is astray if it is this many times as far from the middle as the median place,
_FAR = 4.0
# and at least this many kilometres.
_LEAST_DISTANCE = 300.0
_FEWEST = 4


def some(names: Sequence[str], which: Bools) -> str:
    """Name the first few of some nodes."""
    nodes = np.flatnonzero(which)
    return listed([repr(names[node]) for node in nodes[:3]], len(nodes))


def refuse_impossible(places: Places, names: Sequence[str], is_needed: Bools) -> None:
    """Raise `InputError` for the first of the needed nodes that has no place."""
    is_wrong = is_needed & ~places.is_placed
    if not is_wrong.any():
        return
    node, count = int(is_wrong.argmax()), int(is_wrong.sum())
    x, y = places.x[node], places.y[node]
    axes = ("latitude", "longitude") if places.is_geographic else ("y", "x")
    is_read = np.abs([y, x]) <= LARGEST
    if not is_read.all():
        lacking = " and ".join(axis for axis, known in zip(axes, is_read, strict=True) if not known)
        cause = f"has no {lacking} that can be read, so no lane can be made for it"
    elif abs(x) <= 90 < abs(y) <= 180:
        cause = (
            f"has the latitude {plain_number(y)}, which is beyond 90; its latitude and its"
            f" longitude ({plain_number(x)}) seem to be swapped"
        )
    else:
        axis, value, most = ("latitude", y, 90) if abs(y) > 90 else ("longitude", x, 180)
        cause = (
            f"has the {axis} {plain_number(value)}, which is beyond {most}; is a decimal mark"
            " missing? Coordinates that are not degrees go under the headings X and Y"
        )
    others = f" ({count - 1} more have no valid place)" * (count > 1)
    raise InputError(f"{names[node]!r} {cause}{others}", node=node)


def doubts(places: Places, names: Sequence[str]) -> Iterator[str]:
    """Yield a warning for places far from all others, if a common slip would explain it."""
    if not places.is_geographic:
        return
    x, y = places.x, places.y
    is_zero = (x == 0) & (y == 0)
    if is_zero.any():
        yield f"{some(names, is_zero)}: latitude 0 and longitude 0 is in the open sea"
    is_placed = places.is_placed & ~is_zero
    if is_placed.sum() < _FEWEST:
        return
    middle = np.median(x[is_placed]), np.median(y[is_placed])
    distance = _distances_from(middle, x, y)
    usual = np.median(distance[is_placed])
    is_astray = is_placed & (distance > max(_FAR * usual, _LEAST_DISTANCE))
    reach = 1.25 * distance[is_placed & ~is_astray].max()
    for slip, mended in (
        ("latitude and longitude seem to be swapped", (y, x)),
        ("the longitude may have the wrong sign", (-x, y)),
        ("the latitude may have the wrong sign", (x, -y)),
    ):
        is_explained = is_astray & (_distances_from(middle, *mended) <= reach)
        if is_explained.any():
            is_astray &= ~is_explained
            far = f"{distance[is_explained].min():,.0f} km"
            yield f"{some(names, is_explained)}: {slip}, as this is {far} from most other places"


def _distances_from(point: tuple[float, float], x: Floats, y: Floats) -> Floats:
    with_point = Places(np.append(x, point[0]), np.append(y, point[1]), is_geographic=True)
    with np.errstate(invalid="ignore"):
        return with_point.distances(np.full(len(x), len(x)), np.arange(len(x)))
