"""Turn what callers pass into the read-only columns of a network."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fcnet.arrays import Bools, Floats, Ints, compact, plain_number, read_only
from fcnet.errors import InputError, unknown

FREE, OPEN, CLOSED = 0, 1, -1
STATES = {"free": FREE, "open": OPEN, "closed": CLOSED}

# Text without a Python object for each entry.
TEXT = np.dtypes.StringDType()
Column = NDArray[Any]


def _floats(field: str, values: ArrayLike) -> Floats:
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{field} must hold numbers: {error}") from None


def length(field: str, values: ArrayLike) -> int:
    """Return the length of a column that sets the size of the others."""
    array = values if isinstance(values, np.ndarray) else _floats(field, values)
    if array.ndim != 1:
        raise InputError(f"{field} must be a flat sequence, but its shape is {array.shape}")
    return len(array)


def numbers(field: str, values: ArrayLike, size: int) -> Floats:
    """Copy a column. One value stands for all, and then takes no memory."""
    if isinstance(values, np.ndarray) and values.strides == (0,) and len(values) == size > 0:
        values = values[0]
    array = _floats(field, values)
    if array.ndim == 0:
        return np.broadcast_to(array, size)
    if array.shape != (size,):
        raise InputError(f"{field} must have {size} entries, but its shape is {array.shape}")
    return read_only(array)


def collapse(values: Floats) -> Floats:
    """Return the one value of a constant column, which then takes no memory, or else the column."""
    return values[:1].reshape(()) if len(values) and (values == values[0]).all() else values


def amounts(field: str, values: ArrayLike) -> Floats:
    """Copy a column of supplies or demands, which are written without a sign."""
    array = numbers(field, values, length(field, values))
    wrong = np.flatnonzero(~(array >= 0))
    if len(wrong):
        value = plain_number(array[wrong[0]])
        raise InputError(f"{field}[{wrong[0]}] must be 0 or more, not {value}")
    return array


def flat_matrix(field: str, values: ArrayLike, shape: tuple[int, int]) -> Floats:
    """Flatten a matrix row by row, or pass one value through."""
    array = _floats(field, values)
    if array.ndim == 0:
        return array
    if array.shape != shape:
        raise InputError(f"{field} must have the shape {shape}, not {array.shape}")
    return array.ravel()


def node_indices(field: str, values: ArrayLike, size: int, nodes: int) -> Ints:
    """Copy a column of arc ends."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf" and values.shape == (size,):
        array = values
    else:
        array = numbers(field, values, size)
    wrong = np.flatnonzero(~((array >= 0) & (array < nodes) & (array == array.round())))
    if len(wrong):
        arc = int(wrong[0])
        raise InputError(
            f"arc {arc}: {field} {plain_number(array[arc])} is not one of the {nodes} nodes,"
            " which count from 0",
            arc=arc,
        )
    return read_only(array.astype(np.int32))


def indices(field: str, values: ArrayLike, size: int, end: int = 2**31) -> Ints:
    """Copy a column of numbers that count from 0, and stay below `end`."""
    is_ready = isinstance(values, np.ndarray) and values.dtype.kind in "iu" and values.ndim == 1
    array = (
        np.asarray(values) if is_ready and np.size(values) == size else numbers(field, values, size)
    )
    if (is_wrong := ~((array >= 0) & (array < end) & (array == array.round()))).any():
        wrong = int(is_wrong.argmax())
        value = plain_number(array[wrong])
        raise InputError(
            f"{field}[{wrong}] must be a whole number from 0 to {end - 1}, not {value}"
        )
    return read_only(array.astype(np.int32))


def flags(field: str, values: ArrayLike, size: int) -> Bools:
    """Copy a column of truth values. One value stands for all, and then takes no memory."""
    array = numbers(field, values, size)
    distinct = compact(array)
    if not ((distinct == 0) | (distinct == 1)).all():
        raise InputError(f"{field} must hold true or false")
    return np.broadcast_to(distinct > 0, size)


def state_code(value: object) -> int:
    """Return the code of a state that is given by name or by code."""
    if value is None:
        return FREE
    if isinstance(value, str) and value.strip().lower() in STATES:
        return STATES[value.strip().lower()]
    for code in STATES.values():
        if value == code and not isinstance(value, bool):
            return code
    raise InputError(unknown("state", value, STATES))


def states(field: str, values: ArrayLike, size: int) -> Ints:
    """Copy a column of states, as codes."""
    array = np.asarray(values)
    if array.dtype.kind not in "iuf" or not np.isin(array, list(STATES.values())).all():
        mixed = np.array(values, dtype=object)
        array = np.reshape([state_code(value) for value in mixed.flat], mixed.shape)
    return read_only(numbers(field, array, size).astype(np.int8))


def names(values: Sequence[str] | None, size: int, kind: str = "nodes") -> tuple[str, ...]:
    """Return names, which must be distinct."""
    result = tuple(map(str, range(size) if values is None else values))
    if len(result) != size:
        raise InputError(f"names must have {size} entries, not {len(result)}")
    if values is not None and len(set(result)) != size:
        raise InputError(f"two {kind} are named {Counter(result).most_common(1)[0][0]!r}")
    return result


def extras(field: str, values: Mapping[str, ArrayLike] | None, size: int) -> dict[str, Column]:
    """Copy the user's own columns, each as numbers or else as text."""
    result = {}
    for heading, cells in (values or {}).items():
        array = np.asarray(cells)
        if array.shape != (size,):
            raise InputError(
                f"{field}[{heading!r}] must have {size} entries, but its shape is {array.shape}"
            )
        try:
            kept = array.astype(np.float64 if array.dtype.kind in "iuf" else TEXT)
        except (TypeError, ValueError):
            raise InputError(f"{field}[{heading!r}] must hold numbers or valid text") from None
        result[str(heading)] = read_only(kept)
    return result
