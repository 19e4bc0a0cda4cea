"""Run a peer in a process that can be ended the moment that its time is up."""

from __future__ import annotations

import contextlib
import queue
import tempfile
from collections.abc import Generator
from pathlib import Path
from typing import IO, Any

from fcnet import PluginError, Search
from fcnet_plugins.exact_parts.child import Child


def replies(
    name: str, request: dict[str, Any], search: Search
) -> Generator[dict[str, Any], None, None]:
    """Yield what a solver reports, until it is done or the search stops."""
    with tempfile.TemporaryFile() as errors:
        child = Child(Path(__file__).with_name("server.py"), name, errors=errors)
        try:
            with search.paused():  # Its first word says that it has imported its library.
                reply = _next(child, search)
            if reply:
                child.send({**request, "seconds": search.seconds_left})
            while reply and "is_solved" not in reply and (reply := _next(child, search)):
                yield reply
            if not reply and not search.stopped:
                cause = _last_words(errors, child.process.wait())
                raise PluginError(f"{name} ended early: {cause}")
        finally:
            child.process.kill()


def _next(child: Child, search: Search) -> dict[str, Any] | None:
    while not search.stopped:
        with contextlib.suppress(queue.Empty):
            return child.receive()
    return None


def _last_words(errors: IO[bytes], status: int) -> str:
    errors.seek(0)
    lines = errors.read().decode(errors="replace").strip().splitlines()
    return lines[-1] if lines else f"exit status {status}"
