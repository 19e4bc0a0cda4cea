"""Spare inner loops the atomic reference counts of the arrays that they pass around."""

from typing import Any, TypeVar

from numba.extending import intrinsic, overload

_Arrays = TypeVar("_Arrays")
_OWNER = 0  # The field of a compiled array that holds its reference count.


def borrowed(arrays: _Arrays) -> _Arrays:
    """Return a tuple of the same arrays that does not keep them alive. The caller must."""
    return arrays


@intrinsic  # type: ignore[untyped-decorator]
def _without_owners(_typing: Any, arrays: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        result = args[0]
        for index, array in enumerate(result.type.elements):
            result = builder.insert_value(result, array.elements[_OWNER](None), [index, _OWNER])
        return result

    return arrays(arrays), generate


@overload(borrowed, strict=False)  # type: ignore[untyped-decorator]
def _compiled(_arrays: Any) -> Any:
    return lambda arrays: _without_owners(arrays)  # noqa: PLW0108 - numba compiles the function
