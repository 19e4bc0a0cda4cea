"""What a bounder gives back."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fcnet.arrays import Floats, read_only


def _copied(values: ArrayLike | None) -> Floats | None:
    return None if values is None else read_only(np.array(values, dtype=np.float64))


@attrs.frozen(eq=False)
class Bound:
    """What a `Bounder` has proved.

    Attributes
    ----------
    value
        No solution of the search's problem costs less.
    can_improve
        Whether another call of the bounder may prove more.
    design
        For each arc, from 0 to 1, how far the relaxation opens it. For an arc with no charge,
        it is above 0 if the relaxation uses the arc. It guides the search and proves nothing.
    reduced_costs
        For each arc, an amount of 0 or more: a solution that uses the arc costs at least
        `value` plus this. It need hold only for flows within `Problem.max_flow`, and for
        whole ones if the problem `is_integral`. In a pure problem with no negative cost, it
        need not hold for flows with a cycle, except the best.
    capacity_prices
        For each arc, an amount of 0 or more: about what one more unit of room on it would
        save. Like the design, it guides the search and proves nothing.
    """

    value: float = attrs.field(converter=float)
    can_improve: bool = attrs.field(default=False, kw_only=True)
    design: Floats | None = attrs.field(default=None, converter=_copied, kw_only=True)
    reduced_costs: Floats | None = attrs.field(default=None, converter=_copied, kw_only=True)
    capacity_prices: Floats | None = attrs.field(default=None, converter=_copied, kw_only=True)
