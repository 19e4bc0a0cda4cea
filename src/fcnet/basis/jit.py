"""The decorators that compile kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable

from fcnet.basis.cache import take_over

_Function = TypeVar("_Function", bound=Callable[..., Any])

# With NumPy's error model a division raises nothing, which keeps checks out of the loops.
# No kernel is used as a C callback, and that wrapper takes time to compile.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

# Widens an index. numba would compile a helper again for each width that it is called with.
wide = cast("Callable[[Any], int]", np.int64)

# An unsigned index spares numba's test for a negative one.
unsigned = cast("Callable[[Any], int]", np.uint32)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls: cached on disk, and free of the GIL."""
    return _cached(function, nogil=True)


def brief(function: _Function) -> _Function:
    """Compile a `kernel` that keeps the GIL, since it ends sooner than a thread wakes up."""
    return _cached(function, nogil=False)


def _cached(function: _Function, *, nogil: bool) -> _Function:
    try:
        compiled = numba.njit(cache=True, nogil=nogil, **_OPTIONS)(function)
        take_over(getattr(compiled, "_cache", None), function)
    except (RuntimeError, OSError):  # There is no source file, or nowhere to keep a cache.
        compiled = numba.njit(nogil=nogil, **_OPTIONS)(function)
    return cast("_Function", compiled)


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call. It is cached as a part of its callers."""
    return cast("_Function", register_jitable(**_OPTIONS)(function))


def inline(function: _Function) -> _Function:
    """Compile a helper that is small or hot enough to be copied into its callers."""
    return cast("_Function", register_jitable(forceinline=True, **_OPTIONS)(function))


def by_kind(*, pure: _Function, generalized: _Function, inlined: bool = False) -> _Function:
    """Make one helper of two, chosen by the type of the first argument, a handle.

    The choice is made while compiling, so a problem compiles only its own half.
    """

    def choose(*args: Any) -> Any:
        return (generalized if args[0].generalized else pure)(*args)

    options = {**_OPTIONS, "forceinline": inlined}

    @overload(choose, jit_options=options, strict=False)  # type: ignore[untyped-decorator]
    def _compiled(*args: Any) -> Any:
        return generalized if args[0].generalized else pure

    return cast("_Function", choose)
