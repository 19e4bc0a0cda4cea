"""Arrays that keep no count of references.

numba counts a reference to each array of a tuple at each call of a helper, which would take
several times as long as the helpers themselves.
"""

from typing import Any, TypeVar

from numba import types
from numba.extending import intrinsic, models, overload, register_model

_Arrays = TypeVar("_Arrays")


class _Borrowed(types.Array):  # type: ignore[misc]
    def __init__(self, array: Any) -> None:
        super().__init__(array.dtype, array.ndim, array.layout, name=f"borrowed {array.name}")


@register_model(_Borrowed)
class _BorrowedModel(models.ArrayModel):  # type: ignore[misc]
    def traverse(self, builder: Any) -> list[Any]:
        return []


def borrowed(arrays: _Arrays) -> _Arrays:
    """Return a tuple of arrays that a kernel has been given, for use until it returns."""
    return arrays


@intrinsic  # type: ignore[untyped-decorator]
def _retyped(_typing: Any, arrays: Any) -> Any:
    kind = getattr(arrays, "instance_class", None)
    result = types.BaseTuple.from_types([_Borrowed(each) for each in arrays], kind)
    return result(arrays), lambda _context, _builder, _signature, args: args[0]


@overload(borrowed, strict=False)  # type: ignore[untyped-decorator]
def _compiled(arrays: Any) -> Any:
    return lambda arrays: _retyped(arrays)  # noqa: PLW0108
