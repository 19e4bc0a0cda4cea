"""The coarse events of a solve."""

from typing import Literal

import attrs

from fcnet.arrays import Floats

EventKind = Literal["start", "new_best", "new_bound", "iteration", "end"]


@attrs.frozen(kw_only=True)
class Event:
    """Where a solve stood when something happened.

    Attributes
    ----------
    kind
        ``start``, ``new_best``, ``new_bound``, ``iteration`` or ``end``.
    seconds, iteration
        The time spent, and the most iterations that a worker has completed.
    objective, lower_bound
        The best cost and bound. Each is None until there is one.
    flow
        The best flow so far, in the user's terms. A result's history leaves it out.
    """

    kind: EventKind
    seconds: float
    iteration: int
    objective: float | None
    lower_bound: float | None
    flow: Floats | None = attrs.field(default=None, eq=False, repr=False)
