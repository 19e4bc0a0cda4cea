"""Ghost images of a bounder's fractional design."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet import Context, Observation
from fcnet.kernels import Floats
from fcnet.settings import number
from fcnet_plugins.updaters.any_problem import ForAnyProblem


@attrs.frozen(kw_only=True)
class RoundedDesign(ForAnyProblem):
    """Round the design of `search.guide` at random, and make the arcs that it leaves closed dear.

    Each arc is open with the chance that the design gives it, and its `v` is then a random
    share of what it could usefully carry. Without a guide, every arc is open.

    Parameters
    ----------
    least_share
        An open arc's share lies between this and 1.
    closed_share
        The most that a closed arc's share is multiplied by. The less the design opens
        the arc, the smaller the factor.
    spread
        An arc is open if the design passes a random threshold, which is drawn from a range of
        this width round a half. Below 1, the rounding keeps closer to the design.
    """

    least_share: float = attrs.field(default=0.5, validator=number(0, 1))
    closed_share: float = attrs.field(default=0.3, validator=number(0, 1))
    spread: float = attrs.field(default=1.0, validator=number(0, 1))

    def update(self, seen: Observation, search: Context) -> Floats:
        """Return the next `v`."""
        problem, rng, guide = search.problem, search.rng, search.guide
        v: Floats = problem.useful_flow * rng.uniform(self.least_share, 1, problem.num_arcs)
        if guide and guide.design is not None:
            is_open = 0.5 + self.spread * (rng.random(problem.num_arcs) - 0.5) < guide.design
            v *= np.where(is_open, 1.0, self.closed_share * np.sqrt(guide.design.clip(1e-4, 1)))
        return v
