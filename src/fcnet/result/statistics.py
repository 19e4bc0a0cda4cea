"""What each part of a method did during a solve."""

from __future__ import annotations

from collections.abc import Iterable

import attrs


@attrs.define
class PartStatistics:
    """The record of one part, summed over all workers.

    Attributes
    ----------
    slot, name
        The kind of part, such as ``improver``, and its registered name or else its class.
    place
        Where the method first holds it, as in ``improvers[1]``. This is ``method`` for the
        method itself, and empty for parts that it made while it ran.
    calls, seconds
        How often it was called, and for how long. The time includes that of the parts
        that it called, and leaves out compiling.
    gain
        For an improver, the sum of what it saved on the solutions that it was given. For
        a bounder, how far it raised the bound. For a method, how far it lowered the best
        cost. The other kinds gain only through the parts that call them, and have 0.
    successes
        The number of calls that gained something.
    """

    slot: str
    name: str
    place: str
    calls: int = 0
    seconds: float = 0.0
    gain: float = 0.0
    successes: int = 0

    def add_gain(self, gain: float) -> None:
        """Count what one call gained. A loss, or a gain from nothing, is not counted."""
        if 0 < gain < float("inf"):
            self.gain += gain
            self.successes += 1


def summed(records: Iterable[PartStatistics]) -> tuple[PartStatistics, ...]:
    """Add up the records that several workers kept of the same parts."""
    totals: dict[tuple[str, str, str], PartStatistics] = {}
    for each in records:
        key = each.slot, each.name, each.place
        total = totals.setdefault(key, PartStatistics(*key))
        total.calls += each.calls
        total.seconds += each.seconds
        total.gain += each.gain
        total.successes += each.successes
    return tuple(totals.values())
