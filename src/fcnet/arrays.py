"""Array types, and the small helpers that go with them."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]

_RUN = 10_000
_Scalar = TypeVar("_Scalar", bound=np.generic)


def read_only(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Return a view of `array` that refuses writes."""
    view = array.view()
    view.flags.writeable = False
    return view


def compact(column: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Return just the one value of a column that repeats it, to broadcast as the column does."""
    return column[:1] if column.strides == (0,) else column


def positions(mask: Bools, size: int) -> Ints:
    """Return where a mask is true. It may be `compact`, standing for `size` entries."""
    return np.flatnonzero(mask) if len(mask) == size else np.arange(size if mask[0] else 0)


def runs(length: int) -> Iterator[slice]:
    """Cut a column into parts short enough to turn into Python objects."""
    return (slice(start, start + _RUN) for start in range(0, length, _RUN))


def sum_by(index: Ints, values: Floats, size: int) -> Floats:
    """Add up `values` into `size` bins."""
    return np.bincount(index, weights=values, minlength=size).astype(np.float64, copy=False)


def plain_number(value: float) -> int | float:
    """Return whole numbers as `int`, so that they print without a decimal point."""
    value = float(value)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
