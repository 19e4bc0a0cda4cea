"""The process in which runs are made, so that a crash costs only one of them.

Requests and replies are pickled over the standard streams.
"""

from __future__ import annotations

import logging
import os
import pickle
import queue
import sys
import threading
import traceback
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import attrs

import fcnet
from fcnet.bench import machine
from fcnet.bench.runs import FAILED
from fcnet.errors import FcnetError
from fcnet.formats.solution import solution_text

_IDLE_SECONDS = 30  # On a cluster, nobody tells this process that its bench is over.


class Request(NamedTuple):
    """A pickled network and method, and the other arguments of `fcnet.solve`."""

    network: bytes
    method: bytes
    label: str
    arguments: dict[str, Any]


class Reply(NamedTuple):
    """The fields of a `Run` that tell what came of it, and the text of its solution file."""

    outcome: dict[str, Any]
    solution: str | None = None


class Notice(NamedTuple):
    """A line of the log."""

    level: int
    text: str


class _Channel(logging.Handler):
    """Sends replies, and the log between them."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__()
        self._stream = stream

    def send(self, message: Reply | Notice) -> None:
        self._stream.write(pickle.dumps(message))  # One write, as several threads may log.
        self._stream.flush()

    def emit(self, record: logging.LogRecord) -> None:
        self.send(Notice(record.levelno, record.getMessage()))


def serve() -> None:
    """Answer requests until the parent goes, or none comes for a long time."""
    incoming, channel = os.fdopen(os.dup(0), "rb"), _Channel(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a plugin prints must not pass for a reply.
    sys.stdout = sys.stderr
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[incoming, requests], daemon=True).start()
    log = logging.getLogger("fcnet")
    log.addHandler(channel)
    log.setLevel(logging.INFO)
    made_with = {"versions": machine.versions(), "hardware": machine.hardware()}
    while True:
        try:
            request = requests.get(timeout=_IDLE_SECONDS)
        except queue.Empty:
            os._exit(0)
        try:
            outcome, solution = _solve(request)
        except Exception as error:
            outcome, solution = failure(explain(error))
        channel.send(Reply({**outcome, **made_with}, solution))


def failure(cause: str) -> Reply:
    """Return the reply for a run that could not be made."""
    return Reply({"status": FAILED, "error": cause})


def explain(error: Exception) -> str:
    """Say what went wrong, and where if fcnet did not raise it on purpose."""
    if isinstance(error, FcnetError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"


def _listen(incoming: BinaryIO, requests: queue.SimpleQueue[Request]) -> None:
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:  # The parent has gone, perhaps in the middle of a run.
        os._exit(0)


def _solve(request: Request) -> Reply:
    network, method = pickle.loads(request.network), pickle.loads(request.method)
    result = fcnet.solve(network, method, **request.arguments)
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
    return Reply(outcome, solution_text(attrs.evolve(result, method=request.label)))
