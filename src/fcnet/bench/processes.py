"""Make each run in a child process, so that a crash or a hang costs only that run."""

from __future__ import annotations

import functools
import logging
import math
import os
import pickle
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from fcnet import _process
from fcnet.bench import machine
from fcnet.bench.runs import FAILED, Run
from fcnet.errors import FcnetError
from fcnet.formats.solution import solution_text
from fcnet.solving import solve

_log = logging.getLogger("fcnet")
_ended: set[str] = set()  # The benches that are over.
_describe_machine = functools.cache(machine.description)


class Request(NamedTuple):
    """A run to be made, with its pickled network and method."""

    run: Run
    network: bytes
    method: bytes


class Reply(NamedTuple):
    """The fields of a `Run` that tell what came of it, and the text of its solution file."""

    outcome: dict[str, Any]
    solution: str | None = None


def failure(cause: str) -> Reply:
    """Return the reply for a run that could not be made."""
    return Reply({"status": FAILED, "error": cause})


def explain(error: Exception) -> str:
    """Say what went wrong, and where if fcnet did not raise it on purpose."""
    if isinstance(error, FcnetError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"


def perform(bench: str, request: Request, timeout: float = math.inf) -> Reply:
    """Make a run, and give up on it after `timeout` seconds.

    A process serves one `bench` only, as the next may bring edited code. A run that
    loses its process gets one more in a new one: the cause may be an earlier run, or
    a kill that is about to reach this process too.
    """
    for is_retry in False, True:
        try:
            return _attempt(bench, request, timeout, is_retry)
        except ChildProcessError as error:
            cause = str(error)
    return failure(f"its process crashed: {cause}")


def release(bench: str) -> None:
    """End the processes of a bench, those too that are in the middle of a run."""
    _ended.add(bench)
    _process.end_idle(bench)


def _attempt(bench: str, request: Request, timeout: float, is_retry: bool) -> Reply:
    deadline, reply = time.monotonic() + timeout, None
    with _process.borrow(
        f"{__name__}:answer", owner=bench, runs_user_code=True, must_be_new=is_retry
    ) as child:
        child.send(request)
        for message in child.reports(lambda: bench in _ended or time.monotonic() > deadline):
            if isinstance(message, Reply):
                reply = message
            else:
                _log.log(*message)
    if bench in _ended:
        return failure("the bench was stopped")
    return reply or failure(f"it ignored its time limit, and was ended after {timeout:g} s")


class _LogForwarder(logging.Handler):
    """Reports the level and the text of each line of the child's log."""

    def __init__(self, report: Callable[[object], None]) -> None:
        super().__init__()
        self._report = report

    def emit(self, record: logging.LogRecord) -> None:
        self._report((record.levelno, record.getMessage()))


def answer(request: Request, report: Callable[[object], None]) -> None:
    """In the child, make a run and report its log and then its `Reply`."""
    made_with, forwarder = _describe_machine(), _LogForwarder(report)
    _log.setLevel(logging.INFO)
    _log.addHandler(forwarder)
    try:
        outcome, solution = _solve(request)
    except Exception as error:
        outcome, solution = failure(explain(error))
    _log.removeHandler(forwarder)
    report(Reply({**outcome, **made_with}, solution))


def _solve(request: Request) -> Reply:
    network, method = pickle.loads(request.network), pickle.loads(request.method)
    run = request.run
    limits: dict[str, Any] = {"time_limit": run.time_limit, "iterations": run.max_iterations}
    result = solve(network, method, seed=run.seed, workers=run.workers, **limits)
    if result.stop_reason == "interrupted":  # Half a run must not be stored as a whole one.
        os._exit(130)
    figures = "status", "objective", "lower_bound", "seconds", "iterations", "stop_reason"
    outcome = {figure: getattr(result, figure) for figure in figures}
    outcome["history"] = [
        (round(event.seconds, 6), event.objective)
        for event in result.history
        if event.kind == "new_best"
    ]
    if result.flow is None:
        return Reply(outcome)
    return Reply(outcome, solution_text(attrs.evolve(result, method=run.method)))
