"""Ghost images that are drawn at random, for a loop that needs a fresh direction."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet import Context, Observation
from fcnet.kernels import Floats
from fcnet.settings import number, whole
from fcnet_plugins.updaters.any_problem import ForAnyProblem

_FLOW_WEIGHT, _PEAK_WEIGHT = 0.7, 0.6  # The paper's 1 - lambda and lambda * omega.


@attrs.frozen(kw_only=True)
class RandomShares(ForAnyProblem):
    """Give each arc a random share of what it could usefully carry, whatever has been seen.

    Parameters
    ----------
    least_share
        Each share lies between this and 1.
    """

    least_share: float = attrs.field(default=0.3, validator=number(0, 1))

    def update(self, seen: Observation, search: Context) -> Floats:
        """Return the next `v`."""
        problem = search.problem
        return problem.useful_flow * search.rng.uniform(self.least_share, 1, problem.num_arcs)


@attrs.frozen(kw_only=True)
class WidenedFlow(ForAnyProblem):
    """Add to each arc's flow one random share of what it, or else the busiest arc, could carry.

    Parameters
    ----------
    least_share
        The share lies between this and 1, evenly on a log scale.
    """

    least_share: float = attrs.field(default=0.1, validator=number(0, 1))

    def update(self, seen: Observation, search: Context) -> Floats:
        """Return the next `v`."""
        rng = search.rng
        reach = search.problem.useful_flow if rng.random() < 0.5 else seen.flow.max(initial=0.0)
        v: Floats = seen.flow + reach * self.least_share ** rng.random()
        return v


@attrs.frozen(kw_only=True)
class WideThenNarrow(ForAnyProblem):
    """Give one wide image, which lets any arc in, and then a few narrow ones.

    The narrow images follow the paper's rule for Uj. They choose among the arcs used since
    just before the wide one, each priced by the most that it has carried.

    Parameters
    ----------
    least_width
        The wide image adds between this share and all of the mean flow to every arc.
    narrow_images
        How many follow each wide one.
    """

    least_width: float = attrs.field(default=0.2, validator=number(0, 1))
    narrow_images: int = attrs.field(default=2, validator=whole())

    def update(self, seen: Observation, search: Context) -> Floats:
        """Return the next `v`."""
        peaks = search.memory(self, lambda: np.zeros(search.problem.num_arcs))
        if seen.iteration % (1 + self.narrow_images):
            np.maximum(peaks, seen.peak, out=peaks)
            return _FLOW_WEIGHT * seen.flow + _PEAK_WEIGHT * peaks
        peaks[:] = seen.flow
        mean_flow = peaks.sum() / max(int(np.count_nonzero(peaks)), 1)
        v: Floats = _FLOW_WEIGHT * seen.flow + mean_flow * self.least_width ** search.rng.random()
        return v
