"""A ghost image of two solutions."""

import attrs
import numpy as np

from fcnet import Context, Observation
from fcnet.kernels import Floats
from fcnet.settings import number
from fcnet_plugins.updaters.any_problem import ForAnyProblem


@attrs.frozen(kw_only=True)
class TwoParent(ForAnyProblem):
    """Recombine two parents: the linear optimum under this `v` is their child.

    An arc that both use gets the larger of their flows. An arc that one uses gets
    that flow, shrunk at random, and any other arc is prohibitive. In a loop without
    a population, the parents are the current solution and the best.

    Parameters
    ----------
    least_share
        The random factor lies between this and 1.
    """

    least_share: float = attrs.field(default=0.5, validator=number(0, 1))

    def update(self, seen: Observation, search: Context) -> Floats:
        """Return the child's `v`."""
        if seen.parents:
            first, second = seen.parents[0].flow, seen.parents[-1].flow
        else:
            first, second = seen.flow, search.best.flow if search.has_solution else seen.flow
        v = np.maximum(first, second)
        disputed = np.flatnonzero((first > 0) != (second > 0))
        v[disputed] *= search.rng.uniform(self.least_share, 1, len(disputed))
        return v
