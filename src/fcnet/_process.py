"""Call a function in a child process, which can be ended at once and may crash or print.

The function takes a request and a callable, `report`, by which it sends values back
while it works. Both travel pickled over the standard streams. The child runs this file
as a script and imports only the function's module, so it starts quickly, and the
parent needs no main guard, as it would under `multiprocessing`. A child ends as soon
as its parent does.
"""

from __future__ import annotations

import atexit
import contextlib
import functools
import os
import pickle
import pkgutil
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

_POLL_SECONDS = 0.01
_IDLE_SECONDS = 60.0
# The kinds of message that a child sends.
_REPORT, _DONE, _FAILED = "report", "done", "failed"


class Child:
    """A process that calls one function for each request. `borrow` gives one."""

    def __init__(self, function: str, owner: str, runs_user_code: bool) -> None:
        self.key = os.getpid(), owner, function  # A fork must not use its parent's children.
        self.idle_timer: threading.Timer | None = None
        self._unfinished = 0
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable or "", "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if runs_user_code else subprocess.DEVNULL,
            env=None if runs_user_code else {**os.environ, "OMP_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent to handle.
        )
        threading.Thread(target=self._listen, daemon=True).start()
        self.send((_import_path(), function))

    @property
    def is_busy(self) -> bool:
        """Whether it has yet to import its function, or to finish a request."""
        return self._unfinished > 0

    def is_alive(self) -> bool:
        """Say whether the process is still running."""
        return self._process.poll() is None

    def send(self, request: Any) -> None:
        """Begin a call, without waiting for it. If the process has died, `reports` tells."""
        assert self._process.stdin
        self._unfinished += 1
        data = pickle.dumps(request)  # The child unpickles this where it can report an error.
        with contextlib.suppress(OSError, ValueError):  # `_listen` may have closed the pipe.
            pickle.dump(data, self._process.stdin)
            self._process.stdin.flush()

    def reports(self, should_stop: Callable[[], bool]) -> Iterator[Any]:
        """Yield what the function reports, until every call is done or `should_stop` says so.

        Raises
        ------
        ChildProcessError
            If the function raised or the process ended. The message gives the cause.
        """
        while self.is_busy and not should_stop():
            try:
                kind, content = self._messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if kind == _FAILED:
                raise ChildProcessError(content)
            if kind == _DONE:
                self._unfinished -= 1
            else:
                yield content

    def wait(self, should_stop: Callable[[], bool]) -> None:
        """Wait as `reports` does, and drop what is reported."""
        for _ in self.reports(should_stop):
            pass

    def end(self) -> None:
        """Kill the process."""
        self._process.kill()

    def _listen(self) -> None:
        assert self._process.stdout
        # Leaving the context closes the pipes and reaps the process, so no caller waits for that.
        with contextlib.suppress(Exception), self._process:
            while True:
                self._messages.put(pickle.load(self._process.stdout))
        status = self._process.wait()
        cause = signal.strsignal(-status) if status < 0 else None
        self._messages.put((_FAILED, cause or f"exit status {status}"))


_idle: list[Child] = []


@contextlib.contextmanager
def borrow(
    function: str, *, owner: str = "", runs_user_code: bool = False, must_be_new: bool = False
) -> Iterator[Child]:
    """Lend a child. On the way out it is killed if it is busy, and else kept for a minute.

    Parameters
    ----------
    function
        What the child calls, as ``module:name``.
    owner
        A child that was kept is lent again only to the same owner.
    runs_user_code
        Whether what the child prints goes to standard error, and its libraries may use
        several threads. Otherwise it is silent, and OpenMP has one thread.
    must_be_new
        Whether to start a process even if one is idle.

    Raises
    ------
    OSError
        If no process can be started.
    """
    key = os.getpid(), owner, function
    kept = [] if must_be_new else [each for each in _idle.copy() if each.key == key]
    usable = (each for each in kept if _claim(each) and each.is_alive())
    child = next(usable, None) or Child(function, owner, runs_user_code)
    try:
        yield child
    finally:
        if child.is_busy:
            child.end()
        else:
            child.idle_timer = threading.Timer(_IDLE_SECONDS, _end_if_idle, [child])
            child.idle_timer.daemon = True
            child.idle_timer.start()
            _idle.append(child)


@atexit.register
def end_idle(owner: str | None = None) -> None:
    """End the children that are kept for `owner`, or for anyone."""
    for child in _idle.copy():
        parent, its_owner, _ = child.key
        if parent == os.getpid() and owner in (None, its_owner):
            _end_if_idle(child)


def _end_if_idle(child: Child) -> None:
    if _claim(child):
        child.end()


def _claim(child: Child) -> bool:
    """Take a child from the idle ones. Removal is atomic, so only one thread succeeds."""
    try:
        _idle.remove(child)
    except ValueError:
        return False
    assert child.idle_timer
    child.idle_timer.cancel()
    return True


def available_cores() -> int:
    """Return how many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _import_path() -> list[str]:
    """Return the entries of `sys.path` that imports use, which are the strings."""
    # If fcnet came from a relative entry, the working directory may have changed since.
    home = Path(__file__).parents[1]
    return [*(str(each) for each in sys.path if isinstance(each, str)), str(home)]


def _serve() -> None:
    """Be the child: import the function that the first request names, and call it for the rest."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What the function prints must not pass for a message.
    sys.stdout = sys.stderr
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=[incoming, requests], daemon=True).start()
    try:
        sys.path[:], name = pickle.loads(requests.get())
        function = pkgutil.resolve_name(name)
        while True:
            _tell(outgoing, _DONE, None)
            function(pickle.loads(requests.get()), functools.partial(_tell, outgoing, _REPORT))
    except Exception as error:
        _tell(outgoing, _FAILED, f"{type(error).__name__}: {error}")


def _receive(incoming: IO[bytes], requests: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:  # The parent has gone, perhaps in the middle of a call.
        os._exit(0)


def _tell(outgoing: IO[bytes], kind: str, content: Any) -> None:
    with contextlib.suppress(OSError):  # The parent has gone, and `_receive` ends the process.
        outgoing.write(pickle.dumps((kind, content)))  # One write, as several threads may report.
        outgoing.flush()


if __name__ == "__main__":
    _serve()
