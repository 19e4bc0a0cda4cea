"""What a search keeps of its bounders' designs and reduced costs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fcnet.arrays import Floats
from fcnet.plugin.bound import Bound


class Guidance(NamedTuple):
    """The highest bound with a design, and for each arc a bound on the solutions that use it."""

    guide: Bound | None = None
    arc_bounds: Floats | None = None

    @classmethod
    def of(cls, bound: Bound) -> Guidance:
        """Return what one bound has to say."""
        extra = bound.reduced_costs
        return cls(
            None if bound.design is None else bound, None if extra is None else bound.value + extra
        )

    def joined(self, newer: Guidance) -> Guidance:
        """Return the better of both guides, and the higher of both bounds for each arc."""
        if newer is self:
            return self
        guides = [each.guide for each in (newer, self) if each.guide]
        bounds = [each.arc_bounds for each in (newer, self) if each.arc_bounds is not None]
        return Guidance(
            max(guides, key=lambda guide: guide.value, default=None),
            np.maximum(bounds[0], bounds[-1]) if bounds else None,
        )
