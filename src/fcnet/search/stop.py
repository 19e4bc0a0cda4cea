"""Stop rules. They keep no state of their own, so they can be reused and combined."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import attrs

from fcnet.result.gap import relative_gap
from fcnet.settings import number, whole


@attrs.frozen(kw_only=True)
class Progress:
    """How far a solve has come.

    Attributes
    ----------
    iterations, stalled
        The iterations completed in all, and since the best solution last improved.
    objective, lower_bound
        The best cost and bound. Each is infinite until there is one.
    """

    iterations: int
    stalled: int
    objective: float
    lower_bound: float
    _clock: Callable[[], float]

    @property
    def seconds(self) -> float:
        """The time spent. The clock is read only if a rule asks for it."""
        return self._clock()


class StopRule(ABC):
    """Decides when a solve ends. ``a | b`` stops when either does, ``a & b`` when both do."""

    @abstractmethod
    def reason(self, progress: Progress) -> str | None:
        """Return why the solve should end now, or None if it should go on."""

    def spent(self, progress: Progress) -> float | None:
        """Return the share of a budget that is used, or None if this rule is no budget."""
        return None

    @property
    def deadline(self) -> float:
        """The time at which this rule is sure to stop the solve."""
        return math.inf

    def __or__(self, other: StopRule) -> StopRule:
        return _Either(self, other) if isinstance(other, StopRule) else NotImplemented

    def __and__(self, other: StopRule) -> StopRule:
        return _Both(self, other) if isinstance(other, StopRule) else NotImplemented


@attrs.frozen
class TimeLimit(StopRule):
    """Stop after some seconds.

    Parameters
    ----------
    seconds
        The limit, which leaves out compiling.
    """

    seconds: float = attrs.field(validator=number())

    def reason(self, progress: Progress) -> str | None:
        """Return ``time_limit`` once the time is up."""
        return "time_limit" if progress.seconds >= self.seconds else None

    def spent(self, progress: Progress) -> float:
        """Return the share of the time that is used."""
        return progress.seconds / self.seconds if self.seconds else 1.0

    @property
    def deadline(self) -> float:
        """The limit itself."""
        return self.seconds


@attrs.frozen
class MaxIterations(StopRule):
    """Stop when each worker has made some iterations.

    Parameters
    ----------
    iterations
        The number for each worker.
    """

    iterations: int = attrs.field(validator=whole())

    def reason(self, progress: Progress) -> str | None:
        """Return ``iterations`` once they are made."""
        return "iterations" if progress.iterations >= self.iterations else None

    def spent(self, progress: Progress) -> float:
        """Return the share of the iterations that is used."""
        return progress.iterations / self.iterations if self.iterations else 1.0


@attrs.frozen
class MaxStall(StopRule):
    """Stop after some iterations in a row without a new best.

    Parameters
    ----------
    iterations
        How many, at least 1.
    """

    iterations: int = attrs.field(validator=whole(least=1))

    def reason(self, progress: Progress) -> str | None:
        """Return ``stall`` once the search has stalled for that long."""
        return "stall" if progress.stalled >= self.iterations else None


@attrs.frozen
class Target(StopRule):
    """Stop at a solution that is good enough.

    Parameters
    ----------
    cost
        The most that it may cost.
    """

    cost: float = attrs.field(validator=number(least=-math.inf))

    def reason(self, progress: Progress) -> str | None:
        """Return ``target`` once it is reached, but for rounding."""
        return "target" if progress.objective <= self.cost + 1e-12 * abs(self.cost) else None


@attrs.frozen
class MaxGap(StopRule):
    """Stop when the best solution is near enough to the lower bound.

    Parameters
    ----------
    gap
        The most that they may differ, as a share of the solution's cost: 0.01 is 1%.
    """

    gap: float = attrs.field(validator=number())

    def reason(self, progress: Progress) -> str | None:
        """Return ``gap`` once it is that small."""
        return "gap" if relative_gap(progress.objective, progress.lower_bound) <= self.gap else None


@attrs.frozen
class _Pair(StopRule):
    first: StopRule
    second: StopRule

    def _shares(self, progress: Progress) -> list[float]:
        shares = self.first.spent(progress), self.second.spent(progress)
        return [share for share in shares if share is not None]


class _Either(_Pair):
    def reason(self, progress: Progress) -> str | None:
        return self.first.reason(progress) or self.second.reason(progress)

    def spent(self, progress: Progress) -> float | None:
        return max(self._shares(progress), default=None)

    @property
    def deadline(self) -> float:
        return min(self.first.deadline, self.second.deadline)


class _Both(_Pair):
    def reason(self, progress: Progress) -> str | None:
        return self.first.reason(progress) and self.second.reason(progress)

    def spent(self, progress: Progress) -> float | None:
        return min(self._shares(progress), default=None)

    @property
    def deadline(self) -> float:
        return max(self.first.deadline, self.second.deadline)
