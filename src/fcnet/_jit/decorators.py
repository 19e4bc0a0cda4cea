"""The decorators that compile kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted, overload, register_jitable

from fcnet._jit.cache import attach_cache
from fcnet._jit.pipeline import HELPER_OPTIONS, KERNEL_OPTIONS

_Function = TypeVar("_Function", bound=Callable[..., Any])

# With NumPy's error model a division raises nothing, which keeps checks out of the loops.
# No kernel is used as a C callback, and that wrapper takes time to compile.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

# Widens an index to 64 bits. numba compiles a helper again for each width that it is called with.
wide = cast("Callable[[Any], int]", np.int64)

# An unsigned index spares numba's test for a negative one.
unsigned = cast("Callable[[Any], int]", np.uint32)

# The top-level kernels of all modules that have been imported, by ``module:name``.
KERNELS: dict[str, Any] = {}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It is cached on disk, and releases the GIL.

    Parameters
    ----------
    function
        A function in the subset of Python that numba compiles.

    Returns
    -------
    callable
        A numba dispatcher, which compiles on the first call with each set of argument
        types. That call raises `numba.TypingError` if the function cannot be compiled.
    """
    return _cached(function, nogil=True)


def brief(function: _Function) -> _Function:
    """Compile a `kernel` that keeps the GIL, since it ends sooner than a thread wakes up.

    It takes and returns the same as `kernel`.
    """
    return _cached(function, nogil=False)


def _cached(function: _Function, *, nogil: bool) -> _Function:
    compiled = numba.njit(nogil=nogil, **_OPTIONS, **KERNEL_OPTIONS)(function)
    if is_jitted(compiled):  # It is not under NUMBA_DISABLE_JIT.
        attach_cache(compiled)
        if "<locals>" not in function.__qualname__:
            KERNELS[f"{function.__module__}:{function.__qualname__}"] = compiled
    return cast("_Function", compiled)


def _helper_options(*, inlined: bool) -> dict[str, Any]:
    return {**_OPTIONS, **HELPER_OPTIONS, "forceinline": inlined}


def helper(function: _Function) -> _Function:
    """Let kernels call a function. It is compiled and cached as a part of each of them.

    Parameters
    ----------
    function
        A function in the subset of Python that numba compiles.

    Returns
    -------
    callable
        The function itself. A call from plain Python runs it uncompiled.
    """
    return cast("_Function", register_jitable(**_helper_options(inlined=False))(function))


def inline(function: _Function) -> _Function:
    """Make a `helper` that is copied into each place that calls it, as it is small or hot.

    It takes and returns the same as `helper`.
    """
    return cast("_Function", register_jitable(**_helper_options(inlined=True))(function))


def by_kind(*, pure: _Function, generalized: _Function, inlined: bool = False) -> _Function:
    """Make one helper of two, chosen by the type of the first argument, a handle.

    The choice is made while compiling, so a problem compiles only its own half.
    """

    def choose(*args: Any) -> Any:
        return (generalized if args[0].generalized else pure)(*args)

    @overload(choose, jit_options=_helper_options(inlined=inlined), strict=False)  # type: ignore[untyped-decorator]
    def _compiled(*args: Any) -> Any:
        return generalized if args[0].generalized else pure

    return cast("_Function", choose)
