"""What each part of a method did during a solve."""

from __future__ import annotations

from collections.abc import Iterable

import attrs

from fcnet.words import counted, printable, rounded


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


def statistics_text(records: tuple[PartStatistics, ...], bound_source: str | None) -> str:
    """Return a table of the parts that were called, and say which gave the bound."""
    rows = [("Part", "Slot", "Calls", "Seconds", "Gained", "Successes", "Place")]
    for each in records:
        if each.calls:
            figures = str(each.calls), f"{each.seconds:.3f}", rounded(each.gain)
            rows.append((each.name, each.slot, *figures, str(each.successes), each.place))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{{:{side}{width}}}" for side, width in zip("<<>>>><", widths, strict=True)]
    lines = ["  ".join(formats).format(*row).rstrip() for row in rows]
    if uncalled := sum(not each.calls for each in records):
        lines.append(f"The run did not call {counted(uncalled, 'other part')}.")
    if bound_source:
        lines.append(f"The bound came from {bound_source}.")
    return "\n".join(map(printable, lines))
