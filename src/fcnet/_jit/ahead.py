"""Compile kernels before their first call, with a child process on a second core.

The two processes share nothing but the cache. Each looks there before it compiles a
kernel, and neither waits for the other, so a child that fails or lags costs only its gain.
"""

import contextlib
import logging
import os
import pkgutil
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numba

from fcnet import _process
from fcnet._jit.cache import Cache
from fcnet._jit.decorators import KERNELS
from fcnet._jit.events import on_compile
from fcnet._jit.signatures import signature_of
from fcnet._jit.table import TableType

_Kernel = TypeVar("_Kernel", bound=Callable[..., Any])
_log = logging.getLogger("fcnet")
_early: list[Any] = []


class Job(NamedTuple):
    """A kernel, as ``module:name``, and the argument types to compile it for."""

    name: str
    signature: tuple[Any, ...]


def early(kernel: _Kernel) -> _Kernel:
    """Mark a kernel that most solves come to need, so that a first solve starts on it at once.

    A child process then compiles it while the solve compiles the kernels before it.

    Parameters
    ----------
    kernel
        A `kernel` or `brief` at the top level of a module. Its annotations must give
        the types of all its arguments, or else the mark has no effect.

    Returns
    -------
    callable
        The same kernel.
    """
    _early.append(kernel)
    return kernel


def missing_jobs(kernels: Iterable[Any], handle_types: Iterable[TableType]) -> list[Job]:
    """List what is not on disk yet, of those kernels whose annotations give their types."""
    names = {kernel: name for name, kernel in KERNELS.copy().items() if "<locals>" not in name}
    jobs: dict[Job, None] = {}  # A kernel without a handle is the same job for each type.
    for handle_type in handle_types:
        for kernel in filter(names.__contains__, kernels):
            signature = signature_of(kernel, handle_type)
            if signature is not None and not _is_stored(kernel, signature):
                jobs[Job(names[kernel], signature)] = None
    return list(jobs)


def _is_stored(kernel: Any, signature: tuple[Any, ...]) -> bool:
    cache = getattr(kernel, "_cache", None)
    return isinstance(cache, Cache) and cache.holds(signature, kernel.targetctx)


def was_stored(job: Job) -> bool:
    """Whether a compiled job's code is on disk. numba's own cache is taken on trust."""
    kernel = KERNELS[job.name]
    if isinstance(getattr(kernel, "_cache", None), Cache):
        return _is_stored(kernel, job.signature)
    return _can_store(job)


def _can_store(job: Job) -> bool:
    return KERNELS[job.name].stats.cache_path is not None


def compile_job(job: Job) -> None:
    """Compile a kernel in this process, unless it is in the cache by now."""
    pkgutil.resolve_name(job.name).compile(job.signature)


def serve(request: tuple[str, list[Job]], report: Callable[[Any], None]) -> None:
    """Be the child: compile each job into the parent's cache."""
    numba.config.CACHE_DIR, jobs = request
    if hasattr(os, "nice"):
        os.nice(10)  # The parent's search and its own compiling come first.
    for job in jobs:
        with contextlib.suppress(Exception):  # The parent reports it, if it needs this kernel.
            compile_job(job)


@contextlib.contextmanager
def child_compiling(jobs: list[Job]) -> Iterator[None]:
    """Have a child work on some jobs until the block ends, if there is a core for it."""
    jobs = [job for job in jobs if _can_store(job) and not job.name.startswith("__main__:")]
    with contextlib.ExitStack() as stack:
        if jobs and _process.available_cores() > 1:
            with contextlib.suppress(OSError):
                stack.callback(_process.end_idle, __name__)
                child = stack.enter_context(_process.borrow(f"{__name__}:serve", owner=__name__))
                child.send((numba.config.CACHE_DIR, jobs))
        yield


@contextlib.contextmanager
def compiling_early() -> Iterator[None]:
    """Once a block has to compile, log that, and start a child on the `early` kernels."""
    has_logged = has_child = False

    def start(kernel: Any, argument_types: tuple[Any, ...]) -> None:
        nonlocal has_logged, has_child
        if not has_logged:
            has_logged = True
            _log.info("compiling kernels; later runs reuse them, and the clock waits")
        handle_types = [each for each in argument_types if isinstance(each, TableType)]
        if handle_types and not has_child:
            has_child = True
            others = [each for each in _early if each is not kernel]
            children.enter_context(child_compiling(missing_jobs(others, handle_types)))

    with contextlib.ExitStack() as children, on_compile(start):
        yield
