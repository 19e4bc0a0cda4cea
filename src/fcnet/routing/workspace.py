"""Records of arrays and numbers that kernels reach through one pointer, as they do a basis.

The numba type of each follows its fields and the source of this package. numba looks its cache up
by argument types, so a change here recompiles every kernel that takes a routing, in any plugin,
and none that takes a basis.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import extending, types
from numpy.typing import DTypeLike

from fcnet._jit import table
from fcnet._jit.cache import CORE_FINGERPRINT, _digest, _folder_fingerprint
from fcnet._jit.internals import AttributeTemplate

_FINGERPRINT = _digest(CORE_FINGERPRINT, _folder_fingerprint(Path(__file__).parent))
_fields_by_type: dict[str, dict[str, Any]] = {}


class Workspace(table.Table):
    """A base for the state of a compiled plugin, which its helpers can pass on at no cost.

    Declare each field in the class as a `Whole`, a `Real` or an `Array`, and give every array a
    value before a kernel runs. Kernels then read and write ``workspace.field`` as Python does.
    """

    _type: WorkspaceType

    def __init_subclass__(cls) -> None:
        cls.fields = {name: each for name, each in vars(cls).items() if isinstance(each, _Field)}
        layout = [(name, str(each.numba_type)) for name, each in cls.fields.items()]
        cls._type = WorkspaceType(f"{cls.__name__}_{_digest(_FINGERPRINT, layout)}")
        for cell, field in enumerate(cls.fields.values()):
            field.cell = cell
            if not (AttributeTemplate or any(field.name in e for e in _fields_by_type.values())):
                _declare_publicly(field.name)
        _fields_by_type[cls._type.name] = cls.fields

    def __init__(self, *, generalized: bool = False) -> None:
        super().__init__(generalized=generalized)  # One compiled version serves both kinds.
        self._numba_type_ = self._type


class WorkspaceType(types.Type):  # type: ignore[misc]
    """The type of a `Workspace` in compiled code. Old caches unpickle it by this name."""


class _Field(table._Field):
    def __set_name__(self, owner: type[table.Table], name: str) -> None:
        self.name = name


class Whole(_Field, table.Whole):
    """An integer field of a `Workspace`."""


class Real(_Field, table.Real):
    """A floating-point field of a `Workspace`."""


class Array(_Field, table.Array):
    """An array field of a `Workspace`, which only Python may replace.

    In a kernel it has no length, no slices and no negative indices.

    Parameters
    ----------
    dtype
        The type of its elements. That of `fcnet.kernels.new_heap` makes it a heap.
    """

    def __init__(self, dtype: DTypeLike) -> None:
        self.dtype = np.dtype(dtype)
        element = numba.from_dtype(self.dtype)
        self.numba_type = element[::1] if self.dtype.names else types.CPointer(element)


class _Attributes(AttributeTemplate or object):  # type: ignore[misc]
    key = WorkspaceType

    def generic_resolve(self, owner: WorkspaceType, name: str) -> Any:
        return getattr(_fields_by_type[owner.name].get(name), "numba_type", None)


def _declare_publicly(name: str) -> None:
    """Tell numba of an attribute by its public route, which compiles a function for each."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _read(context, builder, signature.args[0], args[0], name)

    read = extending.intrinsic(
        lambda context, owner: (_fields_by_type[owner.name][name].numba_type(owner), code)
    )
    extending.overload_attribute(WorkspaceType, name)(lambda _: lambda _: read(_))  # noqa: PLW0108


def _read(context: Any, builder: Any, owner: WorkspaceType, cells: Any, name: str) -> Any:
    field = _fields_by_type[owner.name][name]
    cell = table._cell_pointer(context, builder, cells, field)
    if not isinstance(field, Array):
        return builder.load(cell)
    array = context.make_array(field.numba_type)(context, builder) if field.dtype.names else None
    address = builder.load(builder.bitcast(cell, array.data.type.as_pointer()) if array else cell)
    # An address holds still during a call: hoist it out of loops.
    address.set_metadata("invariant.load", builder.module.add_metadata([]))
    if not array:
        return address
    array.data = address  # numba reaches records only in arrays. This one has no owner to count.
    return array._getvalue()


def _write(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    field = _fields_by_type[signature.args[0].name][name]
    value = context.cast(builder, args[1], signature.args[1], field.numba_type)
    builder.store(value, table._cell_pointer(context, builder, args[0], field))


extending.register_model(WorkspaceType)(extending.models.OpaqueModel)
extending.lower_getattr_generic(WorkspaceType)(_read)
extending.lower_setattr_generic(WorkspaceType)(_write)
extending.unbox(WorkspaceType)(table._unbox)
if AttributeTemplate:
    extending.infer_getattr(_Attributes)
