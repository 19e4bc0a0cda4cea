"""Show a solve's progress on standard error: live in a terminal, and as plain lines in a log."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from fcnet._jit.events import on_compile
from fcnet.plugin.events import Event
from fcnet.report.table import Cell, Table
from fcnet.result.gap import relative_gap
from fcnet.result.result import Result
from fcnet.search.interrupts import current_interrupts
from fcnet.words import counted, figure, percent, printable, rounded

if TYPE_CHECKING:
    from rich.text import Text

_SECONDS_BETWEEN_LINES = 1.0
_SECONDS_BETWEEN_KERNEL_LINES = 2.0
_LONGEST_SILENCE = 60.0
_BAR_WIDTH = 16


@contextmanager
def progress(
    time_limit: float | None = None, *, maximises: bool = False
) -> Iterator[Callable[[Event], None]]:
    """Give a callback for `fcnet.solve` that shows the time, best cost, bound and gap.

    A terminal gets one line that is redrawn, and erased at the end of the block. Anything
    else gets a plain line when there is news, at most one a second. Both also tell
    which kernel is being compiled.

    Parameters
    ----------
    time_limit
        Draw a bar that is full after this many seconds.
    maximises
        Show the negative of each cost, for a model that maximises.

    Yields
    ------
    callable
        The `callback` to give to `fcnet.solve`.
    """
    sign = -1 if maximises else 1
    if not sys.stderr.isatty() or os.environ.get("TERM") in ("dumb", "unknown"):
        lines = _Lines(sign)
        with on_compile(lines.start_compiling):
            yield lines
        return
    from rich.console import Console  # noqa: PLC0415 - a log has no use for it
    from rich.live import Live  # noqa: PLC0415

    # What is printed meanwhile passes through this console, and may hold the user's names.
    console = Console(file=sys.stderr, markup=False, emoji=False, highlight=False)
    line = _LiveLine(sign, time_limit, plain=console.options.ascii_only)
    shares_screen = sys.stdout.isatty()
    live = Live(line, console=console, transient=True, redirect_stdout=shares_screen)
    live.start(refresh=True)
    try:
        with on_compile(line.start_compiling, line.end_compiling):
            yield line
    finally:
        with suppress(OSError):  # A terminal that has closed must not lose the result.
            live.stop()


def statistics_text(result: Result) -> str:
    """Return a table of the parts that were called, and say which gave the bound."""
    rows = []
    for part in (each for each in result.statistics if each.calls):
        figures = Cell(f"{part.seconds:.3f}", part.seconds), Cell(rounded(part.gain), part.gain)
        rows.append([part.name, part.slot, part.calls, *figures, part.successes, part.place])
    headings = "Part", "Slot", "Calls", "Seconds", "Gained", "Successes", "Place"
    lines = list(Table(headings, rows).lines())
    if uncalled := len(result.statistics) - len(rows):
        lines.append(f"The run did not call {counted(uncalled, 'other part')}.")
    if result.bound_source:
        lines.append(f"The bound came from {printable(result.bound_source)}.")
    return "\n".join(lines)


def _status_text(event: Event | None, sign: int) -> str:
    if event is None or event.objective is None:
        return "no solution yet"
    text = f"best {figure(sign * event.objective)}"
    if event.lower_bound is None:
        return text
    gap = relative_gap(event.objective, event.lower_bound)
    text += f"  bound {figure(sign * event.lower_bound)}"
    return f"{text}  gap {percent(gap)}" if math.isfinite(gap) else text


def _print(text: str) -> None:
    with suppress(OSError):  # Ctrl-C also ends the `tee` that reads the log.
        print(text, file=sys.stderr, flush=True)


def _compiling(number: int, kernel: Any) -> str:
    return f"compiling kernel {number}, {printable(kernel.__name__.lstrip('_'))}"


class _Lines:
    def __init__(self, sign: int) -> None:
        self._sign = sign
        self._last_time, self._last_text = -math.inf, ""
        self._kernels, self._last_kernel_line = 0, time.monotonic()

    def start_compiling(self, kernel: Any, _types: object) -> None:
        self._kernels += 1
        if time.monotonic() - self._last_kernel_line >= _SECONDS_BETWEEN_KERNEL_LINES:
            self._last_kernel_line = time.monotonic()
            _print(_compiling(self._kernels, kernel))

    def __call__(self, event: Event) -> None:
        silence = event.seconds - self._last_time
        if event.objective is None or (silence < _SECONDS_BETWEEN_LINES and event.kind != "end"):
            return
        text = _status_text(event, self._sign)
        if text != self._last_text or silence >= _LONGEST_SILENCE:
            self._last_time, self._last_text = event.seconds, text
            _print(f"{event.seconds:7.2f} s  {text}")


class _LiveLine:
    """Notes the latest event. rich's own thread draws it, so the search is not slowed."""

    def __init__(self, sign: int, time_limit: float | None, plain: bool) -> None:
        self._sign, self._time_limit = sign, time_limit
        self._full, self._empty = ("=", "-") if plain else ("━", "─")
        self._latest: tuple[Event | None, float] = None, time.monotonic()
        self._began, self._kernels = time.monotonic(), 0
        self._compiling: tuple[str, float] | None = None  # What to show, and since when.

    def start_compiling(self, kernel: Any, _types: object) -> None:
        self._kernels += 1
        self._compiling = _compiling(self._kernels, kernel), time.monotonic()

    def end_compiling(self) -> None:
        if self._compiling:  # The solve's clock has stood still meanwhile.
            event, heard_at = self._latest
            self._latest = event, time.monotonic() - max(self._compiling[1] - heard_at, 0.0)
        self._compiling = None

    def __call__(self, event: Event) -> None:
        self._latest = event, time.monotonic()

    def __rich__(self) -> Text:
        from rich.text import Text  # noqa: PLC0415

        event, heard_at = self._latest
        seconds = (event.seconds if event else 0.0) + time.monotonic() - heard_at
        line = Text(no_wrap=True, overflow="crop")
        if (interrupts := current_interrupts()) and interrupts.came:
            return line.append("stopping; Ctrl-C again gives up waiting")
        if compiling := self._compiling:
            return line.append(f"{compiling[0]}; {time.monotonic() - self._began:.1f} s so far")
        if self._time_limit and 0 < self._time_limit < math.inf:
            # The solve's clock also waits for imports, of which no event tells.
            seconds = min(seconds, self._time_limit)
            done = round(_BAR_WIDTH * seconds / self._time_limit)
            line.append(self._full * done, "cyan")
            line.append(self._empty * (_BAR_WIDTH - done), "dim")
        return line.append(f"{seconds:6.1f} s  {_status_text(event, self._sign)}")
