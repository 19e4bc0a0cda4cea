"""What a solve has been asked to do."""

from __future__ import annotations

import attrs

from fcnet.plugin import parts, registry
from fcnet.plugin.search import Method
from fcnet.search.states import AnyReduction
from fcnet.search.stop import StopRule


@attrs.frozen
class Job:
    """All that a worker needs, in this process or another.

    `method` is resolved, and `name` is what it was asked for by, if that was a name.
    """

    reduction: AnyReduction
    method: Method
    name: str | None
    rule: StopRule
    seed: int

    @property
    def method_name(self) -> str:
        """What a result calls the method."""
        return self.name or parts.name_of(registry.METHOD, self.method)
