"""A method as `solve` runs it: whatever goes wrong inside is named, and loses nothing."""

from __future__ import annotations

from typing import cast

import attrs

from fcnet.basis.basis import Basis
from fcnet.plugin import faults, parts, registry
from fcnet.plugin.context import Search
from fcnet.plugin.interfaces import Method
from fcnet.search.calls import is_abandoned
from fcnet.search.stop import StopRule, TimeLimit
from fcnet.search.worker import Worker
from fcnet.transform.problem import Problem

DEFAULT_SECONDS = 10.0


@attrs.frozen
class Guarded:
    """A resolved method, with the name that it was asked for by, if any."""

    method: Method
    name: str | None

    def default_stop(self, problem: Problem) -> StopRule:
        """Return the budget for a solve that was given none."""
        if (own := getattr(self.method, "default_stop", None)) is None:
            return TimeLimit(DEFAULT_SECONDS)
        try:
            rule = own(problem)
        except Exception as error:
            raise faults.blame(self._culprit, error)  # noqa: B904 - it has its cause
        if not isinstance(rule, StopRule):
            raise faults.fault(self._culprit, f"gave {rule!r} as its default_stop, not a StopRule")
        return rule

    def run(self, basis: Basis, search: Search) -> None:
        """Run the method. A failure stops the team, and the basis can still be offered."""
        worker = cast("Worker", search)
        try:
            self.method.run(basis, worker)
        except Exception as error:
            worker.fail(faults.blame(self._culprit, error))
            return
        if is_abandoned(basis) and not worker.left_unsolved:
            worker.fail(faults.fault(self._culprit, "left an infeasible flow"))

    @property
    def _culprit(self) -> str:
        return parts.describe(registry.METHOD, self.name or self.method)
