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
from fcnet.search.subproblem import Labelled
from fcnet.search.team import Findings
from fcnet.transform.reduction import Reduction

MIGRANTS = 4


@attrs.frozen(kw_only=True)
class Assignment:
    """All that an island needs. `outset` is the optimum of the plain unit costs."""

    job: Job
    islands: int
    lockstep: bool
    outset: Snapshot


@attrs.frozen
class Parcel:
    """A trade: a best solution if there is a new one, a bound, and what methods have shared."""

    best: Snapshot | None
    proof: Proof = attrs.Factory(Proof)
    shared: tuple[Any, ...] = ()

    def findings(self, reduction: Reduction, known: Findings) -> Findings:
        """Return what is better than `known`. No solution is believed without the check."""
        best, findings = self.best, Findings()
        if best and not (known.snapshot and known.snapshot.objective <= best.objective):
            findings, _ = Findings.checked(reduction, best)
        return attrs.evolve(findings, proof=self.proof)


@attrs.frozen(kw_only=True)
class Report:
    """From an island. It waits for an answer to a ``hello``, and in lockstep to a ``trade``."""

    kind: Literal["hello", "beat", "trade", "end"]
    parcel: Parcel
    seconds: float = 0.0
    is_paused: bool = False
    iterations: int = 0
    reason: str | None = None
    failure: Exception | None = None
    statistics: list[PartStatistics] = attrs.Factory(list)


@attrs.frozen
class Orders:
    """To an island: the time on the solve's clock, what it is owed, and why to stop if it must."""

    seconds: float
    parcels: tuple[Parcel, ...] = ()
    stop: str | None = None


class Hold:
    """What methods have shared since the last trade.

    Threads can afford to share every solution that they make. Between islands only the
    cheapest few travel. Items of other kinds cannot be ranked, so they all do.
    """

    def __init__(self) -> None:
        self._solutions: list[tuple[float, Any]] = []  # Each with its cost, the cheapest first.
        self._others: list[Any] = []

    def add(self, items: Iterable[Any]) -> None:
        """Take items in."""
        for item in items:
            content = item.item if isinstance(item, Labelled) else item
            if not isinstance(content, Snapshot):
                self._others.append(item)
            elif self._has_room_for(content.objective):
                bisect.insort(self._solutions, (content.objective, item), key=lambda each: each[0])
                del self._solutions[MIGRANTS:]

    def _has_room_for(self, objective: float) -> bool:
        held = self._solutions
        if len(held) == MIGRANTS and objective >= held[-1][0]:
            return False
        return all(objective != cost for cost, _ in held)

    def unload(self) -> tuple[Any, ...]:
        """Give up all that is held."""
        items = *(item for _, item in self._solutions), *self._others
        self._solutions, self._others = [], []
        return items
