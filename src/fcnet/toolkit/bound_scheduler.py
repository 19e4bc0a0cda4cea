"""Decide when a loop calls its bounders."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from fcnet.plugin.search import Bounder, Search
from fcnet.plugin.state import State

# Shares of the time: while the solutions improve, once they have stalled, and for a bounder
# that is closing the gap quickly.
_USUAL_SHARE, _STALLED_SHARE, _QUICK_SHARE = 0.1, 0.4, 0.6
_MOST_SHARE = 0.9
_QUICK = 0.1  # A bounder is quick if its pace would close the gap in this share of the budget.
_STALLED = 3.0  # The search has stalled when it has run this many times as long as it improved.
_LONGEST_WAIT = 0.4  # The share of the budget after which no bounder waits for a quick one.
_BACKOFF = 1.5
_LEAST_SECONDS = 1e-3  # Without a time limit, the work of plain Python is not counted.


class BoundScheduler:
    """Calls each bounder early on, and again while its bound can improve.

    Bounders share a tenth of the time, and 40% once the solutions have stopped improving.
    One that is closing the gap quickly gets 60%, and one that is not catching up with the
    best bound waits longer after each call. A bounder that has ``is_due(search)`` is instead
    called when that says so. Early in a run it also waits for the quick ones before it.
    Only the last worker calls bounders, and it has the shares of all workers.

    Parameters
    ----------
    bounders
        The parts, or their registered names. Those that do not support the problem are
        left out.
    basis, search
        What the bounders work on.
    """

    def __init__(self, bounders: Iterable[Bounder | str], basis: State, search: Search) -> None:
        self._basis, self._search = basis, search
        is_last = search.worker == search.workers - 1
        self._turns = [_Turn(each) for each in bounders if is_last and search.supports(each)]
        self._best, self._improved_at = math.inf, 0.0

    @property
    def has_quick_gains(self) -> bool:
        """Whether a bounder that shares the time is untried, or is closing the gap quickly."""
        return any(turn.is_quick for turn in self._turns)

    def run_due(self) -> bool:
        """Call the first bounder that is due, and say whether one was. The basis may move."""
        search, is_quick_before = self._search, False
        if self._turns and search.upper_bound < self._best:
            self._best, self._improved_at = search.upper_bound, search.elapsed
        for turn in self._turns:
            if turn.is_due:
                is_due = not is_quick_before and turn.is_due(search)
            else:
                wait = turn.seconds * _BACKOFF**turn.failures / self._share(turn)
                is_due = search.elapsed >= turn.called_at + wait
            if is_due:
                self._call(turn)
                return True
            is_quick_before |= turn.is_quick and search.progress < _LONGEST_WAIT
        return False

    def run_quick(self) -> None:
        """Call the next of the bounders that give `has_quick_gains`, whether it is due or not."""
        if quick := [turn for turn in self._turns if turn.is_quick]:
            self._call(min(quick, key=lambda turn: turn.called_at))

    def _share(self, turn: _Turn) -> float:
        search = self._search
        rivals = [each for each in self._turns if not (each.is_due or each.failures)]
        if turn.is_quick:
            share, rivals = _QUICK_SHARE, [each for each in rivals if each.is_quick]
        else:
            has_stalled = search.elapsed > _STALLED * self._improved_at and search.progress > 0.1
            share = _STALLED_SHARE if has_stalled else _USUAL_SHARE
        return min(share * search.workers, _MOST_SHARE) / max(len(rivals), 1)

    def _call(self, turn: _Turn) -> None:
        search = self._search
        turn.called_at = search.elapsed
        bound = search.bound(turn.bounder, self._basis)
        turn.seconds = max(search.elapsed - turn.called_at, _LEAST_SECONDS)
        if not (bound and bound.can_improve):
            self._turns.remove(turn)
        elif not turn.is_due:
            turn.record(bound.value, search)


class _Turn:
    """A bounder, its last call, and the pace at which its own bound has lately risen."""

    def __init__(self, bounder: Any) -> None:
        self.bounder, self.is_due = bounder, getattr(bounder, "is_due", None)
        self.called_at, self.seconds, self.failures, self.is_quick = 0.0, 0.0, 0, not self.is_due
        self._value, self._pace = -math.inf, math.inf

    def record(self, value: float, search: Search) -> None:
        before, self._value = self._value, max(self._value, value)
        if before == -math.inf:  # A pace needs two bounds.
            self.is_quick = value > -math.inf
            return
        pace = (self._value - before) / self.seconds
        self._pace = pace if self._pace == math.inf else (self._pace + pace) / 2
        budget = search.elapsed / max(search.progress, 1e-3)
        reach = self._value + self._pace * _QUICK * budget
        self.is_quick = reach >= search.upper_bound
        self.failures = 0 if reach > search.lower_bound and pace > 0 else min(self.failures + 1, 50)
