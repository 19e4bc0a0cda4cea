"""One run of HiGHS that waits between requests, and so keeps its cuts and its tree.

The run has a thread of its own, which stops inside a callback when a turn is over.
"""

import math
import queue
import threading
import time
from typing import Any

import highspy

from fcnet.mip.adapters import Report, Request, Turn
from fcnet.mip.adapters import highs as adapter


class _Run:
    def __init__(self, request: Request, report: Report) -> None:
        self.turns: queue.SimpleQueue[Turn] = queue.SimpleQueue()
        # None ends a turn, and so does an error.
        self.ends: queue.SimpleQueue[Exception | None] = queue.SimpleQueue()
        self._request, self._report = request, report

    def work(self) -> None:
        try:
            self._begin_turn()
            highs = highspy.Highs()
            highs.cbMipInterrupt.subscribe(self._wait_if_due)
            highs.cbMipUserSolution.subscribe(self._hand_in)
            adapter.solve(self._request, self._report, highs)
        except Exception as error:
            self.ends.put(error)
        else:
            self._report({"has_ended": True})
            self.ends.put(None)

    def _begin_turn(self) -> None:
        seconds, self._calls_left, self._solution = self.turns.get()
        self._ends_at = time.monotonic() + seconds

    def _wait_if_due(self, event: Any) -> None:
        self._calls_left -= self._ends_at == math.inf
        if self._calls_left < 0 or time.monotonic() > self._ends_at:
            self._report({"nodes": event.data_out.mip_node_count})
            self.ends.put(None)
            self._begin_turn()

    def _hand_in(self, event: Any) -> None:
        if self._solution is not None:
            event.data_in.setSolution(self._solution)
            self._solution = None


_runs: list[_Run] = []


def solve(request: Request | Turn, report: Report) -> None:
    """Set up the run for a `Request`, or let it go on for a `Turn`."""
    if isinstance(request, Request):
        _runs.append(_Run(request, report))
        threading.Thread(target=_runs[-1].work, daemon=True).start()
        return
    _runs[-1].turns.put(request)
    if error := _runs[-1].ends.get():
        raise error
