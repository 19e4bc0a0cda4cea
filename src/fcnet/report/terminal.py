"""Show a solve's progress on standard error: live in a terminal, and as plain lines in a log."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from fcnet.plugin.events import Event
from fcnet.result.gap import relative_gap
from fcnet.search.interrupts import current_interrupts
from fcnet.words import figure, percent

if TYPE_CHECKING:
    from rich.text import Text

_SECONDS_BETWEEN_LINES = 1.0
_LONGEST_SILENCE = 60.0
_BAR_WIDTH = 16


@contextmanager
def progress(
    time_limit: float | None = None, *, maximises: bool = False
) -> Iterator[Callable[[Event], None]]:
    """Give a callback for `fcnet.solve` that shows the time, best cost, bound and gap.

    A terminal gets one line that is redrawn, and erased at the end of the block. Anything
    else gets a plain line when there is news, at most one a second.

    Parameters
    ----------
    time_limit
        Draw a bar that is full after this many seconds.
    maximises
        Show the negative of each cost, for a model that maximises.
    """
    sign = -1 if maximises else 1
    if not sys.stderr.isatty() or os.environ.get("TERM") in ("dumb", "unknown"):
        yield _Lines(sign)
        return
    from rich.console import Console  # noqa: PLC0415 - a log has no use for it
    from rich.live import Live  # noqa: PLC0415

    # What is printed meanwhile passes through this console, and may hold the user's names.
    console = Console(file=sys.stderr, markup=False, emoji=False, highlight=False)
    gauge = _Gauge(sign, time_limit, plain=console.options.ascii_only)
    shares_screen = sys.stdout.isatty()
    live = Live(gauge, console=console, transient=True, redirect_stdout=shares_screen)
    live.start(refresh=True)
    try:
        yield gauge
    finally:
        with suppress(OSError):  # A terminal that has closed must not cost the result.
            live.stop()


def _standing(event: Event | None, sign: int) -> str:
    if event is None or event.objective is None:
        return "no solution yet"
    text = f"best {figure(sign * event.objective)}"
    if event.lower_bound is None:
        return text
    gap = relative_gap(event.objective, event.lower_bound)
    text += f"  bound {figure(sign * event.lower_bound)}"
    return f"{text}  gap {percent(gap)}" if math.isfinite(gap) else text


class _Lines:
    def __init__(self, sign: int) -> None:
        self._sign = sign
        self._last_time, self._last_text = -math.inf, ""

    def __call__(self, event: Event) -> None:
        silence = event.seconds - self._last_time
        if event.objective is None or (silence < _SECONDS_BETWEEN_LINES and event.kind != "end"):
            return
        text = _standing(event, self._sign)
        if text != self._last_text or silence >= _LONGEST_SILENCE:
            self._last_time, self._last_text = event.seconds, text
            with suppress(OSError):  # Ctrl-C also ends the `tee` that reads the log.
                print(f"{event.seconds:7.2f} s  {text}", file=sys.stderr, flush=True)


class _Gauge:
    """Notes the latest event. rich's own thread draws it, so the search pays nothing."""

    def __init__(self, sign: int, time_limit: float | None, plain: bool) -> None:
        self._sign, self._time_limit = sign, time_limit
        self._full, self._empty = ("=", "-") if plain else ("━", "─")
        self._latest: tuple[Event | None, float] = None, time.monotonic()

    def __call__(self, event: Event) -> None:
        self._latest = event, time.monotonic()

    def __rich__(self) -> Text:
        from rich.text import Text  # noqa: PLC0415

        event, heard_at = self._latest
        seconds = (event.seconds if event else 0.0) + time.monotonic() - heard_at
        line = Text(no_wrap=True, overflow="crop")
        if (interrupts := current_interrupts()) and interrupts.came:
            return line.append("stopping; Ctrl-C again gives up waiting")
        if self._time_limit and 0 < self._time_limit < math.inf:
            # The solve's clock waits for the compiler, and this one cannot know that.
            seconds = min(seconds, self._time_limit)
            done = round(_BAR_WIDTH * seconds / self._time_limit)
            line.append(self._full * done, "cyan")
            line.append(self._empty * (_BAR_WIDTH - done), "dim")
        return line.append(f"{seconds:6.1f} s  {_standing(event, self._sign)}")
