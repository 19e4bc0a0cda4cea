"""Have a solver work on a model in a child process, which ends when its caller stops."""

from __future__ import annotations

import contextlib
import logging
import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol, TypeVar

from fcnet import _process
from fcnet.mip.adapters import MODULES, LinearRequest, Request

_LEAST_OBJECTIVE = 1e4  # Solvers prune within 1e-6, which is then well inside a proof's 1e-9.
_SECONDS_PER_CALL, _SECONDS_PER_ITERATION = 0.02, 1.5e-4  # Estimates, for a repeatable run.
_SECONDS_PER_LINEAR_CALL, _SECONDS_PER_ENTRY = 3e-3, 5e-9  # The second is for one iteration.
_State = TypeVar("_State")
_log = logging.getLogger("fcnet")


class Caller(Protocol):
    """What a run of a solver needs of a `Context`."""

    @property
    def stopped(self) -> bool: ...  # noqa: D102
    @property
    def seconds_left(self) -> float: ...  # noqa: D102
    def add_work(self, seconds: float) -> None: ...  # noqa: D102
    def paused(self) -> contextlib.AbstractContextManager[None]: ...  # noqa: D102
    def memory(self, owner: object, create: Callable[[], _State]) -> _State: ...  # noqa: D102


class _History:
    """What one worker has seen of its solvers' processes."""

    has_started = False
    has_failed = False


def reports(
    caller: Caller, solver: str, request: Request | LinearRequest
) -> Iterator[dict[str, Any]]:
    """Run a solver, and yield what it reports. Raise `OSError` if its process fails."""
    with _process.borrow(f"{MODULES[solver]}:solve") as child:
        await_start(child, caller)
        if caller.stopped:
            return
        # A solver can overrun its own limit by a long way.
        seconds = request.seconds
        give_up_at = caller.seconds_left - 1.3 * seconds - 0.2 if seconds < math.inf else 0
        child.send(request)
        yield from child.reports(lambda: caller.stopped or caller.seconds_left < give_up_at)


def highs_reports(caller: Caller, request: Request | LinearRequest) -> Iterator[dict[str, Any]]:
    """Yield what HiGHS reports, and count its work. Once it has failed, it is not run again."""
    history, iterations = caller.memory(_History, _History), 0
    if history.has_failed:
        return
    try:
        for news in reports(caller, "highs", request):
            iterations = news.get("iterations", iterations)
            yield news
    except OSError as error:
        history.has_failed = True
        _log.warning("going on without the HiGHS process: %s", error)
    if isinstance(request, LinearRequest):
        steps = len(request.model.entry_row) * (100 + iterations)
        caller.add_work(_SECONDS_PER_LINEAR_CALL + _SECONDS_PER_ENTRY * steps)
    else:
        caller.add_work(_SECONDS_PER_CALL + _SECONDS_PER_ITERATION * iterations)


def solve_linear_model(caller: Caller, request: LinearRequest) -> dict[str, Any] | None:
    """Return what HiGHS reports on a linear model, or None if it fails or the caller stops."""
    return next(iter(list(highs_reports(caller, request))), None)


def objective_scale(cost: float) -> float:
    """Return the power of two for a model's prices that makes `cost` large enough for a proof."""
    return 2.0 ** max(math.ceil(math.log2(_LEAST_OBJECTIVE / max(abs(cost), 1e-9))), 0)


def await_start(child: _process.Child, caller: Caller) -> None:
    """Wait for a new child. The first start is an import, and so off the clock.

    Later ones replace a solver that overran its limit, and count as its time.
    """
    if child.is_busy:
        history = caller.memory(_History, _History)
        with contextlib.nullcontext() if history.has_started else caller.paused():
            history.has_started = True
            child.wait(lambda: caller.stopped)
