"""Read from a kernel's annotations the argument types that it will be called with."""

import typing
from typing import Annotated, Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from fcnet._jit.table import Table
from fcnet.arrays import Floats, Ints, read_only

_Array = TypeVar("_Array")
_READ_ONLY, _MATRIX = "read-only", "matrix"

Int32s = NDArray[np.int32]
ReadOnly = Annotated[_Array, _READ_ONLY]
Matrix = Annotated[_Array, _MATRIX]
FloatMatrix = Matrix[Floats]

_ELEMENTS: dict[Any, Any] = {NDArray[each]: each for each in np.sctypeDict.values()}  # type: ignore[valid-type]
_ELEMENTS[Ints] = np.int64


def signature_of(kernel: Any, generalized: bool) -> tuple[Any, ...] | None:
    """Return the numba types of a kernel's arguments, or None if annotations do not tell."""
    code = kernel.py_func.__code__
    try:
        hints = typing.get_type_hints(kernel.py_func, include_extras=True)
        names = code.co_varnames[: code.co_argcount]
        return tuple(numba.typeof(_example(hints[name], generalized)) for name in names)
    except (KeyError, NameError, TypeError):
        return None


def _example(hint: Any, generalized: bool) -> Any:
    """Return a value of the annotated type. An unknown one raises `KeyError` or `TypeError`."""
    if typing.get_origin(hint) is tuple:
        return tuple(_example(each, generalized) for each in typing.get_args(hint))
    if hasattr(hint, "_fields"):  # A named tuple.
        hints = typing.get_type_hints(hint, include_extras=True)
        return hint(*(_example(hints[name], generalized) for name in hint._fields))
    if hint is np.random.Generator:
        return np.random.default_rng(0)
    if isinstance(hint, type) and issubclass(hint, Table):
        return hint(generalized=generalized)
    if isinstance(hint, type) and issubclass(hint, int | float | np.number):
        return hint()
    plain, *notes = typing.get_args(hint) if typing.get_origin(hint) is Annotated else [hint]
    records = [note for note in notes if isinstance(note, np.dtype)]
    array = np.empty((2, 2) if _MATRIX in notes else 2, records[0] if records else _ELEMENTS[plain])
    return read_only(array) if _READ_ONLY in notes else array
