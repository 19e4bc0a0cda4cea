"""Compile kernels before their first call, with a child process on a second core.

The two processes share nothing but the cache. Each looks there before it compiles a
kernel, and neither waits for the other, so a child that fails or lags costs only its gain.
"""

import contextlib
import importlib
import itertools
import logging
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import entry_points
from pathlib import Path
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
_DEFINES_KERNEL = re.compile(rb"^@(\w+\.)*(kernel|brief)\b", re.MULTILINE)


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


def import_kernels() -> dict[str, BaseException]:
    """Import each module that defines a kernel, in fcnet and in the packages of its plugins.

    That finds the ones that are imported only on demand. Return why any could not be imported.
    """
    failures: dict[str, BaseException] = {}
    for package in sorted({each.module.split(".")[0] for each in entry_points(group="fcnet")}):
        for folder in map(Path, getattr(sys.modules.get(package), "__path__", ())):
            for path in sorted(folder.rglob("*.py")):
                if _DEFINES_KERNEL.search(path.read_bytes()):
                    name = ".".join([package, *path.relative_to(folder).with_suffix("").parts])
                    try:
                        importlib.import_module(name.removesuffix(".__init__"))
                    except (Exception, SystemExit) as error:
                        failures[name] = error
    return failures


def missing_jobs(names: Iterable[str], kinds: Iterable[bool]) -> list[Job]:
    """List what is not on disk yet, for pure (False) and generalized (True) networks.

    A kernel whose annotations do not give its types is left out.
    """
    jobs: dict[Job, None] = {}  # A kernel without a handle is the same job for each kind.
    for generalized, name in itertools.product(kinds, names):
        signature = signature_of(KERNELS[name], generalized)
        if signature is not None and not was_stored(Job(name, signature), if_unknown=False):
            jobs[Job(name, signature)] = None
    return list(jobs)


def was_stored(job: Job, *, if_unknown: bool = True) -> bool:
    """Whether a job's code is on disk. That is unknown if numba's own cache is in use."""
    kernel = KERNELS[job.name]
    if isinstance(cache := getattr(kernel, "_cache", None), Cache):
        return cache.holds(job.signature, kernel.targetctx)
    return if_unknown and _can_store(job)


def _can_store(job: Job) -> bool:
    return KERNELS[job.name].stats.cache_path is not None


def compile_job(job: Job) -> Exception | None:
    """Compile a kernel in this process, unless it is in the cache by now. Return any failure."""
    try:
        importlib.import_module(job.name.partition(":")[0])
        KERNELS[job.name].compile(job.signature)
    except Exception as error:
        return error
    return None


def serve(request: tuple[str, list[Job]], report: Callable[[Any], None]) -> None:
    """Be the child: compile each job into the parent's cache."""
    numba.config.CACHE_DIR, jobs = request
    if hasattr(os, "nice"):
        os.nice(10)  # The parent's search and its own compiling come first.
    for job in jobs:
        compile_job(job)  # The parent meets any failure itself, if it needs this kernel.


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
        kinds = [each.generalized for each in argument_types if isinstance(each, TableType)]
        if kinds and not has_child:
            has_child = True
            names = {each: name for name, each in KERNELS.copy().items() if each is not kernel}
            others = [names[each] for each in _early if each in names]
            children.enter_context(child_compiling(missing_jobs(others, kinds)))

    with contextlib.ExitStack() as children, on_compile(start):
        yield
