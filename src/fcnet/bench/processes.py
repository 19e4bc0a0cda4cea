"""Make a run in a child process, here or on a cluster's worker, and outlive its crash."""

from __future__ import annotations

import contextlib
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading

from fcnet.bench.child import Notice, Reply, Request, failure

_log = logging.getLogger("fcnet")


class _Child:
    """One running copy of `child.serve`, which belongs to one bench."""

    def __init__(self, bench: str) -> None:
        self.bench = bench
        self.is_busy = True
        self.was_ended = False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", "from fcnet.bench.child import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is for the parent to handle.
        )

    def ask(self, request: Request, patience: float | None) -> Reply | None:
        """Return the reply, or None if the process ends or has to be ended first."""
        assert self._process.stdin
        assert self._process.stdout
        watchdog = threading.Timer(min(patience or 1e8, 1e8, threading.TIMEOUT_MAX), self.end)
        watchdog.daemon = True
        watchdog.start()
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            while isinstance(message := pickle.load(self._process.stdout), Notice):
                _log.log(message.level, "%s", message.text)
        except (EOFError, OSError, pickle.UnpicklingError):
            return None
        finally:
            watchdog.cancel()
        reply: Reply = message
        return reply

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def end(self) -> None:
        self.was_ended = True
        self._process.kill()

    def bury(self) -> str:
        """Close the pipes of a process that is ending, and say how it ended."""
        with contextlib.suppress(OSError), self._process:
            pass
        if (status := self._process.wait()) < 0:
            return signal.strsignal(-status) or f"signal {-status}"
        return f"exit status {status}"


_lock = threading.Lock()
_children: list[_Child] = []
_released: set[str] = set()


def perform(bench: str, request: Request, patience: float | None) -> Reply:
    """Make a run, and give up on it after `patience` seconds.

    A process serves one `bench` only, as the next may bring edited code. A run that
    loses its process gets one more in a new one: the cause may be an earlier run, or
    a kill that is about to reach this process too.
    """
    for is_retry in False, True:
        if (child := _take(bench, is_retry)) is None:
            return failure("the bench was stopped")
        if reply := child.ask(request, patience):
            _give_back(child)
            return reply
        with _lock:
            _children.remove(child)
        cause = child.bury()
        if child.was_ended:
            return failure(f"it ignored its time limit, and was ended after {patience or 0:g} s")
    return failure(f"its process crashed: {cause}")


def release(bench: str) -> None:
    """End the processes of a bench, those too that are in the middle of a run."""
    with _lock:
        _released.add(bench)
        for child in [each for each in _children if each.bench == bench]:
            child.end()
            if not child.is_busy:  # A busy one is buried by the thread that waits for it.
                _children.remove(child)
                child.bury()


def _take(bench: str, must_be_new: bool) -> _Child | None:
    with _lock:
        if bench in _released:
            return None
        for child in [each for each in _children if not each.is_busy]:
            if not child.is_alive():
                _children.remove(child)
                child.bury()
            elif child.bench == bench and not must_be_new:
                child.is_busy = True
                return child
        _children.append(_Child(bench))
        return _children[-1]


def _give_back(child: _Child) -> None:
    with _lock:
        child.is_busy = False
        if child.was_ended:
            _children.remove(child)
            child.bury()
