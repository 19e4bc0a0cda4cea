"""A solver's program in a child process. Messages are pickled over the standard streams."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO, Any

_POLL_SECONDS = 0.01


class Child:
    """Starts a script, and lets the search wait for its replies without ever being stuck."""

    def __init__(self, script: Path, *arguments: str, errors: IO[bytes] | None = None) -> None:
        self._replies: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(script), *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors or subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent to handle.
        )
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, request: dict[str, Any]) -> None:
        """Send a request. If the process has died, `receive` tells."""
        assert self.process.stdin
        with contextlib.suppress(OSError, ValueError):  # `_listen` may have closed the pipe.
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def receive(self) -> dict[str, Any] | None:
        """Return the next reply, or None at the end. After a moment, raise `queue.Empty`."""
        return self._replies.get(timeout=_POLL_SECONDS)

    def _listen(self) -> None:
        assert self.process.stdout
        # Leaving the context closes the pipes and reaps the process, so the search need not.
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self.process:
            while True:
                self._replies.put(pickle.load(self.process.stdout))
        self._replies.put(None)
