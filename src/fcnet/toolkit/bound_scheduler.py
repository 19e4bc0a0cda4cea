"""Decide when a loop calls its bounders."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from fcnet.basis.basis import Basis
from fcnet.plugin.search import Bounder, Search

_SHARE = 0.1  # Of the time, for all the bounders that do not choose their own moments.
_LEAST_SECONDS = 1e-3  # Without a time limit, the work of plain Python is not counted.


class BoundScheduler:
    """Calls each bounder early on, and again while its bound can improve.

    A bounder that has ``is_due(search)`` is called when that says so. The others share a
    tenth of the time, and each call that fails to raise the bound doubles the wait for the
    next. Only the last worker calls bounders, as all would prove the same.

    Parameters
    ----------
    bounders
        The parts, or their registered names. Those that do not support the problem are
        left out.
    basis, search
        What the bounders work on.
    """

    def __init__(self, bounders: Iterable[Bounder | str], basis: Basis, search: Search) -> None:
        self._basis, self._search = basis, search
        is_last = search.worker == search.workers - 1
        self._waiting = [_Turn(each) for each in bounders if is_last and search.supports(each)]

    def run_due(self) -> bool:
        """Call the first bounder that is due, and say whether one was. The basis may move."""
        search = self._search
        turn = next((each for each in self._waiting if each.is_due(search)), None)
        if turn is None:
            return False
        began, before = search.elapsed, search.lower_bound
        bound = search.bound(turn.bounder, self._basis)
        turn.failures = 0 if search.lower_bound > before else turn.failures + 1
        seconds = max(search.elapsed - began, _LEAST_SECONDS)
        turn.due_at = began + seconds * len(self._waiting) / _SHARE * 2**turn.failures
        if not (bound and bound.can_improve):
            self._waiting.remove(turn)
        return True


class _Turn:
    """A bounder, and when it is next called."""

    def __init__(self, bounder: Any) -> None:
        self.bounder, self.due_at, self.failures = bounder, 0.0, 0

    def is_due(self, search: Search) -> bool:
        if own := getattr(self.bounder, "is_due", None):
            return bool(own(search))
        return search.elapsed >= self.due_at
