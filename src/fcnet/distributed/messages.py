"""What the coordinator and the islands tell each other."""

from __future__ import annotations

import bisect
from collections.abc import Iterable
from typing import Any, Literal

import attrs

from fcnet.basis.basis import Snapshot
from fcnet.result.statistics import PartStatistics
from fcnet.search.bounds import Proof
from fcnet.search.job import Job
from fcnet.search.states import AnyReduction
from fcnet.search.subproblem import Labelled
from fcnet.search.team import Findings

MOST_SHARED_SOLUTIONS = 4
ReportKind = Literal["hello", "heartbeat", "trade", "end"]


@attrs.frozen
class Assignment:
    """All that an island needs. `linear_optimum` is for the plain unit costs."""

    job: Job
    islands: int
    lockstep: bool
    linear_optimum: Snapshot


@attrs.frozen
class Update:
    """A best solution if there is a new one, a bound, and what methods have shared."""

    best: Snapshot | None
    proof: Proof = attrs.Factory(Proof)
    shared: tuple[Any, ...] = ()

    def findings(self, reduction: AnyReduction, known: Findings) -> Findings:
        """Return what is better than `known`. A solution must pass the check first."""
        best, findings = self.best, Findings()
        if best and not (known.snapshot and known.snapshot.objective <= best.objective):
            findings, _ = Findings.checked(reduction, best)
        return attrs.evolve(findings, proof=self.proof)


@attrs.frozen(kw_only=True)
class Report:
    """From an island. It waits for an answer to a ``hello``, and in lockstep to a ``trade``."""

    kind: ReportKind
    update: Update
    seconds: float = 0.0
    is_paused: bool = False
    iterations: int = 0
    reason: str | None = None
    failure: Exception | None = None
    statistics: list[PartStatistics] = attrs.Factory(list)


@attrs.frozen
class Reply:
    """To an island: the time on the solve's clock, its updates, and whether to stop."""

    seconds: float
    updates: tuple[Update, ...] = ()
    stop: bool = False


class SharedItems:
    """What methods have shared since the last trade.

    Threads can afford to share every solution that they make. Between islands only the
    cheapest few travel. Items of other kinds cannot be ranked, so they all do.
    """

    def __init__(self) -> None:
        self._solutions: list[tuple[float, Any]] = []  # Each with its cost, the cheapest first.
        self._others: list[Any] = []

    def add(self, items: Iterable[Any]) -> None:
        """Keep items until the next trade."""
        for item in items:
            content = item.item if isinstance(item, Labelled) else item
            if not isinstance(content, Snapshot):
                self._others.append(item)
            elif all(content.objective != cost for cost, _ in self._solutions):
                bisect.insort(self._solutions, (content.objective, item), key=lambda each: each[0])
                del self._solutions[MOST_SHARED_SOLUTIONS:]

    def take_all(self) -> tuple[Any, ...]:
        """Return the items, and forget them."""
        items = *(item for _, item in self._solutions), *self._others
        self._solutions, self._others = [], []
        return items
