"""Turn Ctrl-C and SIGTERM into a request to stop."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fcnet.search.team import Team

# `timeout` and other launchers pass one signal on twice, to the process and to its group.
_REPEAT_SECONDS = 0.25
_SIGNALS = signal.SIGINT, signal.SIGTERM


class Interrupts:
    """A signal handler: the first signal asks solves to stop, and a later one raises."""

    def __init__(self) -> None:
        self.teams: list[Team] = []
        self._first_at: float | None = None

    @property
    def came(self) -> bool:
        """Whether there has been a signal."""
        return self._first_at is not None

    def __call__(self, _signal: int, _frame: object) -> None:
        """Handle a signal."""
        if self._first_at is None:
            self._first_at = time.monotonic()
            for team in self.teams:
                team.halt("interrupted")
        elif time.monotonic() - self._first_at > _REPEAT_SECONDS:
            raise KeyboardInterrupt


def current_interrupts() -> Interrupts | None:
    """Return the `Interrupts` that is in charge of a signal, if one is."""
    handlers = map(signal.getsignal, _SIGNALS)
    return next((each for each in handlers if isinstance(each, Interrupts)), None)


@contextmanager
def holding_interrupts(*, sigterm: bool = False) -> Iterator[Interrupts]:
    """Put `Interrupts` in charge of Ctrl-C, and perhaps of SIGTERM, unless one is already.

    An exception could strike while an improver still holds the best solution, while it
    is being written, or be swallowed inside the compiler. A handler of the caller's
    own, and a signal that the caller ignores, are left alone.
    """
    if threading.current_thread() is not threading.main_thread():
        yield Interrupts()
        return
    current = {number: signal.getsignal(number) for number in _SIGNALS}
    handler = current_interrupts() or Interrupts()
    taken = [signal.SIGINT] * (current[signal.SIGINT] is signal.default_int_handler)
    taken += [signal.SIGTERM] * (sigterm and current[signal.SIGTERM] is signal.SIG_DFL)
    for number in taken:
        signal.signal(number, handler)
    try:
        yield handler
    finally:
        for number in taken:
            signal.signal(number, current[number])


@contextmanager
def catching_interrupts(team: Team) -> Iterator[None]:
    """Turn the first Ctrl-C into a request to stop, and a second into `KeyboardInterrupt`."""
    with holding_interrupts() as interrupts:
        interrupts.teams.append(team)
        if interrupts.came:
            team.halt("interrupted")
        try:
            yield
        finally:
            interrupts.teams.remove(team)
