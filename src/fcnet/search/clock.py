"""A stopwatch that stands still while numba compiles or loads kernels."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fcnet._jit.ahead import compiling_early
from fcnet._jit.events import on_compiler_lock


class Clock:
    """Counts the seconds of a solve."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        # A reading, and when the clock began to run from it, or None while it stands still.
        # One tuple is replaced at a time, so that reading the clock needs no lock.
        self._state: tuple[float, float | None] = 0.0, time.perf_counter()

    def seconds(self) -> float:
        """Return the time since the clock was made, less its pauses."""
        reading, since = self._state
        return reading if since is None else reading + time.perf_counter() - since

    @property
    def is_paused(self) -> bool:
        """Whether the clock stands still."""
        return bool(self._pauses)

    def pause(self) -> None:
        """Stop the clock until `resume` has been called as often as this."""
        self._change(pauses=1)

    def resume(self) -> None:
        """Undo one `pause`. One that began before this clock did is passed over."""
        self._change(pauses=-1)

    def catch_up(self, seconds: float) -> None:
        """Go forward to `seconds`, if that is later.

        On a cluster each machine stops its own clock while it compiles. The solve's time is
        that of the island that is furthest on, so no two wall clocks are ever compared.
        """
        self._change(at_least=seconds)

    def _change(self, pauses: int = 0, at_least: float = 0.0) -> None:
        with self._lock:
            self._pauses = max(self._pauses + pauses, 0)
            reading = max(self.seconds(), at_least)
            self._state = reading, None if self._pauses else time.perf_counter()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock for the length of a block."""
        self.pause()
        try:
            yield
        finally:
            self.resume()

    @contextmanager
    def sparing_numba(self) -> Iterator[None]:
        """Pause whenever numba compiles or loads, and let a second core help it to compile."""
        with on_compiler_lock(self.pause, self.resume), compiling_early():
            yield
