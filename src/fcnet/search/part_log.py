"""One worker's record of the parts that it calls, on the problem and on its subproblems."""

from __future__ import annotations

import logging
from typing import Any, NamedTuple

from fcnet.plugin import parts, registry
from fcnet.plugin.registry import Slot
from fcnet.result.statistics import PartStatistics
from fcnet.search.job import Job

_log = logging.getLogger("fcnet")


class Callee(NamedTuple):
    """A part that is ready to be called. `obstacle` names what does not support the problem."""

    slot: Slot
    part: Any
    record: PartStatistics
    obstacle: str | None = None


class PartLog:
    """Looks parts up, and keeps their statistics.

    Attributes
    ----------
    solver
        The solver in use.
    running
        The innermost part whose call has not returned.
    """

    def __init__(self, job: Job) -> None:
        self.solver = parts.solver_of(job.method)
        self.records = [PartStatistics(registry.METHOD.noun, job.method_name, "method")]
        self.running = Callee(registry.METHOD, job.method, self.records[0])
        self._job = job
        self._named: dict[tuple[Slot, str], Any] = {}
        self._passed_over: set[str] = set()
        # The method's own parts are known by identity, and any others by their class.
        self._records: dict[tuple[Slot, object], PartStatistics] = {
            (registry.METHOD, id(job.method)): self.records[0]
        }
        for place, child in parts.descendants(job.method):
            self._record(child.slot, child.part, id(child.part), place)

    def look_up(self, slot: Slot, part: Any) -> Callee:
        """Return a part, made from its name if need be, with its record."""
        if isinstance(part, str):
            if (slot, part) not in self._named:
                self._named[slot, part] = parts.resolve(slot, part, by_default=True)
            part = self._named[slot, part]
        record = self._records.get((slot, id(part))) or self._record(slot, part, type(part), "")
        return Callee(slot, part, record)

    def describe(self, callee: Callee) -> str:
        """Name a part for an error."""
        is_named = callee.part is self._job.method and self._job.name
        return parts.describe(callee.slot, self._job.name if is_named else callee.part)

    def pass_over(self, obstacle: str) -> None:
        """Say, once, that a part is not run."""
        if obstacle not in self._passed_over:
            self._passed_over.add(obstacle)
            _log.info("%s does not support this problem, and is passed over", obstacle)

    def _record(self, slot: Slot, part: Any, key: object, place: str) -> PartStatistics:
        if (slot, key) not in self._records:
            self.records.append(PartStatistics(slot.noun, parts.name_of(slot, part), place))
            self._records[slot, key] = self.records[-1]
        return self._records[slot, key]
