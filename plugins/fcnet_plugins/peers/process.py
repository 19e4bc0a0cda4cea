"""Run a peer in a process that can be ended the moment that its time is up."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Generator
from pathlib import Path
from typing import IO, Any

from fcnet import PluginError, Search

_POLL_SECONDS = 0.01
_Inbox = queue.SimpleQueue[dict[str, Any] | None]


def replies(
    name: str, request: dict[str, Any], search: Search
) -> Generator[dict[str, Any], None, None]:
    """Yield what a solver reports, until it is done or the search stops."""
    inbox: _Inbox = queue.SimpleQueue()
    with tempfile.TemporaryFile() as errors:
        child = _start(name, errors)
        assert child.stdin
        threading.Thread(target=_listen, args=[child, inbox], daemon=True).start()
        try:
            with search.paused():  # Its first word says that it has imported its library.
                reply = _next(inbox, search)
            if reply:
                with contextlib.suppress(OSError, ValueError):  # If it has died, the inbox tells.
                    pickle.dump({**request, "seconds": search.seconds_left}, child.stdin)
                    child.stdin.flush()
            while reply and "is_solved" not in reply and (reply := _next(inbox, search)):
                yield reply
            if not reply and not search.stopped:
                raise PluginError(f"{name} ended early: {_last_words(errors, child.wait())}")
        finally:
            child.kill()


def _start(name: str, errors: IO[bytes]) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", str(Path(__file__).with_name("server.py")), name],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is for the parent to handle.
    )


def _listen(child: subprocess.Popen[bytes], inbox: _Inbox) -> None:
    """Pass on the replies, and then reap the child, so that the search need not wait for that."""
    assert child.stdout
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), child:
        while True:
            inbox.put(pickle.load(child.stdout))
    inbox.put(None)


def _next(inbox: _Inbox, search: Search) -> dict[str, Any] | None:
    while not search.stopped:
        with contextlib.suppress(queue.Empty):
            return inbox.get(timeout=_POLL_SECONDS)
    return None


def _last_words(errors: IO[bytes], status: int) -> str:
    errors.seek(0)
    lines = errors.read().decode(errors="replace").strip().splitlines()
    return lines[-1] if lines else f"exit status {status}"
