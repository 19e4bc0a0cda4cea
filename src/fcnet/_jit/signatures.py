"""Read from a kernel's annotations the argument types that it will be called with."""

import typing
from typing import Annotated, Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from fcnet._jit.table import Table, TableType
from fcnet.arrays import Floats, Ints

_Array = TypeVar("_Array")
_READ_ONLY, _MATRIX = "read-only", "matrix"

Int32s = NDArray[np.int32]
ReadOnly = Annotated[_Array, _READ_ONLY]
FloatMatrix = Annotated[Floats, _MATRIX]

_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}
_WHOLE_DTYPES = "int8", "int16", "int32", "int64", "uint16", "uint32", "uint64"
_DTYPES = "bool", *_WHOLE_DTYPES, "float32", "float64"
_ELEMENTS: dict[Any, str] = {NDArray[np.dtype(name).type]: name for name in _DTYPES}  # type: ignore[misc]
_ELEMENTS[Ints] = "int64"


def signature_of(kernel: Any, handle_type: TableType) -> tuple[Any, ...] | None:
    """Return the numba types of a kernel's arguments, or None if annotations do not tell."""
    function = kernel.py_func
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    try:
        hints = typing.get_type_hints(function, include_extras=True)
        return tuple(_numba_type(hints[name], handle_type) for name in names)
    except (KeyError, NameError, TypeError):
        return None


def _numba_type(hint: Any, handle_type: TableType) -> Any:
    if isinstance(hint, type):
        return handle_type if issubclass(hint, Table) else _SCALARS[hint]
    if typing.get_origin(hint) is tuple:
        return numba.types.Tuple([_numba_type(each, handle_type) for each in typing.get_args(hint)])
    array, *notes = typing.get_args(hint) if typing.get_origin(hint) is Annotated else [hint]
    element = numba.from_dtype(np.dtype(_ELEMENTS[array]))
    dimensions = 2 if _MATRIX in notes else 1
    return numba.types.Array(element, dimensions, "C", readonly=_READ_ONLY in notes)
