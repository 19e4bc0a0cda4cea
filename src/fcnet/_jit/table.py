"""A record of arrays and numbers that compiled code reaches through one pointer.

Passing dozens of arrays to a numba function costs microseconds from Python, and
reference counts in every inner call. A `Table` keeps their addresses in one block
instead. Kernels read `table.field[index]` as Python does, but see bare pointers:
no lengths, no slices, no negative indices.
"""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import extending, types
from numpy.typing import NDArray

from fcnet._jit.cache import CORE_FINGERPRINT
from fcnet._jit.internals import AttributeTemplate


class _Field:
    """One eight-byte cell of the block."""

    numba_type: Any

    def __set_name__(self, owner: type[Table], name: str) -> None:
        self.name = name
        self.cell = len(owner.fields)
        owner.fields[name] = self
        _declare(name, self.numba_type)


class Whole(_Field):
    """An integer field."""

    numba_type = types.int64

    def __get__(self, table: Table, owner: type | None = None) -> int:
        return table.cells.item(self.cell)

    def __set__(self, table: Table, value: int) -> None:
        table.cells[self.cell] = value


class Real(_Field):
    """A floating-point field."""

    numba_type = types.float64

    def __get__(self, table: Table, owner: type | None = None) -> float:
        return float(table.cells.view(np.float64)[self.cell])

    def __set__(self, table: Table, value: float) -> None:
        table.cells.view(np.float64)[self.cell] = value


class Array(_Field):
    """An array field. The table keeps the array alive, and only Python may replace it."""

    def __init__(self, dtype: str) -> None:
        self.dtype = np.dtype(dtype)
        self.numba_type = types.CPointer(getattr(types, dtype))

    def __get__(self, table: Table, owner: type | None = None) -> NDArray[Any]:
        return table.arrays[self.name]

    def __set__(self, table: Table, value: NDArray[Any]) -> None:
        array = table.arrays[self.name] = np.ascontiguousarray(value, dtype=self.dtype)
        table.cells[self.cell] = array.ctypes.data


class Table:
    """The base of the one class that declares fields, `Handle`."""

    fields: ClassVar[dict[str, _Field]] = {}

    def __init__(self, *, generalized: bool) -> None:
        self.generalized = generalized
        self.arrays: dict[str, NDArray[Any]] = {}
        self.cells = np.zeros(len(self.fields), dtype=np.int64)
        self.address = self.cells.ctypes.data
        self._numba_type_ = TableType(generalized)

    def allocate(self, size: int, *names: str) -> None:
        """Give each of the named array fields `size` zeros."""
        for name in names:
            field = self.fields[name]
            assert isinstance(field, Array)
            setattr(self, name, np.zeros(size, dtype=field.dtype))

    def __reduce__(self) -> Any:
        raise TypeError("a basis holds addresses; use its copy() or snapshot() method")


class TableType(types.Type):  # type: ignore[misc]
    """A table's type in compiled code. Old caches unpickle it, so it must keep its name.

    numba looks its cache up by argument types. With the core's fingerprint in the type,
    a change to the kernels recompiles even a third party's plain ``njit(cache=True)``.
    """

    def __init__(self, generalized: bool) -> None:
        self.generalized = generalized
        super().__init__(f"{'Generalized' if generalized else 'Pure'}Handle_{CORE_FINGERPRINT}")


_attribute_types: dict[str, Any] = {}


class _Attributes(AttributeTemplate or object):  # type: ignore[misc]
    key = TableType

    def generic_resolve(self, table: TableType, name: str) -> Any:
        return _attribute_types.get(name)


def _declare(name: str, numba_type: Any) -> None:
    """Tell numba the type of an attribute."""
    _attribute_types[name] = numba_type
    if AttributeTemplate:
        return

    # The public route compiles a function for each attribute, which takes longer.
    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _read(context, builder, signature.args[0], args[0], name)

    read = extending.intrinsic(lambda context, table: (numba_type(table), code))
    extending.overload_attribute(TableType, name)(lambda _: lambda _: read(_))  # noqa: PLW0108


def _cell_pointer(context: Any, builder: Any, table: Any, field: _Field) -> Any:
    cells = builder.bitcast(table, ir.IntType(64).as_pointer())
    cell = builder.gep(cells, [ir.IntType(32)(field.cell)], inbounds=True)
    return builder.bitcast(cell, context.get_value_type(field.numba_type).as_pointer())


def _read(context: Any, builder: Any, table_type: TableType, table: Any, name: str) -> Any:
    if name == "generalized":
        return context.get_constant(types.boolean, table_type.generalized)
    field = Table.fields[name]
    value = builder.load(_cell_pointer(context, builder, table, field))
    if isinstance(field, Array):  # An address holds still during a call: hoist it out of loops.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _write(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    field = Table.fields[name]
    value = context.cast(builder, args[1], signature.args[1], field.numba_type)
    builder.store(value, _cell_pointer(context, builder, args[0], field))


def _unbox(table_type: TableType, table: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(table, "address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return extending.NativeValue(pointer)


extending.register_model(TableType)(extending.models.OpaqueModel)
extending.typeof_impl.register(Table)(lambda table, context: table._numba_type_)
extending.lower_getattr_generic(TableType)(_read)
extending.lower_setattr_generic(TableType)(_write)
extending.unbox(TableType)(_unbox)
_declare("generalized", types.boolean)
if AttributeTemplate:
    extending.infer_getattr(_Attributes)
