"""The coarse events of a solve."""

from typing import Literal

import attrs

from fcnet.arrays import Floats

EventKind = Literal["start", "new_best", "new_bound", "iteration", "end"]


@attrs.frozen(kw_only=True)
class Event:
    """Where a solve stood when something happened.

    `objective` and `lower_bound` are None until there is one. `flow` is the best
    flow so far, in the user's terms; a result's history leaves it out.
    """

    kind: EventKind
    seconds: float
    iteration: int
    objective: float | None
    lower_bound: float | None
    flow: Floats | None = attrs.field(default=None, eq=False, repr=False)
